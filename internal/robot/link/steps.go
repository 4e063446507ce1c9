package link

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// stepTimeout is how long a script's message may wait for its turn, and how long the broker may then stay silent.
const stepTimeout = 5 * time.Second

var (
	errAway      = errors.New("the broker is away")
	errCongested = errors.New("the link to the broker is too busy to send it in time")
)

// step is a script's message. It is sent once, on the connection that was up when the script got to it, or never.
type step struct {
	topic   string
	payload []byte
	done    func(error)
	claimed atomic.Bool // by whoever sends it or gives it up
}

func (st *step) giveUp(why error) {
	if !st.claimed.Swap(true) {
		st.done(why)
	}
}

// Publish implements agent.Outlet.
func (l *Link) Publish(_ context.Context, topic string, payload []byte, _ byte, done func(error)) error {
	st := &step{topic: topic, payload: payload, done: done}
	s := l.session.Load()
	if s == nil || !s.client.IsConnectionOpen() || !s.enqueue(func(q *pending) { q.steps = append(q.steps, st) }) {
		return errAway
	}
	time.AfterFunc(stepTimeout, func() { st.giveUp(errCongested) })
	return nil
}

func (s *session) sendStep(st *step) {
	if why := s.courier.limit.refusal(packetSize(st.topic, st.payload)); why != "" {
		st.giveUp(fmt.Errorf("the message is too large for the broker (too_large): %s", why))
	}
	if st.claimed.Swap(true) {
		return
	}
	token := s.client.Publish(st.topic, 1, false, st.payload)
	go func() {
		for look := time.After(stepTimeout); ; look = time.After(stepTimeout / 10) {
			select {
			case <-token.Done():
				st.done(token.Error())
				return
			case <-s.alive.Done():
				s.conn.wire.abort() // first, so that the message cannot arrive after its task has failed
				st.done(s.await(token))
				return
			case <-look:
				if s.conn.silentFor(stepTimeout) {
					s.end(errSilent)
				}
			}
		}
	}()
}
