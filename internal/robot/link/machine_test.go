package link

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// bench runs a link and its agent on a virtual clock. It is also their connection, to a broker that answers at once.
type bench struct {
	t     *testing.T
	clock *clock.Virtual
	agent *agent.Agent
	link  *Link

	emit      func(mqttconn.Event) // nil while there is no connection
	dials     int
	filters   map[string]byte
	published []mqttconn.Message
	// hangsUpOn, if set, picks the messages, and by their Topic the subscriptions, that end the connection.
	hangsUpOn  func(mqttconn.Message) bool
	dropsMarks bool
}

func newBench(t *testing.T, config Config) *bench {
	b := &bench{t: t, clock: clock.NewVirtual(time.Date(2027, 1, 4, 8, 0, 0, 0, time.UTC)), filters: map[string]byte{}}
	var err error
	b.agent, err = agent.New(agent.Config{
		Engine: plan.Config{RobotID: "42"}, Driver: &hw.Sim{}, Clock: b.clock, Rules: []byte(rulesWith(1, "")),
		OpenStore: func() (agent.Store, error) { return persist.InMemory(), nil },
	})
	must(t, err)
	config.RobotID, config.Broker.URLs, config.Clock = "42", []string{"tcp://bench:1"}, b.clock
	config.Dial = func(_ mqttconn.Options, emit func(mqttconn.Event)) mqttconn.Conn {
		b.emit, b.dials = emit, b.dials+1
		emit(mqttconn.Connected{Resumed: true})
		return b
	}
	b.link = New(config, b.agent)
	must(t, b.agent.Start(b.link))
	t.Cleanup(func() { must(t, b.agent.Close()) })
	return b
}

func (b *bench) pass(d time.Duration) {
	for end := b.clock.Elapsed() + d; ; {
		linkWait, linkIsDue := b.link.Due()
		agentWait, agentIsDue := b.agent.Due()
		switch {
		case linkIsDue && linkWait == 0:
			b.link.Step()
		case agentIsDue && agentWait == 0:
			b.agent.Step()
		case b.clock.Elapsed() >= end:
			return
		default:
			b.clock.Advance(10 * time.Millisecond)
		}
	}
}

func (b *bench) say(event mqttconn.Event) {
	if b.emit != nil {
		b.emit(event)
	}
}

// takes reports whether the connection outlasts a packet.
func (b *bench) takes(m mqttconn.Message) bool {
	if b.hangsUpOn != nil && b.hangsUpOn(m) {
		b.say(mqttconn.Closed{Err: io.EOF})
		b.Close()
	}
	return b.emit != nil
}

func (b *bench) Publish(m mqttconn.Message) {
	if !b.takes(m) {
		return
	}
	b.published = append(b.published, m)
	b.say(mqttconn.Answered{})
	if qos, subscribed := b.filters[m.Topic]; subscribed && !b.dropsMarks {
		b.say(mqttconn.Message{Topic: m.Topic, Payload: m.Payload, QoS: min(qos, m.QoS)})
	}
}

func (b *bench) Subscribe(filter string, qos byte) {
	if b.takes(mqttconn.Message{Topic: filter}) {
		b.filters[filter] = qos
		b.Ping()
	}
}

func (b *bench) Unsubscribe(filter string) {
	delete(b.filters, filter)
	b.Ping()
}

func (b *bench) Ping()                        { b.say(mqttconn.Answered{}) }
func (b *bench) Acknowledge(uint16)           {}
func (b *bench) Silence() time.Duration       { return 0 }
func (b *bench) SilentFor(time.Duration) bool { return false }
func (b *bench) Disconnect()                  { b.say(mqttconn.Closed{Err: io.EOF}) }
func (b *bench) Close()                       { b.emit = nil }

// keepSending tries a message each second, as is done with an onAbort, until it is sent or refused.
func (b *bench) keepSending(longest time.Duration) (err error) {
	err = agent.ErrAway
	for end := b.clock.Elapsed() + longest; err != nil && !errors.Is(err, agent.ErrRefused) && b.clock.Elapsed() < end; {
		_ = b.link.Publish(b.t.Context(), script.Message{Topic: "site/off", QoS: 1}, func(result error) { err = result })
		b.pass(time.Second)
	}
	return err
}

func TestWhatTheBrokerHasTakenBeforeIsNeverGivenUp(t *testing.T) {
	b := newBench(t, Config{})
	must(t, b.keepSending(time.Minute))
	b.hangsUpOn = func(m mqttconn.Message) bool { return m.Topic == "site/off" }
	if err := b.keepSending(time.Hour); err == nil || errors.Is(err, agent.ErrRefused) {
		t.Fatal(err)
	}
	if b.dials > manyHangUps+int(time.Hour/restingFor) {
		t.Fatal("it leaves the link no time for other work:", b.dials)
	}
	b.hangsUpOn = nil
	must(t, b.keepSending(restingFor+time.Second))
}

func TestWhatTheBrokerHasNeverTakenIsGivenUpAndTriedAgainLater(t *testing.T) {
	b := newBench(t, Config{})
	b.hangsUpOn = func(m mqttconn.Message) bool { return m.Topic == "site/off" }
	if err := b.keepSending(time.Hour); !errors.Is(err, agent.ErrRefused) || b.dials != manyHangUps+1 {
		t.Fatal(err, b.dials)
	}
	b.hangsUpOn = nil
	b.pass(refusedFor)
	must(t, b.keepSending(time.Second))
}

func TestAReplayThatTheMarksOvertakeIsStillReadToItsEnd(t *testing.T) {
	b := newBench(t, Config{})
	for id := range uint16(15) {
		b.pass(100 * time.Millisecond)
		b.say(mqttconn.Message{Topic: triggers, Payload: []byte(`{"eventName":"belt"}`), QoS: 1, ID: id})
	}
	b.pass(100 * time.Millisecond)
	b.say(mqttconn.Message{Topic: commands, Payload: []byte(`{"command":"stop"}`), QoS: 1, ID: 15})
	b.pass(time.Second)
	if queue := b.agent.Status().Queue; b.link.phase != online || queue.Pending != 15 {
		t.Fatal(b.link.phase, queue)
	}
}

func TestSteadyTrafficDoesNotHoldStartsForGood(t *testing.T) {
	b := newBench(t, Config{})
	for id := uint16(0); b.link.phase != online; id++ {
		b.pass(50 * time.Millisecond)
		b.say(mqttconn.Message{Topic: triggers, Payload: []byte(nameless), QoS: 1, ID: id})
		if b.clock.Elapsed() > longestAfterMarks+time.Second {
			t.Fatal("it is still catching up")
		}
	}
}

func TestAnIdleLinkWakesOnlyToSayThatTheRobotWasSeen(t *testing.T) {
	b := newBench(t, Config{})
	b.pass(2*redeliveredWithin + time.Second)
	if wait, ok := b.link.Due(); !ok || wait < seenEvery-time.Second {
		t.Fatal(wait, ok)
	}
}

func TestAnotherRootUnderAPrefix(t *testing.T) {
	b := newBench(t, Config{Broker: mqttconn.Broker{Prefix: "p"}, Root: protocol.Site("hall")})
	b.pass(time.Second)
	b.link.Leave()
	b.pass(time.Second)
	last := b.published[len(b.published)-1]
	if b.filters["p/sites/hall/triggers"] != 1 || b.link.phase != left {
		t.Fatal(b.filters, b.link.phase)
	}
	if last.Topic != "p/sites/hall/status" || !last.Retained || !strings.Contains(string(last.Payload), `"online":false`) {
		t.Fatal(last.Topic, string(last.Payload))
	}
}

func TestARollCallIsAnsweredWithTheStatus(t *testing.T) {
	b := newBench(t, Config{})
	b.pass(5 * time.Second)
	b.published = nil
	b.say(mqttconn.Message{Topic: protocol.RollCall, Payload: []byte("{}")})
	b.pass(time.Second)
	if len(b.published) != 1 || b.published[0].Topic != status || b.agent.Status().Stopped {
		t.Fatal(b.published)
	}
}

func TestTheBackoffGrowsWhileConnectionsEndSoon(t *testing.T) {
	b := newBench(t, Config{})
	b.hangsUpOn = func(mqttconn.Message) bool { return true }
	b.pass(time.Minute)
	if b.dials > 10+int(time.Minute/(longestBackoff/2)) || b.dials < 20 {
		t.Fatal(b.dials)
	}
	b = newBench(t, Config{})
	b.hangsUpOn = func(m mqttconn.Message) bool { return m.Topic == "fleet/stop/+" }
	b.pass(3 * time.Second)
	if b.dials > 8 {
		t.Fatal("a suspect resets the backoff:", b.dials)
	}
}

func TestASubscriptionThatWasLeftOutIsTriedAgainOnTheSameConnection(t *testing.T) {
	for _, filter := range []string{"fleet/stop/+", "site/door"} {
		for grantedBefore, wait := range map[bool]time.Duration{true: restingFor, false: refusedFor} {
			b := newBench(t, Config{StateTopics: map[string]byte{"site/door": 0}})
			if grantedBefore {
				b.pass(time.Second)
				b.Disconnect()
				clear(b.filters)
			}
			b.hangsUpOn = func(m mqttconn.Message) bool { return m.Topic == filter }
			b.pass(25 * time.Second)
			if !strings.Contains(b.link.State().Problem, filter) || b.link.phase != online {
				t.Fatal(b.link.phase, b.link.State())
			}
			dials := b.dials
			b.hangsUpOn = nil
			b.pass(wait + restingFor)
			if _, subscribed := b.filters[filter]; !subscribed || b.dials != dials || b.link.State().Problem != "" {
				t.Error(filter, grantedBefore, b.filters, b.link.State())
			}
		}
	}
}

func TestCatchingUpEndsUnderSteadyTrafficAlthoughNoMarkComesBack(t *testing.T) {
	for _, topic := range []string{triggers, "site/door"} {
		for _, readsStatus := range []bool{false, true} {
			b := newBench(t, Config{StateTopics: map[string]byte{"site/door": 1}})
			b.dropsMarks = true
			for id := uint16(0); b.link.phase != online; id++ {
				b.pass(500 * time.Millisecond)
				b.say(mqttconn.Message{Topic: topic, Payload: []byte(nameless), QoS: 1, ID: id})
				if readsStatus {
					b.say(mqttconn.Message{Topic: status})
				}
				if b.clock.Elapsed() > 3*time.Minute {
					t.Fatal("it is still catching up:", topic, readsStatus)
				}
			}
		}
	}
}
