package link

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// scriptTimeout is how long a script's message may wait for its turn, and how long the broker may then stay silent.
const scriptTimeout = 5 * time.Second

var (
	errCongested = errors.New("the link to the broker is too busy to send it in time")
	errResting   = errors.New("the connection has ended on such a message many times in a row, so it is not tried for a moment")
)

// scriptMessage is sent once, on the connection that was up when the script got to it, or never.
type scriptMessage struct {
	mqttconn.Message
	wanted context.Context
	done   func(error)
	since  time.Duration // when it began to wait, or was sent
}

// scriptMessages are those of one connection, oldest first.
type scriptMessages struct{ waiting, inFlight []scriptMessage }

func (s *scriptMessages) failAll(cause error) {
	for _, m := range s.inFlight {
		if errors.Is(cause, mqttconn.ErrSilent) {
			m.done(cause)
		} else {
			m.done(fmt.Errorf("the connection ended on it, as it also does if a broker finds a message too large or forbidden: %w", cause))
		}
	}
	for _, m := range s.waiting {
		m.done(agent.ErrAway)
	}
}

// Publish implements agent.Outlet.
func (l *Link) Publish(ctx context.Context, m script.Message, done func(error)) error {
	message := mqttconn.Message{Topic: m.Topic, Payload: m.Payload, QoS: m.QoS, Retained: m.Retain}
	queue := func() {
		if l.phase != catchingUp && l.phase != online {
			done(agent.ErrAway)
			return
		}
		s := &l.conn.scriptMessages
		s.waiting = append(s.waiting, scriptMessage{message, ctx, done, l.now})
	}
	if !l.mayPublish.Load() || !l.events.post(queue) {
		return agent.ErrAway
	}
	return nil
}

// sendScriptMessages writes a message only when it can leave soon, since it cannot be called back afterwards.
func (l *Link) sendScriptMessages() {
	c, s := l.conn, &l.conn.scriptMessages
	if len(s.inFlight) > 0 && l.reached(s.inFlight[0].since+scriptTimeout) {
		if c.SilentFor(scriptTimeout) {
			l.lose(mqttconn.ErrSilent) // which resets the connection first, so that the message cannot arrive after its task has failed
			return
		}
		l.reached(l.now + scriptTimeout/10)
	}
	blocked := false
	s.waiting = slices.DeleteFunc(s.waiting, func(m scriptMessage) bool {
		about := messageOn(m.Topic, packetSize(m.Topic, m.Payload))
		// After a few hang-ups it waits until the backlog is read. So a link that is too bad to get that far loses no onAbort.
		blocked = blocked || l.reports.congested() || l.awaitsSuspect() || l.refusals.hangUps(about) >= fewHangUps && l.phase != online
		err := l.whyNotSent(m, about)
		if err == nil && blocked && l.reached(m.since+scriptTimeout) {
			err = errCongested
		}
		if err != nil {
			m.done(err)
		} else if !blocked {
			l.publishScriptMessage(m, about)
		}
		return err != nil || !blocked
	})
}

func (l *Link) whyNotSent(m scriptMessage, about *subject) error {
	v := l.refusals.judge(about, l.now)
	switch tooLarge := l.tooLarge(about.size); {
	case tooLarge != "":
		return fmt.Errorf("%w, as it is too large (too_large): %s", agent.ErrRefused, tooLarge)
	case v == giveUp:
		return fmt.Errorf("%w: it has hung up on such a message %d times in a row, so it is too large at %d bytes (too_large), "+
			"or the ACL forbids its topic", agent.ErrRefused, l.refusals.hangUps(about), about.size)
	case v == rest:
		return errResting
	default:
		return m.wanted.Err()
	}
}

func (l *Link) publishScriptMessage(m scriptMessage, about *subject) {
	s := &l.conn.scriptMessages
	m.since = l.now
	s.inFlight = append(s.inFlight, m)
	l.reached(l.now + scriptTimeout)
	l.conn.publish(m.Message, about, func() {
		s.inFlight[0], s.inFlight = scriptMessage{}, s.inFlight[1:]
		m.done(nil)
	})
}
