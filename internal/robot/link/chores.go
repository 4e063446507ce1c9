package link

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

// chores are the requests that wait for the broker's answer, which neither the agent's loop nor paho's may do.
type chores struct {
	unsubscribe   []string
	fetchPrevious bool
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
	}
	err := s.catchUp(resumed)
	s.wake.raise()
	for allRedelivered := time.After(redeliveredWithin); err == nil; {
		select {
		case <-s.choreAdded:
			_, err = s.doChores()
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
		if _, err := s.subscribeTo(map[string]byte{s.Broker.PreviousRulesTopic(): 0}); err != nil {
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
	return c.fetchPrevious, nil
}

// subscribe is done on each connection: the broker may have lost the session.
func (s *session) subscribe() error {
	refused, err := s.subscribeTo(s.subscriptions())
	if refused != nil {
		problem := "the broker refused the subscription to " + strings.Join(refused, ", ") + "; check its ACL"
		s.problem.Store(&problem)
		s.Log.Error(problem)
	}
	return err
}

func (s *session) subscribeTo(filters map[string]byte) (refused []string, err error) {
	token := s.client.SubscribeMultiple(filters, nil)
	if err := s.await(token); err != nil {
		return nil, fmt.Errorf("subscribing: %w", err)
	}
	return refusals(token), nil
}
