//go:build brokers

package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// brokerKind is one column of the table in docs/link.md.
type brokerKind struct {
	name  string
	start func(t *testing.T) (port int)
	// hidesRetained is set if it sends no retained message to a wildcard, and changesDots if it turns a dot into a slash.
	hidesRetained, changesDots, keepsQoS0 bool
}

var brokerKinds = []brokerKind{
	{name: "mosquitto", start: func(t *testing.T) int { return testkit.StartMosquitto(t, "").Port }},
	{name: "NATS", start: func(t *testing.T) int {
		nats, err := broker.Start(0, t.TempDir())
		must(t, err)
		t.Cleanup(nats.Close)
		return nats.Port
	}},
	{
		name: "RabbitMQ", start: func(t *testing.T) int { return testkit.StartRabbitMQ(t) },
		hidesRetained: true, changesDots: true, keepsQoS0: true,
	},
}

// brokerTrial is one test on one broker. It has a topic prefix of its own, since the tests share the broker.
type brokerTrial struct {
	*testing.T
	brokerKind
	url, prefix string
	client      *testkit.Client
}

func TestBrokers(t *testing.T) {
	for _, kind := range brokerKinds {
		t.Run(kind.name, func(t *testing.T) {
			url := fmt.Sprint("tcp://127.0.0.1:", kind.start(t))
			for name, test := range map[string]func(*brokerTrial){
				"trigger":          (*brokerTrial).triggerPushAndStatus,
				"stop-and-resume":  (*brokerTrial).stopAndResume,
				"standing-stop":    (*brokerTrial).standingStop,
				"returning-robot":  (*brokerTrial).returningRobot,
				"state-that-waits": (*brokerTrial).stateThatWaits,
				"id-with-a-dot":    (*brokerTrial).idWithADot,
				"doctor":           (*brokerTrial).doctor,
			} {
				t.Run(name, func(t *testing.T) {
					b := &brokerTrial{t, kind, url, name + "/", testkit.Connect(t, url)}
					b.client.Done(b.client.Subscribe(b.prefix+"robots/#", 0, nil))
					test(b)
				})
			}
		})
	}
}

func (b *brokerTrial) robot(id, config string) *robot {
	const rules = "settings: [{eventName: note}, {eventName: enter, startWhen: state.door == \"shut\"}]"
	return newRobot(b.T, id, b.url, config, rules, "--topic-prefix", b.prefix)
}

func (b *brokerTrial) run(status int, args ...string) gjson.Result {
	b.Helper()
	out, _ := testkit.Run(b.T, status, append(args, "--broker", b.url, "--topic-prefix", b.prefix, "--json", "--timeout", "60s")...)
	return gjson.Parse(out)
}

func (b *brokerTrial) send(topic, format string, args ...any) {
	b.client.Send(b.prefix+topic, format, args...)
}

func (b *brokerTrial) await(topic string, conditions ...string) gjson.Result {
	b.Helper()
	return b.client.Await(b.prefix+topic, conditions...)
}

// wantStarts first waits until robot 42 has said all that it has to say.
func (b *brokerTrial) wantStarts(count int) {
	b.Helper()
	time.Sleep(time.Second) // for a start that must not come
	b.run(0, "ctl", "-r", "42", "state")
	if started := b.client.Matching(b.prefix+tasks, "state=started"); len(started) != count {
		b.Fatalf("want %d starts, got %v", count, started)
	}
}

func (b *brokerTrial) triggerPushAndStatus() {
	b.robot("42", "").start()
	off := b.robot("7", "").start()
	off.Signal(syscall.SIGTERM)
	b.send(triggers, `{"id":"t","eventName":"note"}`)
	b.await(tasks, "id=t", "state=done")

	for _, event := range []string{"first", "second"} {
		want(b.T, b.run(0, "fleet", "push", testkit.Write(b, b.TempDir(), "rules.yaml", "eventName: "+event)), "applied", `["42"]`)
	}
	listed := `[["7",false],["42",true]]`
	if b.hidesRetained {
		listed = `[["42",true]]`
	}
	want(b.T, b.run(0, "fleet", "status"), "#.[robotId,online]", listed)
	want(b.T, b.run(0, "fleet", "rollback"), "applied", `["42"]`)
	off.start()
	want(b.T, b.run(0, "ctl", "-r", "7", "openings"), "result.events.0.eventName", `"first"`)
	off.Signal(syscall.SIGTERM)
	want(b.T, b.run(0, "fleet", "retire", "7"), "ok", "true")
}

func (b *brokerTrial) stopAndResume() {
	b.robot("42", "").start()
	want(b.T, b.run(0, "fleet", "stop"), "robots.#.outcome", `["stopped"]`)
	b.send(triggers, `{"id":"t","eventName":"note"}`)
	b.await(decisions, "id=t", "status=held")
	want(b.T, b.run(0, "fleet", "resume"), "robots.#.outcome", `["resumed"]`)
	b.await(tasks, "id=t", "state=done")
}

func (b *brokerTrial) standingStop() {
	const labels = "labels: {site: berlin, model: k2}"
	b.robot("1", labels).start()
	for i, selector := range [][]string{nil, {"--select", "site=berlin"}} {
		b.run(0, append([]string{"fleet", "stop"}, selector...)...)
		stopped, later := fmt.Sprint("new-", i), fmt.Sprint("later-", i)
		b.robot(stopped, labels).start()
		b.await("robots/"+stopped+"/status", "online=true", "stopped=true")
		b.run(0, append([]string{"fleet", "resume"}, selector...)...)
		want(b.T, b.run(0, "ctl", "-r", stopped, "trigger", "note"), "status", `"run"`)
		b.robot(later, labels).start()
		want(b.T, b.run(0, "ctl", "-r", later, "trigger", "note"), "status", `"run"`)
	}
}

func (b *brokerTrial) returningRobot() {
	r := b.robot("42", "").start()
	for round, count := range []int{15, 200} {
		r.Signal(syscall.SIGTERM)
		b.client.Forget()
		for i := range count {
			b.send(triggers, `{"id":"t%d-%d","eventName":"note"}`, round, i)
		}
		b.send(commands, `{"id":"stop%d","command":"stop"}`, round)
		r.start()
		stopID := b.await(replies, fmt.Sprint("id=stop", round)).Get("result.stopId").Str
		b.await(decisions, fmt.Sprintf("id=t%d-%d", round, count-1))
		b.wantStarts(0)
		b.run(0, "ctl", "-r", "42", "resume", stopID)
		b.await(tasks, fmt.Sprintf("id=t%d-%d", round, count-1), "state=done")
		b.wantStarts(count)
	}
}

func (b *brokerTrial) stateThatWaits() {
	r := b.robot("42", "stateTopics: {door: "+b.prefix+"door}\nstateMaxAge: 1h").start()
	r.Signal(syscall.SIGTERM)
	for range 2000 {
		b.client.Publish(b.prefix+"door", 0, false, "shut")
	}
	b.send(triggers, `{"id":"t","eventName":"enter"}`)
	r.start()
	b.await(decisions, "id=t", "status=held")
	b.wantStarts(0)
	b.send("door", "shut")
	b.await(tasks, "id=t", "state=done")
}

func (b *brokerTrial) idWithADot() {
	r := b.robot("hall.1", "").start()
	want(b.T, b.run(0, "ctl", "-r", "hall.1", "trigger", "note"), "status", `"run"`)
	if out, _ := testkit.Run(b, 0, r.command("doctor")...); strings.Contains(out, "has a dot") != b.changesDots {
		b.Error(out)
	}
	if !b.changesDots {
		want(b.T, b.run(0, "fleet", "status"), "#.robotId", `["hall.1"]`)
	}
}

func (b *brokerTrial) doctor() {
	r := b.robot("42", "")
	for range 2 { // before the broker retains anything of the robot, and after
		out, _ := testkit.Run(b, 0, r.command("doctor")...)
		if strings.Contains(out, "with a wildcard") != b.hidesRetained || strings.Contains(out, "keeps messages of QoS 0") != b.keepsQoS0 ||
			strings.Contains(out, "did not keep") {
			b.Error(out)
		}
		r.start().Signal(syscall.SIGTERM)
	}
}
