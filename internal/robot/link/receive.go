package link

import (
	"strings"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// longestMessage is more than any reader takes, so what is cut there is still refused as too large.
const longestMessage = 5 * rules.MaxSize

// kind is what a topic carries.
type kind int

const (
	// kindOther is state, the robot's own status, or a topic that the session still has from an earlier robot file.
	kindOther kind = iota
	kindTrigger
	kindCommand
	kindRules
)

func (l *Link) kindOf(topic string) kind {
	switch topic {
	case l.base + "triggers":
		return kindTrigger
	case l.base + "commands":
		return kindCommand
	case l.base + "rules", l.Broker.FleetRulesTopic(), l.Broker.PreviousRulesTopic():
		return kindRules
	}
	return kindOther
}

func (l *Link) isStop(m mqtt.Message) bool {
	if l.kindOf(m.Topic()) != kindCommand || m.Retained() {
		return false
	}
	payload, _ := signing.Unwrap(m.Payload())
	return plan.IsStop(payload)
}

// hand passes a message to the agent. waited is set for one that may have lain at the broker.
func (s *session) hand(m mqtt.Message, waited bool) {
	origin := plan.Origin{Topic: m.Topic(), Retained: m.Retained(), Waited: waited || m.Duplicate()}
	switch s.kindOf(m.Topic()) {
	case kindTrigger:
		s.handTrigger(m, origin)
	case kindCommand:
		var data []byte
		data, origin.Refusal = s.verifier.Command(m.Payload())
		s.agent.Command(data, origin, func(plan.Reply) { s.acknowledge(m) })
	case kindRules:
		s.handRules(m, origin)
	case kindOther:
		s.handState(m)
		s.acknowledge(m)
	}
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
	receipt := s.receipts.issue(m)
	origin.Receipt, origin.Redelivered = receipt.name, m.Duplicate()
	s.agent.Trigger(m.Payload(), origin, func(d plan.Decision) {
		if s.acknowledge(m); strings.Contains(d.ID, receipt.name) {
			s.addChore(func(c *chores) { c.acknowledged = append(c.acknowledged, receipt) })
		} else {
			s.receipts.settle(receipt, false)
		}
	})
}

func (s *session) handState(m mqtt.Message) {
	for _, name := range s.stateNames[m.Topic()] {
		// The age of a retained value is unknown. One that cannot be read still takes back the one before.
		if !m.Retained() || !s.StateLapses || live.ReadUpdate(name, m.Payload()).Err != nil {
			s.agent.SetStateFrom(m.Topic(), name, m.Payload(), nil)
		}
	}
}

// handRules also looks after a robot that rejects the fleet's rules, perhaps
// long after the push: it fetches those from before, which it may have missed.
func (s *session) handRules(m mqtt.Message, origin plan.Origin) {
	previous, fromFleet := s.Broker.PreviousRulesTopic(), origin.Topic == s.Broker.FleetRulesTopic()
	if origin.Topic == previous {
		s.addChore(func(c *chores) { c.unsubscribe = append(c.unsubscribe, previous) })
		if !origin.Retained || len(m.Payload()) == 0 { // a later push has put it there, and its own rules follow
			s.acknowledge(m)
			return
		}
		origin.Topic = s.Broker.FleetRulesTopic() // where it was first sent, and may have been taken from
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
