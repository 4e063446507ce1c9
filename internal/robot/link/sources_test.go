package link

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const shelves = `sources: [{name: shelves, topic: site/shelves/+, eventName: note, when: message < 20}]`

// wantDeaf fails if the broker passes a message on that topic to the robot.
func (s *site) wantDeaf(topic string) {
	s.t.Helper()
	s.drain()
	before := s.received.Load()
	s.client.Send(topic, "5")
	if s.drain(); s.received.Load() != before+2 {
		s.t.Fatal("it is still subscribed to", topic)
	}
}

func TestSourcesComeAndGoWithTheRules(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.client.Retain("site/shelves/old", "5")
	s.boot().online()
	s.proxy.Set(testkit.Line{Up: 64}) // whoever hears of the new rules must find the robot listening
	s.client.Retain(fleetRules, rulesWith(2, "")+shelves)
	s.client.Await(rulesStatus, "revision=2")
	s.client.Send("site/shelves/a", "5")
	s.client.Send("site/shelves/a", "50")
	s.proxy.Set(testkit.Line{})
	s.client.Await(tasks, "state=started", "payload.value=5")
	s.wantStartCount(1)

	s.client.Retain(fleetRules, rulesWith(3, "")+strings.Replace(shelves, "site/shelves", "site/bins", 1))
	s.client.Await(rulesStatus, "revision=3")
	s.wantDeaf("site/shelves/a")
	s.client.Send("site/bins/a", "5")
	s.awaitStarts(2)
}

func TestASubscriptionFromBeforeARestartIsEnded(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.rules += shelves
	s.boot().online().off()
	s.client.Send("site/shelves/a", "5")
	s.rules = rulesWith(2, "")
	s.boot().online()
	s.wantDeaf("site/shelves/a")
	s.wantStarts()
}

func TestSourcesWaitForARobotThatIsOffAndObeyWhatIsBehindThem(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.rules += shelves
		s.boot().online().off()
		for range 30 {
			s.client.Send("site/shelves/a", "5")
		}
		s.client.Send(commands, `{"id":"stop","command":"stop"}`)
		s.boot()
		stopID := s.client.Await(replies, "id=stop").Get("result.stopId")
		s.wantStarts()
		s.client.Send(commands, `{"command":"resume","stopId":%q}`, stopID)
		s.awaitStarts(30)
		s.wantStartCount(30)
	})
}

func TestASourceMessageIsNeitherLostNorRunTwiceByACut(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.rules += shelves
	s.boot().online()
	s.drain()
	free, before := s.hangDisk(), s.received.Load()
	s.client.Send("site/shelves/a", "5")
	testkit.Eventually(t, "the message", func() bool { return s.received.Load() > before })
	s.proxy.Cut()
	free()
	s.client.Await(decisions, "duplicate=true") // so it had not been acknowledged
	s.wantStartCount(1)
}

func TestStateThatASourceSharesIsAsOldAsTheOutage(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.stateTopics, s.engine.StateMaxAge = map[string]string{"battery": "site/shelves/battery"}, time.Hour
	s.rules += shelves
	s.boot().online().off()
	s.client.Send("site/shelves/battery", "96")
	s.boot().online()
	s.drain()
	if d := s.local(`{"id":"t","eventName":"charged"}`); d.Status != "held" {
		t.Fatal(d)
	}
	s.client.Send("site/shelves/battery", "95")
	s.awaitStarts(1)
}

func TestOverlappingSourcesEachTriggerOnceOnNATS(t *testing.T) {
	t.Parallel()
	nats, err := broker.Start(0, t.TempDir())
	must(t, err)
	t.Cleanup(nats.Close)
	s := &site{robot: newRobot(t, nats.URL()), client: testkit.Connect(t, nats.URL())}
	s.rules += `sources: [{name: a, topic: site/+/x, eventName: note}, {name: b, topic: site/y/+, eventName: note}]`
	s.boot().online()
	s.client.Send("site/y/x", "1")
	s.client.Send("site/z/x", "2")
	s.client.Send("site/y/z", "3")
	s.client.Await(tasks, "state=started", "payload.value=2")
	s.client.Await(tasks, "state=started", "payload.value=3")
	s.wantStartCount(4)
}

func TestFiltersAreKeptApartWhereTheyMayBe(t *testing.T) {
	for _, c := range []struct {
		sources, allowed []string
		want             map[string]byte
	}{
		{[]string{"a/b", "c/+"}, nil, map[string]byte{"a/b": 1, "c/+": 1, "s/t": 0}},
		{[]string{"a/b", "a/c/d", "a/#", "s/+"}, nil, map[string]byte{"a/#": 1, "s/+": 1}},
		{[]string{"a/+/x", "a/y/+", "a/z/z"}, nil, map[string]byte{"a/+/+": 1, "s/t": 0}},
		{[]string{"a/+/x", "a/y/+"}, []string{"a/+/x", "a/y/+"}, map[string]byte{"a/+/x": 1, "a/y/+": 1, "s/t": 0}},
		{[]string{"+/b/c", "a/+/+"}, nil, map[string]byte{"+/b/c": 1, "a/+/+": 1, "s/t": 0}},
	} {
		config := Config{AllowedTopics: c.allowed, StateTopics: map[string]byte{"s/t": 0}}
		if got := config.foreignFilters(c.sources); !maps.Equal(got, c.want) {
			t.Errorf("%v: %v", c.sources, got)
		}
	}
}

func TestAStopPassesAFloodThatFillsTheBrokersQueue(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.rules += shelves
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	for range 20 {
		s.client.Send("site/shelves/a", "5")
	}
	s.awaitLog("a second connection listens for stops")
	s.drain()
	free := s.hangDisk()
	for range 500 {
		s.client.Send("site/shelves/a", "5")
	}
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	testkit.Eventually(t, "the stop", func() bool { return s.Board().Halts() > 0 && !s.beltOn.Load() })
	free()
	stopID := s.client.Await(replies, "id=stop").Get("result.stopId")
	s.client.Send(commands, `{"id":"resume","command":"resume","stopId":%q}`, stopID)
	if reply := s.client.Await(replies, "id=resume"); !reply.Get("ok").Bool() {
		t.Fatal("the stop acted twice:", reply)
	}
	s.awaitStarts(521)
	// The same words once more are a new stop.
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	if s.drain(); !s.Status().Stopped {
		t.Fatal("it runs")
	}
}

func TestABrokerThatAllowsOneConnectionForEachUserLosesNoMessageOfAFlood(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "use_username_as_clientid true\nmax_queued_messages 0"})
	s.rules += shelves
	s.boot().online()
	sent := 0
	testkit.Eventually(t, "the robot to do without a second connection", func() bool {
		s.client.Send("site/shelves/a", "5")
		sent++
		var ruledOut bool
		s.onLink(func() { ruledOut = s.link.stopListener.oneSessionForAll })
		return ruledOut
	})
	s.awaitStarts(sent)
	s.wantStartCount(sent)
}

func TestAWaitingScriptMissesNoValueOfAFloodWhileTheDiskHangs(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "max_queued_messages 0"})
	s.stateTopics = map[string]string{"n": "site/n"}
	s.rules = strings.Replace(s.rules, "{wait: 1h}", "{waitUntil: state.n == 19000, timeout: 1h}", 1)
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	s.hangDisk()
	go s.local(`{"eventName":"note"}`)
	for n := range 20_000 {
		s.client.Publish("site/n", 0, false, fmt.Sprint(n))
	}
	testkit.Eventually(t, "the script to end", func() bool { return !s.beltOn.Load() })
}
