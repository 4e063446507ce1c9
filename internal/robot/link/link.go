// Package link joins an agent to an MQTT broker, with a persistent session. A
// message is acknowledged only once the agent has stored its effects.
package link

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"log/slog"
	"math/rand/v2"
	"regexp"
	"strconv"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config describes one robot's link.
type Config struct {
	Broker      Broker
	RobotID     string
	TrustedKeys []ed25519.PublicKey
	// StateTopics maps names in state to other programs' topics.
	StateTopics map[string]string
	// StateLapses is set when the robot has a stateMaxAge.
	StateLapses bool
	Log         *slog.Logger
}

// Link is an agent.Outlet. It keeps connecting for as long as Run runs.
type Link struct {
	Config
	agent    *agent.Agent
	verifier signing.Verifier
	base     string // robots/ID/, under the prefix
	session  atomic.Pointer[session]
	state    atomic.Pointer[State]
}

// State says whether the link is up.
type State struct {
	Connected bool   `json:"connected"`
	Broker    string `json:"broker,omitempty"`
	Problem   string `json:"problem,omitempty"`
}

// New returns a link that is not yet connected.
func New(config Config, a *agent.Agent) *Link {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	l := &Link{Config: config, agent: a, verifier: signing.Verifier{RobotID: config.RobotID, Keys: config.TrustedKeys}, base: config.Broker.Topic(config.RobotID, "")}
	l.state.Store(&State{})
	return l
}

// State returns the present state.
func (l *Link) State() State { return *l.state.Load() }

const (
	firstBackoff   = 50 * time.Millisecond
	longestBackoff = 2 * time.Second
)

// Run keeps the link up until ctx ends. It then sends what is left, and says that the robot is offline.
func (l *Link) Run(ctx context.Context) {
	defer l.agent.HaltOnPanic()
	backoff := firstBackoff
	for node := 0; ctx.Err() == nil; node++ {
		address, began := l.Broker.URLs[node%len(l.Broker.URLs)], time.Now()
		err := l.serve(ctx, address)
		if err == nil {
			return
		}
		if errors.Is(err, io.EOF) && l.State().Connected && time.Since(began) < 2*longestBackoff {
			err = fmt.Errorf("the broker hung up soon after connecting (%w); if that repeats, another agent may have the robot id %s", err, l.RobotID)
		}
		if before := l.state.Swap(&State{Broker: address, Problem: err.Error()}); before.Connected || before.Problem == "" ||
			before.Broker == address && before.Problem != err.Error() {
			l.Log.Warn("no link to the broker; working offline and trying again", "broker", address, "why", err)
		}
		if time.Since(began) > 2*longestBackoff {
			backoff = firstBackoff
		}
		select { // the jitter keeps a fleet from coming back all at once
		case <-ctx.Done():
		case <-time.After(backoff/2 + rand.N(backoff/2)):
		}
		backoff = min(2*backoff, longestBackoff)
	}
}

var plainID = regexp.MustCompile(`[^\w-]`)

// clientID differs for each robot and prefix, and holds nothing that a broker might refuse.
func (l *Link) clientID() string {
	plain := plainID.ReplaceAllString(l.RobotID, "_")
	if plain == l.RobotID && l.Broker.Prefix == "" {
		return "edge-agent-" + plain
	}
	return "edge-agent-" + plain + "-" + digest([]byte(l.base))
}

func digest(parts ...[]byte) string {
	hash := fnv.New64a()
	for _, part := range parts {
		hash.Write(part)
	}
	return strconv.FormatUint(hash.Sum64(), 36)
}

func (l *Link) subscriptions() map[string]byte {
	// At QoS 1 the broker would keep state for an absent robot, and hand it over stale.
	filters := map[string]byte{l.base + "triggers": 1, l.base + "commands": 1, l.base + "rules": 1, l.Broker.FleetRulesTopic(): 1, l.base + "state": 0}
	for _, topic := range l.StateTopics {
		filters[topic] = 0
	}
	return filters
}

// Probe connects as a robot would, but beside its session, and returns the subscriptions that the broker refuses.
func Probe(b *Broker, robotID string) (refused []string, err error) {
	client, err := b.Connect(func(mqtt.Client, mqtt.Message) {}, func(error) {})
	if err != nil {
		return nil, err
	}
	defer client.Disconnect(0)
	return Subscribe(client, New(Config{Broker: *b, RobotID: robotID}, nil).subscriptions())
}

// receive runs on paho's goroutine, in the order of arrival.
func (l *Link) receive(s *session, m mqtt.Message) {
	defer l.agent.HaltOnPanic()
	origin := plan.Origin{Topic: m.Topic(), Retained: m.Retained(), Waited: m.Duplicate() || !s.subscribed.Load()}
	data, ack := m.Payload(), func() { s.acknowledge(m) }
	switch m.Topic() {
	case l.base + "triggers":
		if m.Qos() > 0 {
			origin.Receipt, origin.Redelivered = digest([]byte{byte(m.MessageID() >> 8), byte(m.MessageID())}, data), m.Duplicate()
		}
		l.agent.Trigger(data, origin, func(plan.Decision) { ack() })
	case l.base + "commands":
		data, origin.Refusal = l.verifier.Command(data)
		l.agent.Command(data, origin, func(plan.Reply) { ack() })
	case l.base + "rules", l.Broker.FleetRulesTopic(), l.Broker.PreviousRulesTopic():
		l.receiveRules(s, data, origin, ack)
	default: // a state topic, or one that the session still has from an earlier robot file
		// The age of a retained message is unknown.
		if len(data) > 0 && (!m.Retained() || !l.StateLapses) {
			l.receiveState(m.Topic(), data)
		}
		if m.Qos() > 0 {
			l.agent.Inspect(func(*plan.Engine) { ack() })
		}
	}
}

func (l *Link) receiveState(topic string, data []byte) {
	if topic == l.base+"state" {
		l.agent.SetState("", data, nil)
	}
	for name, own := range l.StateTopics {
		if own == topic {
			l.agent.SetState(name, data, nil)
		}
	}
}

// receiveRules also looks after a robot that rejects the fleet's rules, perhaps
// long after the push: it fetches those from before, which it may have missed.
func (l *Link) receiveRules(s *session, data []byte, origin plan.Origin, ack func()) {
	previous, fromFleet := l.Broker.PreviousRulesTopic(), origin.Topic == l.Broker.FleetRulesTopic()
	if origin.Topic == previous {
		go s.client.Unsubscribe(previous)
		if !origin.Retained || len(data) == 0 { // a later push has put it there, and its own rules follow
			return
		}
		origin.Topic = l.Broker.FleetRulesTopic() // where it was first sent, and may have been taken from
	}
	data, origin.Refusal = l.verifier.Rules(data)
	l.agent.OfferRules(data, origin, fromFleet || origin.Retained, func(status *plan.RulesStatus) {
		if ack(); fromFleet && status != nil && len(status.Errors) > 0 && origin.Refusal == nil && l.agent.Status().Storage.OK {
			go s.client.Subscribe(previous, 0, nil)
		}
	})
}

// Wake implements agent.Outlet.
func (l *Link) Wake() {
	if s := l.session.Load(); s != nil {
		s.wake()
	}
}

// Send implements agent.Outlet.
func (l *Link) Send(m persist.Message) {
	if s := l.session.Load(); s != nil {
		s.enqueue(func(q *pending) { q.unstored = append(q.unstored, m) })
	}
}

var errAway = errors.New("the broker is away")

// Publish implements agent.Outlet.
func (l *Link) Publish(_ context.Context, topic string, payload []byte, _ byte, done func(error)) error {
	s := l.session.Load()
	if s == nil || !s.client.IsConnectionOpen() || !s.enqueue(func(q *pending) { q.steps = append(q.steps, s.newStep(topic, payload, done)) }) {
		return errAway
	}
	return nil
}
