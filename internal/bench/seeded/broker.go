package seeded

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// Habits are what a broker does where MQTT 3.1.1 leaves it free.
type Habits struct {
	Name string
	// Window is how many messages of QoS 1 it lets a client leave unacknowledged.
	Window int
	// KeepsQoS0 has it keep those messages too for a client that is away, and QueuePerQoS in a queue of their own.
	KeepsQoS0, QueuePerQoS bool
	// ReplayGap is the time before each message that has waited. The answers to requests overtake those.
	ReplayGap time.Duration
	// RetainsByName sends a retained message only to a subscription without a wildcard.
	RetainsByName bool
	// AckWait, if set, is after how long it sends a message again, and it does that no sooner on a new connection.
	AckWait time.Duration
	// DotsBecomeSlashes changes the topics that it delivers.
	DotsBecomeSlashes bool
	// LargestMessage, if set, is the size above which it hangs up.
	LargestMessage int
}

var knownHabits = []Habits{
	{Name: "mosquitto", Window: 20},
	{Name: "mosquitto with queue_qos0_messages, or EMQX", Window: 20, KeepsQoS0: true},
	{
		Name: "RabbitMQ", Window: 10, KeepsQoS0: true, QueuePerQoS: true, ReplayGap: 2 * time.Millisecond, RetainsByName: true,
		DotsBecomeSlashes: true,
	},
	{Name: "AWS IoT", Window: 100, ReplayGap: 100 * time.Millisecond, RetainsByName: true, LargestMessage: 128 << 10},
	{Name: "NATS", Window: 1024, AckWait: 30 * time.Second},
}

// Broker is an MQTT broker. Hosts reach it over their networks, and all else directly and without faults.
type Broker struct {
	Habits
	world     *World
	sessions  []*session
	retained  map[string]mqttconn.Message
	listeners []listener
	downUntil time.Duration
	// neverForgets is for a run that relies on what the broker retains.
	neverForgets bool
}

type listener struct {
	filter string
	hear   func(mqttconn.Message)
}

type session struct {
	clientID string
	clean    bool
	conn     *connection // nil while the client is away
	filters  []subscription
	queues   [2][]queued // by QoS, if it has a queue for each
	inFlight []*delivery
	lastID   uint16
	// replayAt is when the next message that has waited may go.
	replayAt time.Duration
}

type subscription struct {
	filter string
	qos    byte
}

type queued struct {
	mqttconn.Message
	waited bool
}

type delivery struct {
	mqttconn.Message
	cancelRepeat func()
}

func newBroker(w *World, habits Habits) *Broker {
	return &Broker{Habits: habits, world: w, retained: map[string]mqttconn.Message{}}
}

// Listen has hear called with each message on a filter, at the instant at which the broker takes it.
func (b *Broker) Listen(filter string, hear func(mqttconn.Message)) {
	b.listeners = append(b.listeners, listener{filter, hear})
}

// Publish takes a message.
func (b *Broker) Publish(m mqttconn.Message) {
	if m.Retained && len(m.Payload) == 0 {
		delete(b.retained, m.Topic)
	} else if m.Retained {
		b.retained[m.Topic] = m
	}
	m.Retained = false
	for _, s := range b.sessions {
		for _, sub := range s.filters { // a copy for each filter that it matches
			if topics.Covers(sub.filter, m.Topic) {
				b.enqueue(s, m, sub.qos)
			}
		}
	}
	for _, l := range b.listeners {
		if topics.Covers(l.filter, m.Topic) {
			l.hear(m)
		}
	}
}

func (b *Broker) enqueue(s *session, m mqttconn.Message, qos byte) {
	m.QoS = min(m.QoS, qos)
	if b.DotsBecomeSlashes {
		m.Topic = strings.ReplaceAll(m.Topic, ".", "/")
	}
	switch {
	case m.QoS == 0 && !b.KeepsQoS0:
		if s.conn != nil {
			s.conn.toClient(m)
		}
	case b.QueuePerQoS:
		s.queues[m.QoS] = append(s.queues[m.QoS], queued{m, s.conn == nil})
	default:
		s.queues[1] = append(s.queues[1], queued{m, s.conn == nil})
	}
	b.flush(s)
}

// flush sends what the window and the pace of a replay allow.
func (b *Broker) flush(s *session) {
	for qos := range s.queues {
		for s.conn != nil && len(s.queues[qos]) > 0 {
			next := s.queues[qos][0]
			if next.QoS > 0 && len(s.inFlight) >= b.Window || next.waited && b.world.now < s.replayAt {
				break
			}
			s.queues[qos] = s.queues[qos][1:]
			b.send(s, next.Message)
			if next.waited {
				b.pauseReplay(s)
			}
		}
	}
}

func (b *Broker) pauseReplay(s *session) {
	if b.ReplayGap > 0 {
		s.replayAt = b.world.now + b.ReplayGap
		b.world.After(b.ReplayGap, func() { b.flush(s) })
	}
}

func (b *Broker) send(s *session, m mqttconn.Message) {
	if m.QoS > 0 {
		if !m.Duplicate {
			s.lastID++
			m.ID = s.lastID
		}
		d := &delivery{Message: m, cancelRepeat: func() {}}
		s.inFlight = append(s.inFlight, d)
		b.repeatAfterAckWait(s, d)
	}
	s.conn.toClient(m)
}

func (b *Broker) repeatAfterAckWait(s *session, d *delivery) {
	if b.AckWait == 0 {
		return
	}
	d.cancelRepeat = b.world.After(b.AckWait, func() {
		d.Duplicate = true
		if s.conn != nil {
			s.conn.toClient(d.Message)
		}
		b.repeatAfterAckWait(s, d)
	})
}

func (b *Broker) acknowledge(s *session, id uint16) {
	if i := slices.IndexFunc(s.inFlight, func(d *delivery) bool { return d.ID == id }); i >= 0 {
		s.inFlight[i].cancelRepeat()
		s.inFlight = slices.Delete(s.inFlight, i, i+1)
		b.flush(s)
	}
}

func (b *Broker) accept(c *connection) {
	isItsOwn := func(s *session) bool { return s.clientID == c.options.ClientID }
	if i := slices.IndexFunc(b.sessions, isItsOwn); i >= 0 && b.sessions[i].conn != nil {
		b.sessions[i].conn.hangUp()
	}
	if c.options.CleanSession {
		b.sessions = slices.DeleteFunc(b.sessions, isItsOwn)
	}
	i := slices.IndexFunc(b.sessions, isItsOwn)
	if i < 0 {
		c.session = &session{clientID: c.options.ClientID, clean: c.options.CleanSession}
		b.sessions = append(b.sessions, c.session)
	} else {
		c.session = b.sessions[i]
	}
	c.session.conn = c
	c.toClient(mqttconn.Connected{Resumed: i >= 0})
	b.pauseReplay(c.session)
	b.flush(c.session)
}

// release ends the broker's side of a connection.
func (b *Broker) release(c *connection, sendsWill bool) {
	s := c.session
	if s == nil || s.conn != c {
		return
	}
	s.conn = nil
	if s.clean {
		b.sessions = slices.DeleteFunc(b.sessions, func(other *session) bool { return other == s })
	}
	if b.AckWait == 0 {
		var again []queued
		for _, d := range s.inFlight {
			d.Duplicate = true
			again = append(again, queued{d.Message, true})
		}
		s.queues[1], s.inFlight = append(again, s.queues[1]...), nil
	}
	if will := c.options.Will; will != nil && sendsWill {
		b.Publish(*will)
	}
}

// subscribe sends the retained messages behind its answer.
func (b *Broker) subscribe(s *session, sub subscription) {
	s.unsubscribe(sub.filter)
	s.filters = append(s.filters, sub)
	s.conn.toClient(mqttconn.Answered{})
	for _, topic := range slices.Sorted(maps.Keys(b.retained)) {
		if topic == sub.filter || !b.RetainsByName && topics.Covers(sub.filter, topic) {
			b.enqueue(s, b.retained[topic], sub.qos)
		}
	}
}

func (s *session) unsubscribe(filter string) {
	s.filters = slices.DeleteFunc(s.filters, func(sub subscription) bool { return sub.filter == filter })
}

// Restart ends every connection, and takes none for a while. A broker that forgets loses its sessions and retained messages.
func (b *Broker) Restart(down time.Duration, forgets bool) {
	forgets = forgets && !b.neverForgets
	b.world.Note("broker", "RESTARTS for %v; it forgets all: %t", down, forgets)
	b.world.Count("broker restart")
	b.downUntil = b.world.now + down
	for _, s := range slices.Clone(b.sessions) {
		if s.conn != nil {
			s.conn.hangUp()
		}
	}
	if forgets {
		b.sessions = nil
		clear(b.retained)
	}
}

// willSend reports whether a client that has just connected is sure to get a message while it catches up.
func (b *Broker) willSend(clientID string, matches func(mqttconn.Message) bool) bool {
	for _, m := range b.retained {
		if matches(m) {
			return true
		}
	}
	return slices.ContainsFunc(b.sessions, func(s *session) bool {
		return s.clientID == clientID && slices.ContainsFunc(s.queues[1], func(q queued) bool { return matches(q.Message) })
	})
}

// isEmpty reports whether no message of QoS 1 waits for a client, or for its acknowledgement.
func (b *Broker) isEmpty() bool {
	return !slices.ContainsFunc(b.sessions, func(s *session) bool {
		return len(s.inFlight) > 0 || slices.ContainsFunc(s.queues[1], func(q queued) bool { return q.QoS > 0 })
	})
}
