package link

import (
	"bytes"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// An agent that returns starts nothing until it has read all that waited for it, because a stop or a rollback may be last.
//
// MQTT does not mark the end of that, and the answer to a ping may overtake it. So the agent sends itself a mark on its
// status topic, which joins the end of the queue. A broker may have one queue for each QoS, so a second mark follows
// at QoS 0. Order is promised only within a topic, and so the agent also waits until nothing more has come for a moment.
// Where the ACL does not let it read its status, a longer quiet has to do.
//
// A broker sends more only as it gets acknowledgements. So the backlog is read in rounds: wait until the agent has
// stored what it was given, ping, and give it what has come meanwhile.

const (
	// shortQuiet is more than twice the gap in the slowest known replay, which is ten messages a second at AWS IoT.
	shortQuiet = 250 * time.Millisecond
	// quietWithoutMark is for an agent that may not read its status, and quietForMark for one whose mark is overdue.
	quietWithoutMark = time.Second
	quietForMark     = 5 * time.Second
	// A broker drops the mark if the session's queue is full.
	repeatMarkAfter = 3 * time.Second
	// Under steady traffic it is never quiet. These say when the agent stops waiting for that.
	longestAfterMarks   = 3 * time.Second
	longestWithoutMarks = 15 * time.Second
	longestForMarks     = 2 * time.Minute
	longestCatchUp      = 10 * time.Minute
	// A broker may hold back even its answers until earlier messages are acknowledged.
	longestGathered = 5 * time.Second
	// mostGathered bounds the memory of a backlog, for a broker that does not bound what it has in flight.
	mostGathered = 4 << 20
)

// backlog is the progress of catching up on one connection.
type backlog struct {
	begun bool // a message has come

	// gathered are not yet given to the agent, so that none is acted on before those behind it are seen.
	gathered      []mqttconn.Message
	gatheredBytes int
	gatheredSince time.Duration
	// keepsTriggers is set while the backlog may be short enough to be read whole before any trigger is acknowledged.
	// The triggers are then decided as if they had just come. Otherwise they are answered as held.
	keepsTriggers bool

	inRound    bool
	needsRound bool // something has happened since the last round began
	quietSince time.Duration
	// arrived and mostArrived count the messages of QoS 1 in this round, and in the fullest one.
	arrived, mostArrived int

	// marks has the QoS of each mark that has yet to come back. markQoS is that of the status subscription.
	marks       []byte
	markQoS     byte
	markWord    string // in the present mark; empty until it is sent
	markSentAt  time.Duration
	markBackAt  time.Duration
	anyMarkBack bool
	readsStatus bool // something has come on the status topic, so a mark will too
}

func newBacklog(resumed bool) backlog {
	b := backlog{keepsTriggers: true, needsRound: true, marks: []byte{1}, markQoS: 1}
	if resumed { // a new session has no queue to wait for
		b.marks = []byte{1, 0}
	}
	return b
}

func (b *backlog) expectsMark() bool { return b.readsStatus && b.markWord != "" }

// gather takes a message that came while the link is catching up.
func (l *Link) gather(m mqttconn.Message) {
	c, b := l.conn, &l.conn.backlog
	if m.Topic == l.root.Topic(protocol.Status) {
		l.noteEcho(m)
		c.acknowledge(m)
		return
	}
	b.begun = true
	if m.QoS > 0 {
		b.arrived++
		b.needsRound = true
		// The broker's window may now be full of kept triggers, and then quiet would prove nothing.
		b.keepsTriggers = b.keepsTriggers && !b.anyMarkBack
	}
	if !l.belongsInOrder(m) {
		l.deliver(c, m)
		return
	}
	if len(b.gathered) == 0 {
		b.gatheredSince = l.now
	}
	b.gathered, b.needsRound = append(b.gathered, m), true
	b.gatheredBytes += len(m.Topic) + len(m.Payload) + bytesPerEvent
	if l.isStop(m) || b.gatheredBytes > mostGathered {
		l.releaseTriggers()
	}
}

// belongsInOrder is false for state, which has to be known before anything starts, and for what has no effect.
func (l *Link) belongsInOrder(m mqttconn.Message) bool {
	switch l.kindOf(m.Topic) {
	case kindFleetStop:
		return l.isStop(m)
	case kindSite:
		return false
	case kindOther:
		_, isState := l.config.StateTopics[m.Topic]
		return m.QoS > 0 && !m.Retained && !isState
	default:
		return true
	}
}

func (l *Link) noteEcho(m mqttconn.Message) {
	b := &l.conn.backlog
	b.readsStatus = true
	if b.markWord == "" || !bytes.Contains(m.Payload, []byte(b.markWord)) {
		return
	}
	b.marks, b.markWord, b.markBackAt, b.anyMarkBack = b.marks[1:], "", l.now, true
	if len(b.marks) > 0 {
		b.markQoS, l.conn.subscriptions.changed = b.marks[0], true
	}
}

// catchUp takes the next step toward being online.
func (l *Link) catchUp() {
	c, b := l.conn, &l.conn.backlog
	if len(b.gathered) > 0 && l.reached(b.gatheredSince+longestGathered) {
		l.releaseTriggers()
	}
	if b.inRound || c.subscriptions.begun && !c.subscriptions.settled() {
		return
	}
	l.sendMarkWhenDue()
	switch {
	case l.hasWaitedOutTraffic():
		l.finishCatchingUp()
	case b.needsRound:
		l.beginRound()
	case !l.reached(b.quietSince + l.quietNeeded()):
	case len(b.marks) > 0 && len(b.gathered) > 0: // the mark may wait for these to be acknowledged
		l.releaseTriggers()
		l.beginRound()
	default:
		l.finishCatchingUp()
	}
}

func (l *Link) sendMarkWhenDue() {
	c, b := l.conn, &l.conn.backlog
	if len(b.marks) == 0 || !c.subscriptions.has(l.root.Topic(protocol.Status)) {
		return
	}
	if b.markWord == "" {
		b.markWord = l.randomWord()
	} else if !b.readsStatus || !l.reached(b.markSentAt+repeatMarkAfter) {
		return
	}
	b.markSentAt = l.now
	c.publish(l.mark(b.markWord, b.markQoS), nil, func() {})
}

func (l *Link) quietNeeded() time.Duration {
	switch b := &l.conn.backlog; {
	case len(b.marks) == 0 && !l.conn.resumed:
		return 0
	case len(b.marks) == 0, len(b.gathered) > 0, !l.conn.resumed:
		return shortQuiet
	case b.expectsMark():
		return quietForMark
	default:
		return quietWithoutMark
	}
}

// hasWaitedOutTraffic reports whether the messages that keep coming are taken to be new ones.
func (l *Link) hasWaitedOutTraffic() bool {
	b := &l.conn.backlog
	if len(b.marks) == 0 {
		return l.now >= b.markBackAt+longestAfterMarks
	}
	waited, longest := l.now-l.conn.acceptedAt, longestWithoutMarks
	if b.expectsMark() {
		longest = longestForMarks
	}
	// A broker with a backlog fills each round, unless gathered messages fill its window.
	isDrained := 2*b.arrived <= b.mostArrived && len(b.gathered) == 0
	return waited >= longest && isDrained || waited >= longestCatchUp
}

func (l *Link) beginRound() {
	c, b := l.conn, &l.conn.backlog
	b.inRound, b.needsRound, b.arrived = true, false, 0
	l.agent.AfterInputs(l.whileConnected(c, func() {
		c.roundTrip(func() {
			b.inRound, b.quietSince, b.mostArrived = false, l.now, max(b.mostArrived, b.arrived)
			l.deliverGathered(b.keepsTriggers)
			// Subscribing before this would queue one more copy of the retained rules with each connection that breaks midway.
			c.subscriptions.begun = true
		})
	}))
}

func (l *Link) finishCatchingUp() {
	l.deliverGathered(true)
	l.caughtUp()
	l.deliverGathered(false)
}

func (l *Link) releaseTriggers() {
	l.conn.backlog.keepsTriggers = false
	l.deliverGathered(false)
}

// deliverGathered gives the agent what was gathered, but for the triggers behind the last command if keepTriggers is set.
// Rules go ahead of the triggers before them. Nothing passes a command, which may refer to either.
func (l *Link) deliverGathered(keepTriggers bool) {
	c, b := l.conn, &l.conn.backlog
	var triggers []mqttconn.Message
	deliverTriggers := func() {
		for _, m := range triggers {
			l.deliver(c, m)
		}
		triggers = nil
	}
	for i, m := range b.gathered {
		switch kind := l.kindOf(m.Topic); {
		case kind == kindTrigger, kind == kindOther:
			triggers = append(triggers, m)
		case kind == kindRules && l.isReplaced(m, b.gathered[i+1:]):
			c.acknowledge(m)
		case kind == kindRules:
			l.deliver(c, m)
		default:
			deliverTriggers()
			l.deliver(c, m)
		}
	}
	if !keepTriggers {
		deliverTriggers()
	}
	b.needsRound = b.needsRound || len(triggers) < len(b.gathered)
	b.gathered, b.gatheredBytes = triggers, 0
}

// isReplaced reports whether a later message takes back a rule set, with no command between that may build on it.
// One that no robot would take replaces nothing.
func (l *Link) isReplaced(m mqttconn.Message, later []mqttconn.Message) bool {
	if m.Topic == l.prefixed(protocol.PreviousRules) {
		return false
	}
	for _, next := range later {
		if l.kindOf(next.Topic) == kindCommand {
			break
		}
		if next.Topic == m.Topic && (len(next.Payload) == 0 || slices.Equal(next.Payload, m.Payload) || l.loads(next.Payload)) {
			return true
		}
	}
	return false
}

func (l *Link) loads(message []byte) bool {
	data, refusal := l.verifier.Rules(message)
	if refusal != nil {
		return false
	}
	_, err := rules.Parse(data)
	return err == nil
}
