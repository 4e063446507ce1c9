package link

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// A robot that returns starts nothing until it has read all that waited for it: a stop or a rollback may be last.
//
// MQTT does not mark the end of that. But a broker answers a ping behind what it has sent, and sends more only
// as it gets acknowledgements. So the robot works in rounds: ping, store what came, acknowledge it. A round in
// which nothing comes is the last. So is one that brings back the mark, a message that the robot sent itself.

const (
	// A clustered broker begins to deliver a moment after it has accepted the connection.
	resumeDelay = 25 * time.Millisecond
	// Under steady traffic no round is empty. After this long, one that is far from full will do.
	steadyAfter = time.Second
)

// catchUp returns once the backlog is handed over and starts are released.
func (s *session) catchUp(resumed bool) error {
	s.holdStarts()
	b := &s.backlog
	// Subscribing first would queue one more copy of the retained rules with each connection that breaks midway.
	if resumed {
		time.Sleep(resumeDelay)
		if err := s.readRound(); err != nil {
			return err
		}
		b.with(func() { s.handOver(true) })
	}
	if err := firstError(s.awaitAgent, func() error { return s.whileReading(s.subscribe) }); err != nil {
		return err
	}
	for r := (rounds{began: time.Now()}); ; {
		last, err := s.round(&r)
		if err != nil {
			return err
		}
		if last {
			return s.finishCatchingUp()
		}
	}
}

// rounds is what the rounds so far have shown.
type rounds struct {
	began   time.Time
	fullest int // the broker lets at least this many be in flight
	marked  bool
}

// round leaves the triggers in the backlog if it is the last, or if the next may show that it was.
func (s *session) round(r *rounds) (last bool, err error) {
	b := &s.backlog
	var kept int
	b.with(func() { kept = len(b.gathered) })
	if !r.marked && (kept > 0 || time.Since(r.began) > steadyAfter) {
		r.marked = true
		if err := s.whileReading(func() error { return s.marking.try(s.sendMark) }); err != nil {
			return false, err
		}
	}
	// Until the agent has stored them, messages that were handed over keep their places in flight.
	b.with(func() { b.spilled = false })
	if err := firstError(s.awaitAgent, s.readRound); err != nil {
		return false, err
	}
	b.with(func() {
		count := len(slices.DeleteFunc(slices.Clone(b.gathered), func(m mqtt.Message) bool { return m.Qos() == 0 }))
		r.fullest = max(r.fullest, count)
		drained := count == 0 || 2*count <= r.fullest && time.Since(r.began) > steadyAfter
		last = b.markSeen || drained && !b.spilled
		s.handOver(true)
	})
	// The rules decide what the sources hear, and may call for a subscription that adds to the backlog.
	if err := s.awaitAgent(); err != nil {
		return false, err
	}
	if !last && r.marked {
		b.with(func() { s.handOver(false) })
	}
	err = s.whileReading(func() error {
		subscribed, err := s.doChores()
		last = last && !subscribed
		return err
	})
	return last, err
}

func firstError(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) finishCatchingUp() error {
	b := &s.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if s.alive.Err() != nil {
		return context.Cause(s.alive)
	}
	s.handOver(true)
	s.agent.CaughtUp()
	s.handOver(false)
	b.over = true
	s.caughtUp.Store(true)
	if b.mark != nil {
		s.addChore(func(c *chores) { c.unsubscribe = append(c.unsubscribe, s.base+protocol.Status) })
	}
	return nil
}

// readRound returns once all has been received that the broker sent before it read a ping.
func (s *session) readRound() error {
	sent, err := s.conn.roundTrip()
	if err != nil {
		return err
	}
	return s.backlog.received.await(s.alive, s.conn, sent)
}

// awaitAgent returns once all that was handed over is stored and acknowledged.
func (s *session) awaitAgent() error {
	done := make(chan struct{})
	s.agent.Inspect(func(*plan.Engine) { close(done) })
	select {
	case <-done:
		return nil
	case <-s.alive.Done():
		return context.Cause(s.alive)
	}
}

// whileReading runs a request. A broker may hold its answer back until earlier messages are acknowledged.
func (s *session) whileReading(request func() error) error {
	result := make(chan error, 1)
	go func() { result <- request() }()
	for {
		select {
		case err := <-result:
			return err
		case <-time.After(deadAfter / 3):
			s.backlog.with(func() { s.handOver(false) })
		}
	}
}

// sendMark uses the status topic, which every robot may write to. If the broker lets it read there too, a short
// backlog is known to be whole before any of it is acknowledged, and its triggers need not be answered as held.
func (s *session) sendMark() error {
	topic, nonce := s.base+protocol.Status, rand.Text()
	s.backlog.with(func() { s.backlog.mark = []byte(nonce) })
	if _, err := s.subscribeTo(map[string]byte{topic: 1}); err != nil {
		return err
	}
	mark := loose.Encode(struct {
		agent.Status
		Mark string `json:"catchingUp"`
	}{s.agent.Status(), nonce})
	if packetSize(topic, mark) > smallestLimit {
		mark = shorten(topic, mark, "the whole status follows")
	}
	return s.await(s.client.Publish(topic, 1, false, mark))
}
