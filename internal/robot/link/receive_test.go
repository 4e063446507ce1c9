package link

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const nameless = `{"eventName":"note"}`

func (s *site) wantStartCount(count int) {
	s.t.Helper()
	if s.drain(); len(s.starts()) != count {
		s.t.Fatalf("want %d starts, got %d", count, len(s.starts()))
	}
}

// loseInFlight sends a trigger whose first copy never arrives, so that the next bears the DUP flag.
func (s *site) loseInFlight(meanwhile func()) {
	s.drain() // by now the broker has answered the ping that follows the last acknowledgement
	s.proxy.Set(testkit.Line{Down: testkit.Stalled})
	s.client.Send(triggers, nameless)
	meanwhile()
	s.proxy.Cut()
	s.proxy.Set(testkit.Line{})
}

func TestATriggerWithoutAnIDRunsOnceWhenItsAcknowledgementIsLost(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	for i, meanwhile := range []func(){func() {}, func() { s.off() }} {
		s.drain()
		s.proxy.Set(testkit.Line{Up: testkit.Stalled})
		for range 5 {
			s.client.Send(triggers, nameless)
		}
		s.awaitStarts(5 * (i + 1))
		meanwhile()
		s.proxy.Cut()
		if s.proxy.Set(testkit.Line{}); i == 1 {
			s.boot()
		}
		s.wantStartCount(5 * (i + 1))
	}
}

func TestATriggerWithoutAnIDRunsOnceHoweverBusyTheRobotWasMeanwhile(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.drain()
	s.proxy.Set(testkit.Line{Up: testkit.Stalled})
	s.client.Send(triggers, nameless)
	s.awaitStarts(1)
	s.queueUp(1500, 0)
	s.proxy.Cut()
	s.proxy.Set(testkit.Line{})
	s.wantStartCount(1)
}

func TestATriggerWithoutAnIDIsNotTakenForOneOfAnEarlierSession(t *testing.T) {
	t.Parallel()
	for _, reboot := range []bool{false, true} {
		t.Run(fmt.Sprint("reboot ", reboot), func(t *testing.T) {
			s := newSite(t, testkit.Strict{})
			s.boot().online()
			s.drain() // so that both triggers get the same packet id
			s.client.Send(triggers, nameless)
			s.wantStartCount(1)
			// The broker numbers its packets from 1 again.
			s.broker.Kill()
			s.broker.Start()
			s.client = testkit.Connect(t, s.broker.URL())
			s.client.Await(status, "online=true")
			if reboot {
				s.loseInFlight(s.off)
				s.boot()
			} else {
				s.loseInFlight(func() {})
			}
			s.wantStartCount(2)
		})
	}
}

func TestTriggersWithoutAnIDRunOnceOverALinkThatKeepsBreaking(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	random := rand.New(rand.NewPCG(1, 1))
	lines := []testkit.Line{{}, {Up: testkit.Stalled}, {Down: testkit.Stalled}}
	const rounds, each = 8, 30
	for range rounds {
		for i := range each {
			if s.client.Send(triggers, nameless); i == each/2 {
				s.proxy.Set(lines[random.IntN(len(lines))])
			}
		}
		s.proxy.Cut()
		s.proxy.Set(testkit.Line{})
		if random.IntN(2) == 0 {
			s.drain()
		}
	}
	s.wantStartCount(rounds * each)
}

func TestEveryUnreadableStateMessageDropsItsValuesAndNamesItsTopic(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.stateTopics = map[string]string{"battery": "site/battery"}
	s.boot().online()
	for topic, good := range map[string]string{"site/battery": "96", "robots/42/state": `{"battery":96}`} {
		for i, bad := range []string{"", `{"broken`, "96" + strings.Repeat(" ", 70_000), good + strings.Repeat(" ", 7<<20), "\xff\x00"} {
			id := fmt.Sprint(topic, i)
			s.client.Send(topic, "%s", good)
			s.client.Send(triggers, `{"id":"good %s","eventName":"charged"}`, id)
			s.client.Await(decisions, "id=good "+id, "status=run")
			s.client.Send(topic, "%s", bad)
			s.client.Send(triggers, `{"id":"bad %s","eventName":"charged"}`, id)
			if d := s.client.Await(decisions, "id=bad "+id); d.Get("status").Str != "held" {
				t.Fatal(d)
			}
		}
		s.awaitLog("a message on " + topic + " cannot be read")
	}
}

func TestUnreadableRetainedStateCountsAlthoughItsAgeIsUnknown(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.stateTopics, s.engine.StateMaxAge = map[string]string{"battery": "site/battery"}, time.Hour
	s.boot().online()
	s.client.Send("site/battery", "96")
	s.drain()
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.client.Await(status, "online=false")
	s.client.Retain("site/battery", `{"broken`)
	s.proxy.Set(testkit.Line{})
	s.awaitLog("a message on site/battery cannot be read")
}
