package link

import (
	"cmp"
	"hash/fnv"
	"regexp"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// longestMessage is more than any reader takes, so what is cut there is still refused as too large.
const longestMessage = 5 * rules.MaxSize

// connection is one connection to the broker, with all that lasts only as long as it does.
type connection struct {
	mqttconn.Conn
	address    string
	acceptedAt time.Duration
	resumed    bool // the broker had kept the session
	// requests have yet to be answered, oldest first.
	requests []request

	backlog        backlog
	subscriptions  subscriptions
	scriptMessages scriptMessages
	status         statusPacer
	// acknowledged counts the receipts that the next round trip settles.
	acknowledged int
	saidGoodbye  bool
}

type request struct {
	// subject is set if the broker might say no by hanging up.
	subject  *subject
	answered func(refused bool)
}

func (c *connection) publish(m mqttconn.Message, about *subject, answered func()) {
	c.requests = append(c.requests, request{about, func(bool) { answered() }})
	c.Publish(m)
}

func (c *connection) subscribe(filter string, qos byte, about *subject, answered func(refused bool)) {
	c.requests = append(c.requests, request{about, answered})
	c.Subscribe(filter, qos)
}

func (c *connection) unsubscribe(filter string, answered func()) {
	c.requests = append(c.requests, request{nil, func(bool) { answered() }})
	c.Unsubscribe(filter)
}

// roundTrip calls answered once the broker has read all that was sent before.
func (c *connection) roundTrip(answered func()) {
	c.requests = append(c.requests, request{nil, func(bool) { answered() }})
	c.Ping()
}

func (l *Link) dial(address string) {
	c := &connection{address: address}
	options := l.dialOptions(address, l.clientID())
	options.Will = new(l.will())
	c.Conn = l.config.Dial(options, l.posting(func(event mqttconn.Event) { l.handle(c, event) }))
	l.conn = c
}

func (l *Link) dialOptions(address, clientID string) mqttconn.Options {
	status := l.agent.Status()
	return mqttconn.Options{
		Broker: &l.config.Broker, Address: address, ClientID: clientID, LongestMessage: longestMessage,
		Date: mqttconn.CalendarOf(status.Clock, status.Latest),
	}
}

// posting returns a function that any goroutine may call with a connection's events.
func (l *Link) posting(handle func(mqttconn.Event)) func(mqttconn.Event) {
	return func(event mqttconn.Event) {
		m, _ := event.(mqttconn.Message)
		l.events.postSized(len(m.Topic)+len(m.Payload), func() { handle(event) })
	}
}

// dialWithBackpressure lets a flood wait at the broker instead of filling memory. It is the
// connection's goroutine that waits, so the link goes on sending.
func (l *Link) dialWithBackpressure(options mqttconn.Options, emit func(mqttconn.Event)) mqttconn.Conn {
	return mqttconn.Dial(options, func(event mqttconn.Event) {
		emit(event)
		m, isMessage := event.(mqttconn.Message)
		if !isMessage {
			return
		}
		l.events.awaitRoom()
		// The agent sheds other programs' messages of QoS 0 by itself, and always has room for a stop.
		if !options.CleanSession && (m.QoS > 0 || l.kindOf(m.Topic) != kindOther) {
			l.agent.AwaitRoom()
		}
	})
}

func (l *Link) handle(c *connection, event mqttconn.Event) {
	if c != l.conn {
		// What an ended connection still brings will come again. Only a stop must not wait for that.
		if m, ok := event.(mqttconn.Message); ok && l.isStop(m) {
			l.deliver(c, m)
		}
		return
	}
	switch event := event.(type) {
	case mqttconn.Connected:
		l.connected(event.Resumed)
	case mqttconn.Message:
		l.receive(event)
	case mqttconn.Answered:
		oldest := c.requests[0]
		c.requests[0], c.requests = request{}, c.requests[1:]
		l.refusals.noteTaken(oldest.subject)
		oldest.answered(event.Refused)
	case mqttconn.Closed:
		l.lose(event.Err)
	}
}

// whileConnected returns a function for the agent to call back. It runs f on the link's goroutine, unless c has ended by then.
func (l *Link) whileConnected(c *connection, f func()) func() {
	return func() {
		l.events.post(func() {
			if c == l.conn {
				f()
			}
		})
	}
}

var notPlain = regexp.MustCompile(`[^\w-]`)

// clientID differs for each root and prefix, and holds nothing that a broker might refuse.
func (l *Link) clientID() string {
	plain := notPlain.ReplaceAllString(l.config.RobotID, "_")
	if l.root != protocol.Robot(plain) {
		plain += "-" + digest([]byte(l.root))
	}
	return cmp.Or(l.config.ClientID, "edge-agent-"+plain)
}

func digest(parts ...[]byte) string {
	hash := fnv.New64a()
	for _, part := range parts {
		hash.Write(part)
	}
	return strconv.FormatUint(hash.Sum64(), 36)
}

// randomWord is too long for two to be the same by chance.
func (l *Link) randomWord() string { return strconv.FormatUint(l.config.Random.Uint64(), 36) }
