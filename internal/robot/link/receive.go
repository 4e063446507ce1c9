package link

import (
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// kind is what a topic carries.
type kind int

const (
	// kindOther is state, a source's topic, the agent's own status, or a topic that is no longer wanted.
	kindOther kind = iota
	kindTrigger
	kindCommand
	kindRules
	kindFleetStop
	kindSite
)

func (l *Link) prefixed(topic string) string { return l.config.Broker.Prefixed(topic) }

// kindOf reads nothing that changes, and is safe on any goroutine.
func (l *Link) kindOf(topic string) kind {
	switch topic {
	case l.root.Topic(protocol.Triggers):
		return kindTrigger
	case l.root.Topic(protocol.Commands):
		return kindCommand
	case l.root.Topic(protocol.Rules), l.prefixed(protocol.FleetRules), l.prefixed(protocol.PreviousRules):
		return kindRules
	}
	if strings.HasPrefix(topic, l.prefixed(protocol.FleetStops)) {
		return kindFleetStop
	}
	if slices.ContainsFunc(l.siteFilters, func(filter string) bool { return topics.Covers(filter, topic) }) {
		return kindSite
	}
	return kindOther
}

func (l *Link) isStop(m mqttconn.Message) bool {
	switch l.kindOf(m.Topic) {
	case kindCommand:
		payload, _ := signing.Unwrap(m.Payload)
		return !m.Retained && plan.IsStop(payload)
	case kindFleetStop:
		return stopsRobot(m.Payload, protocol.WithSite(l.agent.Labels()))
	default:
		return false
	}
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

// receive takes a message from the present connection.
func (l *Link) receive(m mqttconn.Message) {
	m.Topic = l.restoreDots(m.Topic)
	switch l.phase {
	case catchingUp:
		l.gather(m)
	case online:
		l.deliver(l.conn, m)
	default: // the agent has ended, and the message comes again
	}
}

// acknowledge tells the broker that the message need not come again.
func (c *connection) acknowledge(m mqttconn.Message) {
	if m.QoS > 0 {
		c.Acknowledge(m.ID)
	}
}

// deliver gives the agent a message that came on c.
func (l *Link) deliver(c *connection, m mqttconn.Message) {
	origin := plan.Origin{Topic: m.Topic, Retained: m.Retained, Waited: l.phase != online || m.Duplicate}
	acknowledge := l.whileConnected(c, func() { c.acknowledge(m) })
	switch l.kindOf(m.Topic) {
	case kindTrigger:
		l.deliverTrigger(c, m, origin)
	case kindCommand:
		l.deliverCommand(m, origin, byMainConnection, acknowledge)
	case kindRules:
		l.deliverRules(c, m, origin)
	case kindFleetStop:
		l.deliverFleetStop(c, m, origin)
		acknowledge()
	case kindSite:
		l.agent.HearSite(m.Topic, m.Payload)
		acknowledge()
	case kindOther:
		l.deliverOther(c, m, origin.Waited)
	}
}

func (l *Link) deliverCommand(m mqttconn.Message, origin plan.Origin, by way, stored func()) {
	answered, isNew := l.admitCommand(m, by)
	if !isNew {
		l.agent.AfterInputs(stored) // by then the first copy is stored
		return
	}
	var data []byte
	data, origin.Refusal = l.verifier.Command(m.Payload)
	l.agent.Command(data, origin, func(plan.Reply) {
		answered()
		stored()
	})
}

func (l *Link) deliverFleetStop(c *connection, m mqttconn.Message, origin plan.Origin) {
	if m.Topic == l.prefixed(protocol.RollCall) && !m.Retained {
		c.status.asked = true
	}
	// A retained one comes twice where the broker sends it both to the wildcard and to its name.
	if !l.isStop(m) || m.Retained && !c.subscriptions.isFirstCopy(m) {
		return
	}
	// It is retained so that it stands until it is lifted. The engine knows by its id whether it has been.
	origin.Retained = false
	l.agent.Command(m.Payload, origin, nil)
}

func (l *Link) deliverTrigger(c *connection, m mqttconn.Message, origin plan.Origin) {
	if m.QoS == 0 {
		l.agent.Trigger(m.Payload, origin, func(plan.Decision) {})
		return
	}
	origin.Receipt, origin.Redelivered = l.receipts.issue(m, ""), m.Duplicate
	l.agent.Trigger(m.Payload, origin, func(d plan.Decision) { l.conclude(c, m, origin.Receipt, d) })
}

// conclude acknowledges a message whose triggers are decided and stored. It is safe on any goroutine.
func (l *Link) conclude(c *connection, m mqttconn.Message, receipt string, decisions ...plan.Decision) {
	namedATask := slices.ContainsFunc(decisions, func(d plan.Decision) bool { return strings.Contains(d.ID, receipt) })
	l.whileConnected(c, func() {
		c.acknowledge(m)
		if namedATask {
			c.acknowledged++
		} else {
			l.receipts.settle(false)
		}
	})()
}

// settleReceipts finds out when the broker has the acknowledgements that were sent.
func (l *Link) settleReceipts() {
	c := l.conn
	if l.phase == online && l.receipts.inDoubt && l.reached(c.acceptedAt+redeliveredWithin) {
		l.receipts.endDoubt()
	}
	if c.acknowledged == 0 {
		return
	}
	sent := c.acknowledged
	c.acknowledged = 0
	c.roundTrip(func() {
		for range sent {
			l.receipts.settle(true)
		}
	})
}

func (l *Link) deliverOther(c *connection, m mqttconn.Message, waited bool) {
	heard := agent.Heard{Topic: m.Topic, Payload: m.Payload, Retained: m.Retained, Waited: waited && !m.Retained, Age: l.ageOf(m)}
	var stored func([]plan.Decision)
	if m.QoS > 0 {
		heard.Receipt, heard.Redelivered = l.receipts.issue(m, m.Topic), m.Duplicate
		stored = func(decisions []plan.Decision) { l.conclude(c, m, heard.Receipt, decisions...) }
	}
	hearing := l.agent.Hear(heard, stored)
	l.watchForFlood(hearing.Triggers > 0)
}

// ageOf returns how long a message may have waited at the broker, which is as long as the outage lasted.
func (l *Link) ageOf(m mqttconn.Message) time.Duration {
	c := l.conn
	queued := l.phase == catchingUp && c.resumed && (m.QoS > 0 || len(c.backlog.marks) > 0)
	switch {
	case m.Retained, !queued && !m.Duplicate:
		return 0
	case l.lastContact == nil:
		return live.UnknownAge
	default:
		return l.now - *l.lastContact
	}
}

// deliverRules also looks after a robot that rejects the fleet's rules, perhaps
// long after the push: it fetches those from before, which it may have missed.
func (l *Link) deliverRules(c *connection, m mqttconn.Message, origin plan.Origin) {
	fromFleet := m.Topic == l.prefixed(protocol.FleetRules)
	if m.Topic == l.prefixed(protocol.PreviousRules) {
		c.subscriptions.wantPrevious(false)
		if !m.Retained || len(m.Payload) == 0 { // a later push has put it there, and its own rules follow
			c.acknowledge(m)
			return
		}
		origin.Topic = l.prefixed(protocol.FleetRules) // where it was first sent, and may have been taken from
	}
	var data []byte
	data, origin.Refusal = l.verifier.Rules(m.Payload)
	l.agent.OfferRules(data, origin, fromFleet || m.Retained, func(status *plan.RulesStatus) {
		rejected := status != nil && len(status.Errors) > 0 && origin.Refusal == nil && l.agent.Status().Storage.OK
		l.whileConnected(c, func() {
			c.acknowledge(m)
			if fromFleet && rejected {
				c.subscriptions.wantPrevious(true)
			}
		})()
	})
}
