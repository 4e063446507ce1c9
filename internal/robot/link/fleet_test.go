package link

import (
	"fmt"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/rules"
)

const seen = "robots/42/seen"

func fleetStop(id, selection string) string {
	return fmt.Sprintf(`{"id":%q,"command":"stop","scope":"fleet","select":%s}`, id, selection)
}

func (s *site) inBerlin() {
	s.engine.Robot = &rules.Robot{Unwired: true, Labels: map[string]string{"site": "berlin"}}
}

func TestAFleetStopReachesARobotThatWasOffBeforeItStartsAnything(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.inBerlin()
		s.leaveATaskDue()
		s.client.Send(triggers, `{"id":"t","eventName":"note"}`)
		s.filler()
		s.client.Retain("fleet/stop/berlin", fleetStop("f", `{"site":"berlin"}`))
		s.boot()
		s.client.Await(seen, "fleetStopId=f")
		s.wantStarts()
	})
}

func TestAFleetStopReachesARobotThatTheBrokerHasNeverMet(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.client.Retain("fleet/stop/all", fleetStop("f", "null"))
	s.boot().local(`{"eventName":"belt"}`)
	s.client.Await(replies, "id=f", "ok=true")
	s.wantStarts()
}

func TestOnlyAStopThatSelectsTheRobotActsOnTheFleetsTopic(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.inBerlin()
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	for _, message := range []string{
		fleetStop("a", `{"site":"paris"}`), fleetStop("b", `{"site":"berlin","model":"k2"}`), "", "{", `{"command":"cancel","taskId":"t"}`,
	} {
		s.client.Send("fleet/stop/x", "%s", message)
	}
	if s.drain(); !s.beltOn.Load() {
		t.Fatal(s.client.Matching(tasks))
	}
	s.client.Send("fleet/stop/x", "%s", fleetStop("c", `"unreadable"`))
	s.client.Await(tasks, "id=t", "state=interrupted")
}

func TestAFleetStopThatWasLiftedCutsNothingWhenItComesAgain(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.client.Retain("fleet/stop/all", fleetStop("f", "null"))
	s.boot().online()
	s.client.Send(commands, `{"command":"resume","scope":"fleet","stopId":"f"}`)
	s.drain()
	s.off()
	s.proxy.Set(testkit.Line{Refuse: true})
	s.boot().local(`{"id":"t","eventName":"belt"}`)
	s.awaitStarts(1)
	s.proxy.Set(testkit.Line{})
	s.client.Await(replies, "id=f", "result.lifted=true")
	if s.drain(); !s.beltOn.Load() {
		t.Fatal(s.client.Matching(tasks))
	}
}

func TestTheBrokerKeepsWhatAnOperatorNeedsOfARobotThatIsGone(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.inBerlin()
	s.boot()
	s.client.Await(status, "online=true", "labels.site=berlin")
	s.client.Send(commands, `{"command":"put-setting","setting":{"eventName":"new"}}`)
	s.client.Await(seen, "localEdits=true")
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	later := testkit.Connect(t, s.broker.URL())
	later.Await(status, "online=false", "labels.site=berlin")
	if m := later.Await(seen, "localEdits=true"); m.Get("at").Time().IsZero() {
		t.Fatal(m)
	}
}
