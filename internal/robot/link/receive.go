package link

import (
	"slices"
	"strings"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// longestMessage is more than any reader takes, so what is cut there is still refused as too large.
const longestMessage = 5 * rules.MaxSize

// kind is what a topic carries.
type kind int

const (
	// kindOther is state, a source's topic, the robot's own status, or a topic that is no longer wanted.
	kindOther kind = iota
	kindTrigger
	kindCommand
	kindRules
	kindFleetStop
)

func (l *Link) kindOf(topic string) kind {
	switch topic {
	case l.base + "triggers":
		return kindTrigger
	case l.base + "commands":
		return kindCommand
	case l.base + "rules", l.Broker.Prefixed(protocol.FleetRules), l.Broker.Prefixed(protocol.PreviousRules):
		return kindRules
	}
	if strings.HasPrefix(topic, l.fleetStops) {
		return kindFleetStop
	}
	return kindOther
}

func (l *Link) isStop(m mqtt.Message) bool {
	switch l.kindOf(m.Topic()) {
	case kindCommand:
		payload, _ := signing.Unwrap(m.Payload())
		return !m.Retained() && plan.IsStop(payload)
	case kindFleetStop:
		return stopsRobot(m.Payload(), l.agent.Labels())
	}
	return false
}

// stopsRobot reports whether a message on a fleet's stop topic is a stop for a robot with those labels.
// A selection that cannot be read selects all: in doubt, the robot stops.
func stopsRobot(message []byte, labels map[string]string) bool {
	if !plan.IsStop(message) {
		return false
	}
	root, _ := loose.ParseJSON(message, live.Limits) // IsStop has read it
	selection := root.Get("select")
	return selection == nil || selection.Kind != loose.Map ||
		!slices.ContainsFunc(selection.Kids, func(label loose.Node) bool { return labels[label.Key] != label.Text })
}

// hand passes a message to the agent. waited is set for one that may have lain at the broker.
func (s *session) hand(m mqtt.Message, waited bool) {
	origin := plan.Origin{Topic: m.Topic(), Retained: m.Retained(), Waited: waited || m.Duplicate()}
	switch s.kindOf(m.Topic()) {
	case kindTrigger:
		s.handTrigger(m, origin)
	case kindCommand:
		s.handCommand(m, origin, byMain)
	case kindRules:
		s.handRules(m, origin)
	case kindFleetStop:
		// It is retained so that it stands until it is lifted. The engine knows by its id whether it has been.
		if origin.Retained = false; s.isStop(m) {
			s.agent.Command(m.Payload(), origin, nil)
		}
		s.acknowledge(m)
	case kindOther:
		s.handOther(m, origin.Waited)
	}
}

// handCommand may be given the lookout's messages, since those have QoS 0 and are not acknowledged.
func (s *session) handCommand(m mqtt.Message, origin plan.Origin, way int) {
	answered, ok := s.lookout.admit(s, m, way)
	if !ok {
		if m.Qos() > 0 {
			s.agent.Inspect(func(*plan.Engine) { s.acknowledge(m) }) // once the first copy is stored
		}
		return
	}
	var data []byte
	data, origin.Refusal = s.verifier.Command(m.Payload())
	s.agent.Command(data, origin, func(plan.Reply) {
		answered()
		s.acknowledge(m)
	})
}

// acknowledge does nothing once the session has ended; the message then comes again.
func (s *session) acknowledge(m mqtt.Message) {
	if m.Qos() > 0 {
		s.conn.acknowledge(m.MessageID())
	}
}

func (s *session) handTrigger(m mqtt.Message, origin plan.Origin) {
	if m.Qos() == 0 {
		s.agent.Trigger(m.Payload(), origin, func(plan.Decision) {})
		return
	}
	receipt := s.receipts.issue(m, "")
	origin.Receipt, origin.Redelivered = receipt.name, m.Duplicate()
	s.agent.Trigger(m.Payload(), origin, func(d plan.Decision) { s.conclude(m, receipt, d) })
}

// conclude acknowledges a message whose triggers are decided and stored.
func (s *session) conclude(m mqtt.Message, r receipt, decisions ...plan.Decision) {
	s.acknowledge(m)
	if slices.ContainsFunc(decisions, func(d plan.Decision) bool { return strings.Contains(d.ID, r.name) }) {
		s.addChore(func(c *chores) { c.acknowledged = append(c.acknowledged, r) })
	} else {
		s.receipts.settle(r, false)
	}
}

func (s *session) handOther(m mqtt.Message, waited bool) {
	heard := agent.Heard{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()}
	var stored func([]plan.Decision)
	if m.Qos() > 0 {
		receipt := s.receipts.issue(m, m.Topic())
		heard.Receipt, heard.Redelivered, heard.Stale = receipt.name, m.Duplicate(), waited && !m.Retained()
		stored = func(decisions []plan.Decision) { s.conclude(m, receipt, decisions...) }
	}
	if heard.Stale && s.isStateTopic(m.Topic()) { // a source shares it, so the broker has kept its messages
		s.addChore(func(c *chores) { c.fetchState = true })
	}
	s.lookout.weigh(s, s.agent.Hear(heard, stored).Triggers > 0)
}

func (c *Config) isStateTopic(topic string) bool {
	for _, own := range c.StateTopics {
		if own == topic {
			return true
		}
	}
	return false
}

// handRules also looks after a robot that rejects the fleet's rules, perhaps
// long after the push: it fetches those from before, which it may have missed.
func (s *session) handRules(m mqtt.Message, origin plan.Origin) {
	previous, fromFleet := s.Broker.Prefixed(protocol.PreviousRules), origin.Topic == s.Broker.Prefixed(protocol.FleetRules)
	if origin.Topic == previous {
		s.addChore(func(c *chores) { c.unsubscribe = append(c.unsubscribe, previous) })
		if !origin.Retained || len(m.Payload()) == 0 { // a later push has put it there, and its own rules follow
			s.acknowledge(m)
			return
		}
		origin.Topic = s.Broker.Prefixed(protocol.FleetRules) // where it was first sent, and may have been taken from
	}
	var data []byte
	data, origin.Refusal = s.verifier.Rules(m.Payload())
	s.agent.OfferRules(data, origin, fromFleet || origin.Retained, func(status *plan.RulesStatus) {
		s.acknowledge(m)
		if fromFleet && status != nil && len(status.Errors) > 0 && origin.Refusal == nil && s.agent.Status().Storage.OK {
			s.addChore(func(c *chores) { c.fetchPrevious = true })
		}
	})
}
