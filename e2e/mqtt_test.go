package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestKillsLoseNoTriggerAndStartNoneTwice(t *testing.T) {
	_, client, r := setUp(t, "")
	const count = 300
	random := rand.New(rand.NewPCG(1, 1))
	for i := range count {
		client.Send(triggers, `{"id":"t%d","eventName":%q}`, i, []string{"blip", "note"}[i%2])
		// The pauses only spread the kills over starting up, deciding and running.
		if time.Sleep(time.Duration(random.IntN(8000)) * time.Microsecond); random.IntN(15) == 0 {
			r.Signal(syscall.SIGKILL)
			r.launch()
		}
	}
	testkit.Eventually(t, "every task to end", func() bool { return len(client.Ended("42")) == count })
	starts := client.Starts("42")
	for i := range count {
		id := fmt.Sprint("t", i)
		if client.Await(decisions, "id="+id); starts[id] != 1 || len(client.Matching(decisions, "id="+id, "status=rejected")) > 0 {
			t.Errorf("%s started %d times: %v", id, starts[id], client.Matching(decisions, "id="+id))
		}
	}
}

func TestKillsLoseNoSourceMessageAndStartNoneTwice(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	client := testkit.Connect(t, broker.URL())
	const source = "sources: [{name: s, topic: shelves/+, eventName: note, when: message % 2 == 0}]"
	r := newRobot(t, "42", broker.URL(), "", plainRules+source).start()
	const count = 400
	random := rand.New(rand.NewPCG(2, 2))
	for i := range count {
		client.Send("shelves/a", "%d", i)
		if time.Sleep(time.Duration(random.IntN(4000)) * time.Microsecond); random.IntN(30) == 0 {
			r.Signal(syscall.SIGKILL)
			r.launch()
		}
	}
	client.Send(triggers, `{"id":"last","eventName":"note"}`)
	client.Await(tasks, "id=last", "state=done")
	for i := 0; i < count; i += 2 {
		client.Await(tasks, "state=started", fmt.Sprint("payload.value=", i))
	}
	if starts := client.Starts("42"); len(starts) != count/2+1 {
		t.Fatalf("%d tasks started", len(starts))
	}
}

func TestRetainedMessagesDoNotActAgain(t *testing.T) {
	_, client, r := setUp(t, "")
	client.Retain(triggers, `{"eventName":"note"}`)
	client.Retain(commands, `{"command":"put-setting","setting":{"eventName":"new"}}`)
	client.Retain("fleet/rules", plainRules+"description: pushed")
	client.Await(rulesStatus, "version=3")
	client.Send(commands, `{"id":"back","command":"restore","version":1}`)
	client.Await(replies, "id=back", "ok=true")
	r.Signal(syscall.SIGTERM)
	r.start()
	client.Await(decisions, "status=rejected", "reason.code=retained")
	client.Await(replies, "error.code=retained")
	client.Send(triggers, `{"id":"last","eventName":"note"}`)
	client.Await(tasks, "id=last", "state=done")
	if starts := client.Starts("42"); len(starts) != 2 || client.Await(decisions, "id=last").Get("rulesVersion").Int() != 4 {
		t.Fatal(starts, client.Matching(rulesStatus))
	}
}

func TestItWorksOfflineAndReportsLaterInOrder(t *testing.T) {
	broker, client, r := setUp(t, "")
	client.Send(triggers, `{"id":"gate","eventName":"long"}`)
	client.Send(triggers, `{"id":"calls","eventName":"call"}`)
	client.Await("robots/42/nav", "goto=dock")
	client.Await(tasks, "id=calls", "state=done")
	if r.Signal(syscall.SIGKILL); client.Await(status, "online=false").Get("robotId").Str != "42" {
		t.Fatal("the will does not name the robot")
	}

	// With no broker at all, triggers come over HTTP.
	broker.Kill()
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	r.args = append(r.args, "--listen", address)
	r.launch().Await("msg=running")
	post(t, address, "/v1/triggers", `{"id":"a","eventName":"blip"}`)
	r.Await("name=belt on=false")
	post(t, address, "/v1/triggers", `{"id":"b","eventName":"call"}`)
	r.Signal(syscall.SIGKILL)

	broker.Start()
	client = testkit.Connect(t, broker.URL())
	r.start()
	client.Await(tasks, "id=b", "state=done")
	client.Await("robots/42/nav", "goto=dock")
	var story []string
	for _, m := range client.Matching(tasks) {
		if m.Get("seq").Int() > 3 { // the first three may be sent again
			story = append(story, m.Get("[seq,id,state]").Raw)
		}
	}
	want := `[4,"gate","interrupted"] [5,"a","started"] [6,"a","done"] ` +
		`[7,"b","planned"] [8,"b","planned"] [9,"b","started"] [10,"b","done"]`
	if got := strings.Join(story, " "); got != want || len(client.Matching("robots/42/nav")) != 1 {
		t.Fatal(got, client.Matching("robots/42/nav"))
	}
}

func TestABrokerThatLostItsSessionsIsSubscribedToAgain(t *testing.T) {
	broker, _, _ := setUp(t, "")
	broker.Kill()
	broker.Start()
	client := testkit.Connect(t, broker.URL())
	client.Await(status, "online=true")
	client.Await(rulesStatus, "version=1")
	client.Send(triggers, `{"id":"t","eventName":"note"}`)
	client.Await(tasks, "id=t", "state=done")
}

func TestBadInputDoesNotJamTheSession(t *testing.T) {
	_, client, r := setUp(t, "")
	r.Signal(syscall.SIGTERM)
	bad := []string{"", "{", "null", `{"eventName":[]}`, `{"eventName":"nope"}`, strings.Repeat("[", 100_000), strings.Repeat(" ", 5<<20)}
	for range 5 { // more than mosquitto has in flight
		for _, payload := range bad {
			client.Send(triggers, "%s", payload)
			client.Send(commands, "%s", payload)
		}
	}
	client.Send(triggers, `{"id":"good","eventName":"note"}`)
	r.start()
	client.Await(tasks, "id=good", "state=done")
	r.Signal(syscall.SIGTERM)
	r.start()
	client.Send(triggers, `{"id":"later","eventName":"note"}`)
	client.Await(decisions, "id=later")
	if got := len(client.Matching(decisions, "status=rejected")); got != 5*len(bad) {
		t.Fatalf("%d rejections", got)
	}
}

func TestStopResumeAndShutdown(t *testing.T) {
	_, client, r := setUp(t, "")
	client.Send(triggers, `{"id":"first","eventName":"long"}`)
	r.Await("name=belt on=true")
	client.Send(commands, `{"command":"stop"}`)
	client.Await(tasks, "id=first", "state=interrupted")
	stopID := client.Await(status, "stopped=true").Get("stopId").Str
	client.Send(triggers, `{"id":"second","eventName":"long"}`)
	client.Await(decisions, "id=second", "status=held")
	r.Signal(syscall.SIGKILL)
	r.start()
	client.Send(commands, `{"id":"bare","command":"resume"}`)
	client.Await(replies, "id=bare", "error.code=invalid")
	client.Send(commands, `{"command":"resume","stopId":%q}`, stopID)
	r.Await("name=belt on=true")
	if code := r.Signal(syscall.SIGTERM); code != 0 || !strings.Contains(r.Output(), "name=belt on=false") {
		t.Fatal(code)
	}
	client.Await(tasks, "id=second", "state=interrupted")
}

func TestAVDA5050StateFeedsACondition(t *testing.T) {
	_, client, _ := setUp(t, "stateTopics: {agv: uagv/v2/acme/0042/state}")
	state := `{"headerId":7,"timestamp":"2026-10-05T08:00:00.12Z","version":"2.0.0","manufacturer":"acme","serialNumber":"0042",
		"orderId":"","orderUpdateId":0,"lastNodeId":"","lastNodeSequenceId":0,"nodeStates":[],"edgeStates":[],"actionStates":[],
		"driving":false,"operatingMode":"AUTOMATIC",
		"batteryState":{"batteryCharge":%v,"charging":true},"errors":[],"safetyState":{"eStop":"NONE","fieldViolation":false}}`
	client.Send("uagv/v2/acme/0042/state", state, 12.5)
	client.Send(triggers, `{"id":"t","eventName":"charged"}`)
	client.Await(decisions, "id=t", "status=held", "reason.code=condition_false")
	client.Send("uagv/v2/acme/0042/state", state, 80.5)
	client.Await(tasks, "id=t", "state=done")
}

func TestRetainedStateOfUnknownAgeIsIgnored(t *testing.T) {
	_, client, r := setUp(t, "stateMaxAge: 1h")
	r.Signal(syscall.SIGTERM)
	client.Retain("robots/42/state", `{"agv":{"batteryState":{"batteryCharge":80}}}`)
	r.start()
	client.Send(triggers, `{"id":"t","eventName":"charged"}`)
	client.Await(decisions, "id=t", "status=held")
}

func TestAFullDiskIsSurvived(t *testing.T) {
	disk := testkit.SmallDisk(t, 48)
	_, client, r := setUp(t, "", "--data", disk+"/data")
	client.Send(triggers, `{"id":"before","eventName":"note","start":"2100-01-01"}`)
	client.Await(decisions, "id=before")
	filler := testkit.Fill(t, disk)
	for _, id := range []string{"full", "full at boot"} {
		client.Send(triggers, `{"id":%q,"eventName":"blip"}`, id)
		client.Await(decisions, "id="+id, "reason.code=storage_unavailable")
		r.Signal(syscall.SIGKILL)
		r.start()
	}
	client.Forget()
	must(t, os.Remove(filler))
	client.Await(status, "storage.ok=true", "queue.pending=1")
	client.Send(triggers, `{"id":"full","eventName":"blip"}`)
	client.Await(tasks, "id=full", "state=done")

	r.Signal(syscall.SIGTERM)
	must(t, exec.Command("mount", "-o", "remount,ro", disk).Run())
	r.start()
	client.Send(triggers, `{"id":"read-only","eventName":"blip"}`)
	client.Await(decisions, "id=read-only", "reason.code=storage_unavailable")
	client.Forget()
	must(t, exec.Command("mount", "-o", "remount,rw", disk).Run())
	client.Await(status, "storage.ok=true", "queue.pending=1")
}

func TestTheDemoRunsAndTakesATrigger(t *testing.T) {
	t.Parallel()
	demo := testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", "127.0.0.1:0"))
	for _, text := range []string{
		"Console  http://127.0.0.1:", "run          fetch-1", "rejected     restock-2",
		"● lift on", "done         fetch-2",
	} {
		demo.Await(text)
	}
	testkit.Program(t, "mosquitto_pub")
	must(t, exec.Command("sh", "-c", regexp.MustCompile(`mosquitto_pub .*`).FindString(demo.Output())).Run())
	testkit.Eventually(t, "the lift to move a third time", func() bool { return strings.Count(demo.Output(), "● lift on") == 3 })
	if code := demo.Signal(syscall.SIGINT); code != 0 {
		t.Fatal(code)
	}
}

// A refused subscription has no error in paho, only a code in its result.
func TestARefusedSubscriptionIsReported(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go refuseSubscriptions(listener)
	newRobot(t, "42", listener.Addr().String(), "", plainRules).launch().Await("the broker refused the subscription to fleet/rules")
}

func withUser(name, password string) func(*mqtt.ClientOptions) {
	return func(o *mqtt.ClientOptions) { o.SetUsername(name).SetPassword(password) }
}
