package link

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// A robot that returns starts nothing until it has read all that waited for it: a stop or a rollback may be last.
//
// MQTT does not mark the end of that. But a broker answers a ping behind what it has sent, and sends more only
// as it gets acknowledgements. So the robot works in rounds: ping, store what came, acknowledge it. A round in
// which nothing comes is the last. So is one that brings back the mark, a message that the robot sent itself.

var catchingUp = plan.Reason{
	Code: "catching_up", Message: "the robot first reads what waited for it at the broker, which may hold a stop or new rules",
}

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
	if err := s.whileReading(s.subscribe); err != nil {
		return err
	}
	for began, fullest, marked := time.Now(), 0, !s.mayMark; ; {
		var kept int
		b.with(func() { kept = s.triggersGathered() })
		if !marked && (kept > 0 || time.Since(began) > steadyAfter) {
			marked = true
			if err := s.whileReading(s.sendMark); err != nil {
				return err
			}
		}
		// Until the agent has stored them, messages that were handed over keep their places in flight.
		b.with(func() { b.spilled = false })
		if err := firstError(s.awaitAgent, s.readRound); err != nil {
			return err
		}
		var last bool
		b.with(func() {
			count := len(b.gathered)
			fullest = max(fullest, count)
			drained := count == 0 || 2*count <= fullest && time.Since(began) > steadyAfter
			last = b.markSeen || drained && !b.spilled
			s.handOver(last || !marked)
		})
		// The rules may call for a further subscription, and what that brings belongs to the backlog.
		subscribed := false
		if err := firstError(s.awaitAgent, func() error {
			return s.whileReading(func() (err error) {
				subscribed, err = s.doChores()
				return err
			})
		}); err != nil {
			return err
		}
		if last && !subscribed {
			return s.finishCatchingUp()
		}
	}
}

func firstError(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) triggersGathered() (count int) {
	for _, m := range s.backlog.gathered {
		if s.kindOf(m.Topic()) == kindTrigger {
			count++
		}
	}
	return count
}

func (s *session) finishCatchingUp() error {
	b := &s.backlog
	b.mu.Lock()
	defer b.mu.Unlock()
	if s.alive.Err() != nil {
		return context.Cause(s.alive)
	}
	s.handOver(true)
	s.agent.HoldStarts(plan.Reason{})
	s.handOver(false)
	b.over = true
	s.caughtUp.Store(true)
	if b.mark != nil {
		s.addChore(func(c *chores) { c.unsubscribe = append(c.unsubscribe, s.base+agent.StatusTopic) })
	}
	return nil
}

// readRound returns once all has been received that the broker sent before it read a ping.
func (s *session) readRound() error {
	sent, err := s.conn.roundTrip()
	for b := &s.backlog; err == nil; {
		var received int64
		if b.with(func() { received = b.received }); received >= sent {
			break
		}
		select {
		case <-b.arrived:
		case <-s.alive.Done():
			err = context.Cause(s.alive)
		}
	}
	return err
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
	topic, nonce := s.base+agent.StatusTopic, rand.Text()
	s.backlog.with(func() { s.backlog.mark = []byte(nonce) })
	s.mayMark = false // for good, if this is a broker that hangs up on what it forbids
	if _, err := s.subscribeTo(map[string]byte{topic: 1}); err != nil {
		return err
	}
	s.mayMark = true
	mark := loose.Encode(struct {
		agent.Status
		Mark string `json:"catchingUp"`
	}{s.agent.Status(), nonce})
	if packetSize(topic, mark) > smallestLimit {
		mark = shorten(topic, mark, "the whole status follows")
	}
	return s.await(s.client.Publish(topic, 1, false, mark))
}
