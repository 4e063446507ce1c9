package link

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
)

// stepTimeout is how long a script's message may wait for its turn, and how long the broker may then stay silent.
const stepTimeout = 5 * time.Second

var (
	errAway      = agent.ErrAway
	errCongested = errors.New("the link to the broker is too busy to send it in time")
)

// step is a script's message. It is sent once, on the connection that was up when the script got to it, or never.
type step struct {
	topic   string
	payload []byte
	qos     byte
	retain  bool
	wanted  context.Context
	done    func(error)
	claimed atomic.Bool // by whoever sends it or gives it up
}

func (st *step) giveUp(why error) {
	if !st.claimed.Swap(true) {
		go st.done(why)
	}
}

// Publish implements agent.Outlet.
func (l *Link) Publish(ctx context.Context, m script.Message, done func(error)) error {
	st := &step{topic: m.Topic, payload: m.Payload, qos: m.QoS, retain: m.Retain, wanted: ctx, done: done}
	s := l.session.Load()
	if s == nil || !s.client.IsConnectionOpen() || !s.enqueue(func(q *pending) { q.steps = append(q.steps, st) }) {
		return errAway
	}
	time.AfterFunc(stepTimeout, func() { st.giveUp(errCongested) })
	return nil
}

// sendSteps returns those that have to wait. Once written, a message cannot be called back, so it is written only when it can leave soon.
func (s *session) sendSteps(steps []*step) (waiting []*step) {
	for i, st := range steps {
		size := packetSize(st.topic, st.payload)
		hangUps := s.hangUps.on(st.topic, size)
		if err := st.wanted.Err(); err != nil {
			st.giveUp(err)
		} else if why := s.courier.limit.certainRefusal(size); why != "" {
			st.giveUp(fmt.Errorf("%w, as it is too large (too_large): %s", agent.ErrRefused, why))
		} else if hangUps >= hangUpsToRefuse {
			st.giveUp(fmt.Errorf("%w: it has hung up on such a message %d times in a row, so it is too large at %d bytes (too_large), "+
				"or the ACL forbids its topic", agent.ErrRefused, hangUps, size))
		}
		onTrial := s.courier.limit.needsTrial(size) || hangUps >= hangUpsToBelieve
		switch {
		case st.claimed.Load():
		case s.courier.congested(), s.stepsOnTrial.Load() > 0, onTrial && (s.courier.trying() || !s.caughtUp.Load()):
			return slices.DeleteFunc(steps[i:], func(st *step) bool { return st.claimed.Load() })
		case !st.claimed.Swap(true):
			s.sendStep(st, onTrial)
		}
	}
	return nil
}

func (s *session) sendStep(st *step, onTrial bool) {
	token := s.client.Publish(st.topic, st.qos, st.retain, st.payload)
	if onTrial {
		s.stepsOnTrial.Add(1)
	}
	answered := make(chan error, 1)
	go func() {
		err := s.await(token)
		if err == nil && st.qos == 0 { // nothing acknowledges it, but the broker reads in order
			_, err = s.conn.roundTrip()
		}
		answered <- err
	}()
	go func() {
		err := s.awaitStep(answered)
		if err != nil {
			s.end(err)
			s.conn.wire.abort() // first, so that the message cannot arrive after its task has failed
		}
		if size := packetSize(st.topic, st.payload); err == nil {
			s.courier.limit.passed(size)
			s.hangUps.passed(st.topic, size)
		} else if !errors.Is(context.Cause(s.alive), errSilent) {
			s.hangUps.failed(st.topic, size)
			err = fmt.Errorf("the connection ended on it, as it also does if a broker finds a message too large or forbidden: %w", err)
		}
		if onTrial {
			s.stepsOnTrial.Add(-1)
			s.wake.raise()
		}
		st.done(err)
	}()
}

// awaitStep ends a connection that has gone silent sooner than it would otherwise count as dead.
func (s *session) awaitStep(answered <-chan error) error {
	for look := time.After(stepTimeout); ; look = time.After(stepTimeout / 10) {
		select {
		case err := <-answered:
			return err
		case <-look:
			if s.conn.silentFor(stepTimeout) {
				s.end(errSilent)
			}
		}
	}
}
