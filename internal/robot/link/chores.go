package link

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// chores are the requests that wait for the broker's answer, which neither the agent's loop nor paho's may do.
type chores struct {
	unsubscribe   []string
	fetchPrevious bool
	fetchState    bool
	// acknowledged are settled by a round trip.
	acknowledged []receipt
}

func (s *session) addChore(add func(*chores)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	add(&s.chores)
	s.choreAdded.raise()
}

// attend catches up, and then does the chores for as long as the session lasts.
func (s *session) attend(resumed bool) {
	defer s.agent.HaltOnPanic()
	if !resumed {
		s.receipts.endDoubt()
		s.noteFilters(nil)
	}
	s.agent.LinkUp()
	err := s.catchUp(resumed)
	s.wake.raise()
	seenDue := time.NewTicker(seenEvery)
	defer seenDue.Stop()
	if err == nil {
		err = s.saySeen()
	}
	for allRedelivered := time.After(redeliveredWithin); err == nil; {
		select {
		case <-s.choreAdded:
			_, err = s.doChores()
		case <-s.conditionChanged:
			err = s.saySeen()
		case <-seenDue.C:
			err = s.saySeen()
		case <-allRedelivered:
			s.receipts.endDoubt()
		case <-s.alive.Done():
			err = context.Cause(s.alive)
		}
	}
	s.end(err)
}

// doChores reports whether it has subscribed to anything.
func (s *session) doChores() (subscribed bool, err error) {
	s.mu.Lock()
	c := s.chores
	s.chores = chores{}
	s.mu.Unlock()
	if slices.Sort(c.unsubscribe); c.unsubscribe != nil {
		if err := s.await(s.client.Unsubscribe(slices.Compact(c.unsubscribe)...)); err != nil {
			return false, fmt.Errorf("unsubscribing: %w", err)
		}
	}
	if c.fetchPrevious {
		if _, err := s.subscribeTo(map[string]byte{s.Broker.Prefixed(protocol.PreviousRules): 0}); err != nil {
			return false, err
		}
	}
	if subscribed, err = s.followSources(); err != nil {
		return false, err
	}
	if c.fetchState {
		if err := s.fetchState(); err != nil {
			return false, err
		}
	}
	if c.acknowledged != nil {
		if _, err := s.conn.roundTrip(); err != nil {
			return false, err
		}
	}
	for _, receipt := range c.acknowledged {
		s.receipts.settle(receipt, true)
	}
	return subscribed || c.fetchPrevious, nil
}
