package link

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// onEachBroker runs a test on brokers that hand out a backlog in different ways.
func onEachBroker(t *testing.T, test func(t *testing.T, s *site)) {
	t.Parallel()
	for name, strict := range map[string]testkit.Strict{
		"open":                   {},
		"no echo":                {ACL: noEcho},
		"one in flight":          {More: "max_inflight_messages 1"},
		"one in flight, no echo": {ACL: noEcho, More: "max_inflight_messages 1"},
	} {
		t.Run(name, func(t *testing.T) { test(t, newSite(t, strict)) })
	}
}

// filler is more than a broker has in flight at once.
func (s *site) filler() {
	for range 45 {
		s.client.Send(triggers, `{"eventName":"unknown"}`)
	}
}

func (s *site) wantStarts(ids ...string) {
	s.t.Helper()
	if s.drain(); !slices.Equal(s.starts(), ids) {
		s.t.Fatalf("want the starts %v, got %v", ids, s.starts())
	}
}

func TestNothingStartsUnderARevisionThatWasRolledBack(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.rules = rulesWith(1, notYet)
		s.boot().online().local(`{"id":"t","eventName":"belt"}`)
		for i, between := range []func(){func() {}, s.filler, func() { s.client.Send(commands, `{"command":"state"}`) }} {
			s.off()
			s.client.Retain(fleetRules, rulesWith(2+2*i, ""))
			between()
			s.client.Retain(fleetRules, rulesWith(3+2*i, notYet))
			s.boot().online()
			s.client.Await(status, fmt.Sprint("revision=", 3+2*i))
			s.wantStarts()
		}
	})
}

func TestAReplacedRevisionIsNotEvenApplied(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online().off()
	s.client.Retain(fleetRules, rulesWith(2, "description: replaced"))
	s.client.Send(triggers, `{"id":"t","eventName":"belt"}`)
	s.client.Retain(fleetRules, rulesWith(3, notYet))
	s.client.Retain("robots/42/rules", rulesWith(4, "description: withdrawn"))
	s.client.Retain("robots/42/rules", "")
	s.boot().online().off()
	s.client.Await(decisions, "id=t", "status=deferred", "rulesVersion=2")
	if got := s.Status().Revision; got != 3 {
		t.Fatal("revision", got)
	}

	s.client.Retain(fleetRules, rulesWith(5, notYet+", description: the last good one"))
	s.client.Retain(fleetRules, "settings: [")
	s.boot().online()
	s.client.Await(rulesStatus, "status=applied", "revision=5")
}

func TestATriggerWithAStopBehindItDoesNotStart(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.boot().online()
		for i, between := range []func(){func() {}, s.filler} {
			s.off()
			s.client.Send(triggers, `{"id":"t%d","eventName":"belt"}`, i)
			between()
			s.client.Send(commands, `{"id":"stop%d","command":"stop"}`, i)
			s.boot().online()
			stopID := s.client.Await(replies, fmt.Sprint("id=stop", i)).Get("result.stopId")
			s.wantStarts()
			s.client.Send(commands, `{"command":"cancel","taskId":"t%d"}`, i)
			s.client.Send(commands, `{"command":"resume","stopId":%q}`, stopID)
			s.drain()
		}
	})
}

func TestTheSameHoldsWhenOnlyTheLinkWasAway(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.client.Await(status, "online=false")
	s.client.Send(triggers, `{"id":"t","eventName":"belt"}`)
	s.filler()
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	s.proxy.Set(testkit.Line{Down: 256})
	s.client.Await(replies, "id=stop")
	s.wantStarts()
}

func TestTheSameHoldsOnNATS(t *testing.T) {
	t.Parallel()
	nats, err := broker.Start(0, t.TempDir())
	must(t, err)
	t.Cleanup(nats.Close)
	s := &site{robot: newRobot(t, nats.URL()), client: testkit.Connect(t, nats.URL())}
	s.boot().online().off()
	s.client.Send(triggers, `{"id":"t","eventName":"belt"}`)
	s.filler()
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	s.boot().online()
	s.client.Await(replies, "id=stop")
	s.wantStarts()
}

// leaveATaskDue shuts the robot down with a task that is due at its next boot.
func (s *site) leaveATaskDue() {
	s.boot().online()
	due := time.Now().Add(2 * time.Second)
	s.local(`{"id":"due","eventName":"belt","start":%q}`, due.Format(time.RFC3339Nano))
	s.off()
	time.Sleep(time.Until(due))
}

func TestATaskThatIsDueAtBootWaitsForTheNewestRules(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.leaveATaskDue()
		s.client.Retain(fleetRules, rulesWith(2, notYet))
		s.boot().online()
		s.wantStarts()
	})
}

func TestATaskThatIsDueAtBootWaitsForTheRulesBeforeThoseItRejects(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.leaveATaskDue()
	s.client.Retain("fleet/rules/previous", rulesWith(2, notYet))
	s.client.Retain(fleetRules, rulesWith(3, "misspelt: true"))
	s.boot().online()
	s.client.Await(rulesStatus, "status=applied", "revision=2")
	s.wantStarts()
}

func TestEachNodeIsTriedBeforeWorkingOffline(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.leaveATaskDue()
	s.client.Send(commands, `{"command":"stop"}`)
	s.config.Broker.URLs = []string{fmt.Sprint("tcp://127.0.0.1:", testkit.FreePort(t)), s.proxy.URL()}
	s.boot().online()
	s.wantStarts()
}

func TestARobotCanWaitAtBootForANetworkThatIsLate(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.leaveATaskDue()
	s.client.Send(commands, `{"command":"stop"}`)
	s.proxy.Set(testkit.Line{Refuse: true})
	s.config.Broker.WaitAtBoot = time.Hour
	s.boot().awaitLog("no link to the broker")
	s.proxy.Set(testkit.Line{})
	s.wantStarts()

	offline := newRobot(t, fmt.Sprint("tcp://127.0.0.1:", testkit.FreePort(t)))
	offline.config.Broker.WaitAtBoot = 200 * time.Millisecond
	offline.boot().local(nameless)
	offline.awaitStarts(1)
}

func TestWithNoBrokerInReachTasksStart(t *testing.T) {
	t.Parallel()
	for name, line := range map[string]testkit.Line{"refused": {Refuse: true}, "silent": {Up: testkit.Stalled}} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, testkit.Strict{})
			s.leaveATaskDue()
			s.proxy.Set(line)
			s.boot().awaitStarts(1)
			if d := s.local(`{"eventName":"note"}`); d.Status != "run" {
				t.Fatal(d)
			}
		})
	}
}

func TestABacklogThatBreaksOffKeepsStartsHeld(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "max_inflight_messages 1"})
	s.boot().online().off()
	s.client.Send(triggers, `{"id":"t","eventName":"belt"}`)
	s.client.Send(triggers, "%s", strings.Repeat(" ", 500_000))
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	s.proxy.Set(testkit.Line{Down: 64})
	s.boot()
	testkit.Eventually(t, "the trigger", func() bool { return s.Status().Queue.Pending+len(s.starts()) > 0 })
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.awaitLog("no link to the broker")
	if d := s.local(`{"eventName":"note"}`); d.Status != "held" || d.Reason.Code != "catching_up" {
		t.Fatal(d)
	}
	s.proxy.Set(testkit.Line{})
	s.client.Await(replies, "id=stop")
	s.wantStarts()
}

func TestABacklogThatBreaksOffKeepsStartsHeldAfterABoot(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "max_inflight_messages 1"})
	s.rules = rulesWith(1, notYet)
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	s.off()
	s.client.Retain(fleetRules, rulesWith(2, ""))
	s.client.Send(triggers, "%s", strings.Repeat(" ", 2<<20))
	s.client.Retain(fleetRules, rulesWith(3, notYet))
	s.proxy.Set(testkit.Line{Down: 64})
	s.boot()
	testkit.Eventually(t, "the withdrawn rules", func() bool { return s.Status().Revision == 2 })
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.off()
	s.boot()
	testkit.Eventually(t, "a try", func() bool { return s.link.State().Problem != "" })
	if d := s.local(`{"id":"n","eventName":"note"}`); d.Status != "held" || d.Reason != agent.CatchingUp {
		t.Fatal(d)
	}
	s.proxy.Set(testkit.Line{})
	s.awaitStarts(1)
	s.wantStarts("n")
}

func TestAShortBacklogRunsAsIfItHadJustCome(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.rules = rulesWith(1, "isReschedulable: false")
	s.boot().online().off()
	s.client.Send(triggers, `{"id":"t","eventName":"belt"}`)
	s.boot()
	if d := s.client.Await(decisions, "id=t"); d.Get("status").Str != "run" {
		t.Fatal(d)
	}
}

func TestALongBacklogRunsInOrderUnderSteadyTraffic(t *testing.T) {
	onEachBroker(t, func(t *testing.T, s *site) {
		s.boot().online().off()
		var ids []string
		send := func() {
			ids = append(ids, fmt.Sprint("t", len(ids)))
			s.client.Send(triggers, `{"id":%q,"eventName":"note"}`, ids[len(ids)-1])
		}
		for range 70 {
			send()
		}
		s.boot()
		for len(s.starts()) == 0 {
			send()
			if len(ids) == 3000 {
				t.Fatal("it never catches up")
			}
			time.Sleep(20 * time.Millisecond)
		}
		s.awaitStarts(len(ids))
		s.wantStarts(ids...)
	})
}

func TestWhatIsNoBrokerIsNamedAsSuch(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go func() {
		if c, err := listener.Accept(); err == nil {
			fmt.Fprint(c, "HTTP/1.1 400 Bad Request\r\n\r\n")
			t.Cleanup(func() { c.Close() })
		}
	}()
	newRobot(t, "tcp://"+listener.Addr().String()).boot().awaitLog("does not speak MQTT")
}
