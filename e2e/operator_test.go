package e2e

import (
	"fmt"
	"net"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// bulkyRules returns some 18 KB of rules, whose first event is name and whose script needs an output.
func bulkyRules(name, output string) string {
	text := "scripts: {s: {steps: [{set: " + output + ", to: on}]}}\n" +
		"settings:\n  - {eventName: " + name + ", defaultScriptReferenceId: s}\n"
	for i := range 70 {
		text += fmt.Sprintf("  - {eventName: z%d, description: %s}\n", i, strings.Repeat("words ", 36))
	}
	return text
}

// retained returns what the broker retains on a topic.
func retained(t *testing.T, url, topic string) string {
	t.Helper()
	client, marker := testkit.Connect(t, url), "site/marker"
	client.Done(client.Subscribe(topic, 0, nil))
	client.Send(marker, "1")
	client.Await(marker)
	if held := client.Matching(topic); held != nil {
		return held[0].Raw
	}
	return ""
}

func TestAPushOverASlowLinkSeesTheWholeFleet(t *testing.T) {
	t.Parallel()
	broker, dir := testkit.StartMosquitto(t, ""), t.TempDir()
	client := testkit.Connect(t, broker.URL())
	newRobot(t, "42", broker.URL(), "outputs: {belt: {pin: A}}", "").start()
	client.Await(status, "online=true")
	push := func(exit int, url, name, output string) gjson.Result {
		file := testkit.Write(t, dir, name+".yaml", bulkyRules(name, output))
		out, _ := testkit.Run(t, exit, "fleet", "push", "--json", "--broker", url, file)
		return gjson.Parse(out)
	}
	push(0, broker.URL(), "first", "belt")
	push(0, broker.URL(), "good", "belt")

	slow := testkit.StartProxy(t, broker.Port, testkit.Line{Up: 256, Down: 128})
	want(t, push(1, slow.URL(), "bad", "arm"), "rejected.#.robotId", `["42"]`)
	for _, topic := range []string{"fleet/rules", "fleet/rules/previous"} {
		want(t, gjson.Parse(retained(t, broker.URL(), topic)), "settings.0.eventName", `"good"`)
	}
	out, _ := testkit.Run(t, 0, "fleet", "push", "--dry-run", "--json", "--broker", slow.URL(), "--timeout", "5s", dir+"/first.yaml")
	want(t, gjson.Parse(out), "robots.#.outcome", `["would apply"]`)
}

func TestWhatTheBrokerDropsIsNoSuccess(t *testing.T) {
	t.Parallel()
	broker := testkit.StartStrictMosquitto(t, testkit.Strict{MaxPacketSize: 8000, ACL: `topic readwrite #
user viewer
topic read #
user half
topic read #
topic write fleet/rules/previous
topic write robots/+/rules
user blind
topic write #
topic read robots/#
user deaf
topic readwrite fleet/#
topic read robots/+/rules/status
user admin
topic readwrite #
`})
	dir, client := t.TempDir(), testkit.Connect(t, broker.URL())
	file := func(name string) string { return testkit.Write(t, dir, name+".yaml", "eventName: "+name) }
	as := func(user string, exit int, says string, args ...string) {
		t.Helper()
		out, errs := testkit.Run(t, exit, append(args, "--broker", broker.URL(), "--username", user)...)
		if !strings.Contains(out+errs, says) {
			t.Errorf("%s: %v: want %q in:\n%s%s", user, args, says, out, errs)
		}
	}
	as("viewer", 1, "ACL", "fleet", "push", file("unheard"))
	r := newRobot(t, "42", broker.URL(), "", "").start()
	client.Await(status, "online=true")
	as("admin", 0, "1 applied", "fleet", "push", file("first"))
	as("admin", 0, "1 applied", "fleet", "push", file("second"))
	as("half", 1, "1 applied them", "fleet", "push", file("canary"), "--canary", "42")
	as("viewer", 0, "yes", "fleet", "status")
	as("viewer", 1, "not seen to take", "ctl", "-r", "42", "stop", "--timeout", "1s")
	as("viewer", 1, "not seen to take", "ctl", "-r", "42", "trigger", "second", "--timeout", "1s")

	r.Signal(syscall.SIGKILL)
	client.Await(status, "online=false")
	as("admin", 1, "the broker took the message", "ctl", "-r", "42", "trigger", "second", "--timeout", "1s")
	for _, user := range []string{"viewer", "half", "blind", "deaf"} {
		as(user, 1, "ACL", "fleet", "push", file("third"))
	}
	as("viewer", 1, "ACL", "fleet", "rollback")
	as("admin", 1, "size limit", "fleet", "push", testkit.Write(t, dir, "big.yaml", bulkyRules("big", "belt")))
	for topic, name := range map[string]string{"fleet/rules": `"second"`, "fleet/rules/previous": `"first"`} {
		want(t, gjson.Parse(retained(t, broker.URL(), topic)), "settings.0.eventName", name)
	}
}

// paste runs the last command that some output suggests, as a shell would, with input typed into it.
func paste(t *testing.T, output, input string) string {
	t.Helper()
	at := strings.LastIndex(output, "\n  "+testkit.Binary())
	if at < 0 {
		t.Fatalf("no command is suggested in:\n%s", output)
	}
	line, _, _ := strings.Cut(output[at+1:], "\n")
	shell := exec.CommandContext(t.Context(), "sh", "-c", line)
	shell.Stdin = strings.NewReader(input)
	out, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return string(out)
}

func TestARobotDoesNotVouchForItsOwnClock(t *testing.T) {
	listen := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	broker, client, _ := setUp(t, "rtcDevice: /nonexistent", "--clock", "rtc", "--listen", listen)
	client.Send(triggers, `{"id":"t","eventName":"note"}`)
	client.Await(status, "clock.trusted=false", "queue.held=1")
	ways := [][]string{{"ctl", "--broker", broker.URL(), "-r", "42"}, {"ctl", "--http", listen, "--broker", "off"}}
	if clock.Examine(clock.Auto, "", clock.Floor()).Source == "ntp" { // then this machine is a good source after all
		testkit.Run(t, 0, append(ways[0], "set-time", "now")...)
		client.Await(tasks, "id=t", "state=done")
		return
	}
	for i, way := range ways {
		_, errs := testkit.Run(t, 1, append(way, "set-time", "now")...)
		if !strings.Contains(errs, "the robot itself") || i == 0 && len(client.Matching(tasks, "state=started")) > 0 {
			t.Fatal(errs)
		}
		typed := fmt.Sprintf("204%d-03-01 08:00", i)
		if out := paste(t, errs, typed+"\n"); !strings.Contains(out, typed+" (UTC+00:00)") {
			t.Error(out)
		}
		client.Await(tasks, "id=t", "state=done")
	}
}

func TestAnOperatorIsToldOfARefusedSubscription(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go refuseSubscriptions(listener)
	_, errs := testkit.Run(t, 1, "ctl", "-r", "42", "state", "--broker", "tcp://"+listener.Addr().String())
	if !strings.Contains(errs, "the broker refuses the subscription to robots/42/replies; check this user's ACL") {
		t.Error(errs)
	}
}
