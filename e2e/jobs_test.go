package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const liftRules = `
settings: [{eventName: fetch, defaultScriptReferenceId: fetch}]
scripts:
  fetch:
    steps:
      - {publish: lift/go, payloadExpr: task.id}
      - {waitUntil: state.done == task.id, timeout: 1h}
    onAbort: [{publish: lift/cancel, payloadExpr: task.id, qos: 0}]`

// lift listens at the broker, which the agent reaches through a proxy.
type lift struct {
	*testkit.Client
	t     *testing.T
	proxy *testkit.Proxy
	agent *robot

	mu    sync.Mutex
	heard []string
}

// newLift returns with the task a out on its job.
func newLift(t *testing.T, args ...string) *lift {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	l := &lift{Client: testkit.Connect(t, broker.URL()), t: t, proxy: testkit.StartProxy(t, broker.Port, testkit.Line{})}
	l.Done(l.Subscribe("lift/+", 1, func(_ mqtt.Client, m mqtt.Message) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.heard = append(l.heard, strings.TrimPrefix(m.Topic(), "lift/")+" "+string(m.Payload()))
	}))
	l.agent = newRobot(t, "42", l.proxy.URL(), "", liftRules, args...).start()
	l.Send(triggers, `{"id":"a","eventName":"fetch"}`)
	l.wantHeard("go a")
	l.Await(tasks, "id=a", "state=started")
	return l
}

// wantHeard waits for the last of the messages, and then wants just these.
func (l *lift) wantHeard(want ...string) {
	l.t.Helper()
	var heard []string
	testkit.Eventually(l.t, want[len(want)-1], func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		heard = slices.Clone(l.heard)
		return slices.Contains(heard, want[len(want)-1])
	})
	if !slices.Equal(heard, want) {
		l.t.Fatalf("want %q, got %q", want, heard)
	}
}

func TestAnAgentThatExitsCallsItsJobOffOnce(t *testing.T) {
	l := newLift(t)
	l.agent.Signal(syscall.SIGTERM)
	l.wantHeard("go a", "cancel a")
	l.Send(triggers, `{"id":"b","eventName":"fetch"}`)
	l.agent.start()
	l.wantHeard("go a", "cancel a", "go b")
}

func TestAKilledAgentCallsItsJobOffAheadOfTheTriggersThatWaited(t *testing.T) {
	l := newLift(t)
	l.agent.Signal(syscall.SIGKILL)
	l.Send(triggers, `{"id":"b","eventName":"fetch"}`)
	l.agent.start()
	l.wantHeard("go a", "cancel a", "go b")
}

func TestAnOnAbortAtQoS0OutlastsALinkThatSwallowsIt(t *testing.T) {
	console := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	l := newLift(t, "--listen", console)
	l.proxy.Set(testkit.Line{Up: testkit.Stalled, Down: testkit.Stalled})
	post(t, console, "/v1/commands", `{"command":"cancel","taskId":"a"}`)
	l.proxy.Cut()
	l.proxy.Set(testkit.Line{})
	l.Send(triggers, `{"id":"b","eventName":"fetch"}`)
	l.wantHeard("go a", "cancel a", "go b")
}
