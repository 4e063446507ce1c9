package link

import (
	"bytes"
	"slices"
	"sync"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// mostGathered bounds the memory of a backlog, for a broker that does not bound what it has in flight.
const mostGathered = 4 << 20

// backlog gathers the messages of a new connection, so that none is acted on before those behind it are seen.
type backlog struct {
	mu       sync.Mutex
	over     bool // from now on, each message is handed over as it comes
	gathered []mqtt.Message
	size     int
	// spilled is set when messages were handed over in the middle of a round trip.
	spilled  bool
	received *tally
	mark     []byte
	markSeen bool
}

// receive runs on paho's goroutine, in the order of arrival.
func (s *session) receive(m mqtt.Message) {
	defer s.agent.HaltOnPanic()
	b := &s.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.over {
		s.hand(m, false)
		return
	}
	defer b.received.add()
	switch {
	case s.alive.Err() != nil: // starts may no longer be held; it comes again
		if s.isStop(m) {
			s.hand(m, true)
		}
	case s.kindOf(m.Topic()) == kindFleetStop && !s.isStop(m), s.kindOf(m.Topic()) == kindOther && !s.mayTrigger(m):
		b.markSeen = b.markSeen || b.mark != nil && bytes.Contains(m.Payload(), b.mark)
		b.spilled = b.spilled || m.Qos() > 0
		s.hand(m, true)
	default:
		b.gathered, b.size = append(b.gathered, m), b.size+len(m.Payload())+len(m.Topic())+200
		if s.isStop(m) || b.size > mostGathered {
			s.handOver(false)
			b.spilled = true
		}
	}
}

// mayTrigger reports whether a message of another program belongs among the triggers of the backlog.
// At QoS 0 it is new, and may be state, which has to be known before anything starts.
func (s *session) mayTrigger(m mqtt.Message) bool {
	return m.Qos() > 0 && !m.Retained() && m.Topic() != s.base+protocol.Status
}

// handOver empties the backlog, but for the triggers behind its last command if keepTriggers is set.
// Rules go ahead of the triggers before them. Nothing passes a command, which may refer to either.
func (s *session) handOver(keepTriggers bool) {
	s.holdStarts()
	b := &s.backlog
	var triggers []mqtt.Message
	flush := func() {
		for _, m := range triggers {
			s.hand(m, true)
		}
		triggers = nil
	}
	for i, m := range b.gathered {
		switch s.kindOf(m.Topic()) {
		case kindTrigger, kindOther:
			triggers = append(triggers, m)
		case kindRules:
			if s.isReplaced(m, b.gathered[i+1:]) {
				s.acknowledge(m)
			} else {
				s.hand(m, true)
			}
		default:
			flush()
			s.hand(m, true)
		}
	}
	if !keepTriggers {
		flush()
	}
	b.gathered, b.size = triggers, 0
}

// isReplaced reports whether a later message takes back a rule set, with no command between that may build on it.
// One that no robot would take replaces nothing.
func (s *session) isReplaced(m mqtt.Message, later []mqtt.Message) bool {
	if command := slices.IndexFunc(later, func(l mqtt.Message) bool { return s.kindOf(l.Topic()) == kindCommand }); command >= 0 {
		later = later[:command]
	}
	return slices.ContainsFunc(later, func(l mqtt.Message) bool {
		if l.Topic() != m.Topic() || l.Topic() == s.Broker.Prefixed(protocol.PreviousRules) {
			return false
		}
		if len(l.Payload()) == 0 || bytes.Equal(l.Payload(), m.Payload()) {
			return true
		}
		data, refusal := s.verifier.Rules(l.Payload())
		if refusal != nil {
			return false
		}
		_, err := rules.Parse(data)
		return err == nil
	})
}

// with runs f with the backlog locked.
func (b *backlog) with(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}
