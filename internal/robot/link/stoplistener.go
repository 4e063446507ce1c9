package link

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// A flood is this many messages of other programs within a second. One that has to be stored counts for more.
	floodRate     = 500
	triggerWeight = 50
	// calmAfter is how long the second connection stays after the last second of a flood.
	calmAfter = 30 * time.Second
	// mostUnpaired bounds the memory of stops that have come by one connection only.
	mostUnpaired = 1000
)

// way is one of the two connections by which a stop can come.
type way int

const (
	byMainConnection way = iota
	bySecondConnection
)

// stopListener is a second connection that listens for stops alone, for as long as other programs flood the first.
// A broker has one queue for each connection, so there a stop would wait behind the flood, or be dropped with it.
type stopListener struct {
	weight           int // of the messages since weighedSince
	weighedSince     time.Duration
	lastFlood        time.Duration
	notBefore        time.Duration
	oneSessionForAll bool // the broker gives each user one session

	conn     mqttconn.Conn // nil unless it is listening, or on the way to that
	dialedAt time.Duration
	// unpaired counts the stops that have come one way and not yet the other, by that way and their content.
	unpaired   [2]map[string]int
	unanswered int
}

func secondConnection() *subject { return &subject{name: "a second connection", hangUps: fewHangUps} }

func (s *stopListener) close() {
	if s.conn != nil {
		s.conn.Close()
	}
	s.conn, s.unpaired = nil, [2]map[string]int{}
}

// watchForFlood counts another program's message, and opens the second connection when they make a flood.
func (l *Link) watchForFlood(triggers bool) {
	s := &l.stopListener
	if l.now-s.weighedSince > time.Second {
		s.weighedSince, s.weight = l.now, 0
	}
	s.weight++
	if triggers {
		s.weight += triggerWeight
	}
	if s.weight < floodRate {
		return
	}
	s.lastFlood = l.now
	if s.conn != nil || s.oneSessionForAll || l.now < s.notBefore || l.isRefused(secondConnection()) {
		return
	}
	s.unpaired = [2]map[string]int{{}, {}}
	// Some brokers take the user's name for the client's id. There a clean session would wipe
	// the agent's own, with all that waits in it. So the first try cleans nothing.
	l.dialStopListener(l.dialOptions(l.conn.address, "edge-tool-"+l.randomWord()))
}

func (l *Link) dialStopListener(options mqttconn.Options) {
	s := &l.stopListener
	var conn mqttconn.Conn
	conn = l.config.Dial(options, l.posting(func(event mqttconn.Event) {
		if conn == s.conn {
			l.handleOnStopListener(options, event)
		}
	}))
	s.conn, s.dialedAt = conn, l.now
}

func (l *Link) handleOnStopListener(options mqttconn.Options, event mqttconn.Event) {
	s := &l.stopListener
	switch event := event.(type) {
	case mqttconn.Connected:
		l.stopListenerConnected(options, event.Resumed)
	case mqttconn.Message:
		event.Topic = l.restoreDots(event.Topic)
		switch origin := (plan.Origin{Topic: event.Topic}); {
		case event.Retained || !l.isStop(event):
		case l.kindOf(event.Topic) == kindFleetStop: // which acts once, however often it comes
			l.agent.Command(event.Payload, origin, nil)
		default:
			l.deliverCommand(event, origin, bySecondConnection, func() {})
		}
	case mqttconn.Closed:
		if l.now-s.dialedAt < steadyAfter {
			l.refusals.noteHangUp(secondConnection(), l.now)
		} else {
			l.refusals.noteTaken(secondConnection())
		}
		l.giveUpStopListener(event.Err)
	}
}

func (l *Link) stopListenerConnected(options mqttconn.Options, resumed bool) {
	s := &l.stopListener
	switch {
	case resumed:
		s.oneSessionForAll = true
		l.giveUpStopListener(mqttconn.ErrOneSession)
	case !options.CleanSession: // the same id clears the empty session that this try leaves
		s.conn.Disconnect()
		options.CleanSession = true
		l.dialStopListener(options)
	default:
		s.conn.Subscribe(l.root.Topic(protocol.Commands), 0)
		if stops := l.fleetStops(); !l.isRefused(stops.subject()) {
			s.conn.Subscribe(stops.filter, 0)
		}
		l.config.Log.Info("other programs' messages come in a flood, so a second connection listens for stops")
	}
}

func (l *Link) giveUpStopListener(why error) {
	l.config.Log.Warn("other programs' messages come in a flood, and no second connection could be kept to hear stops past it", "why", why)
	l.stopListener.close()
	l.stopListener.notBefore = l.now + time.Second
}

func (l *Link) endStopListenerWhenCalm() {
	if s := &l.stopListener; s.conn != nil && l.reached(s.lastFlood+calmAfter) {
		l.refusals.noteTaken(secondConnection())
		s.close()
	}
}

// admitCommand reports false for a stop that has come the other way, and still holds. To act on it again would do no
// harm but to replace the stopId that its sender has been told. Else, call answered, on any goroutine, when it has its reply.
func (l *Link) admitCommand(m mqttconn.Message, by way) (answered func(), isNew bool) {
	s := &l.stopListener
	if s.conn == nil || !l.isStop(m) {
		return func() {}, true
	}
	content, other := digest(m.Payload), s.unpaired[1-by]
	if other[content] > 0 {
		other[content]--
		if other[content] == 0 {
			delete(other, content)
		}
		if status := l.agent.Status(); status.Storage.OK && (s.unanswered > 0 || status.Stopped) {
			return nil, false
		}
	} else if len(s.unpaired[by]) < mostUnpaired {
		s.unpaired[by][content]++
	}
	s.unanswered++
	return func() { l.events.post(func() { s.unanswered-- }) }, true
}
