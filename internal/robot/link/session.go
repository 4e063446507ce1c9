package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/persist"
)

// session is one connection. Whatever it has not had acknowledged when it ends
// is sent again from the outbox by the next.
type session struct {
	*Link
	client     mqtt.Client
	conn       *conn
	alive      context.Context
	end        context.CancelCauseFunc
	subscribed atomic.Bool
	ready      chan struct{}

	mu      sync.Mutex
	pending pending

	unconfirmed chan delivery
	sent        uint64 // the number of the last parcel
	status      statusPacer
}

// pending is what other goroutines want sent.
type pending struct {
	acks     []mqtt.Message
	unstored []persist.Message
	steps    []step
}

// step is a script's message.
type step struct {
	topic   string
	payload []byte
	settle  func(error)
}

// delivery is publishes that await the broker's acknowledgement.
type delivery struct {
	tokens []mqtt.Token
	parcel uint64 // 0 if they are not from the outbox
}

const (
	mostUnconfirmed = 64
	stepTimeout     = 5 * time.Second
	farewellTimeout = time.Second
)

func (l *Link) offline() []byte {
	return loose.Encode(map[string]any{"online": false, "robotId": l.RobotID})
}

// serve returns why the connection ended, or nil if ctx did.
func (l *Link) serve(ctx context.Context, address string) error {
	options, err := l.Broker.options(address, l.clientID(), l.certificateTime)
	if err != nil {
		return err
	}
	s := &session{Link: l, ready: make(chan struct{}, 1), unconfirmed: make(chan delivery, mostUnconfirmed)}
	s.alive, s.end = context.WithCancelCause(context.Background())
	// A resumed session delivers before it is subscribed again, so there is one handler for all.
	s.client = mqtt.NewClient(options.SetCleanSession(false).SetAutoAckDisabled(true).SetCustomOpenConnectionFn(s.open).
		SetBinaryWill(l.base+agent.StatusTopic, l.offline(), 1, true).
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { l.receive(s, m) }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { s.end(err) }))
	l.session.Store(s)
	defer s.close()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewellTimeout, func() { s.end(ctx.Err()) }) })()

	connecting := s.client.Connect()
	if err := s.await(connecting); err != nil {
		return err
	}
	go s.confirm()
	subscribed := make(chan State, 1)
	go s.subscribe(address, subscribed)
	if status := l.agent.Status().Rules; !connecting.(*mqtt.ConnectToken).SessionPresent() && status.Status != "" {
		// A broker that has lost the session has lost the retained messages too.
		s.publish([]persist.Message{agent.Encode(&status)}, 0)
	}
	return s.pump(ctx, subscribed)
}

// open ties the connection to the session, so that ending the one also frees whatever is blocked on the other.
func (s *session) open(address *url.URL, options mqtt.ClientOptions) (net.Conn, error) {
	c, err := dial(address, options)
	if err != nil {
		return nil, err
	}
	s.conn = c
	context.AfterFunc(s.alive, c.abort)
	return c, nil
}

// certificateTime lets a robot that woke in 1970 reach the broker that will tell it the time.
func (l *Link) certificateTime() time.Time {
	status := l.agent.Status()
	if !status.Clock.Trusted && status.Latest.After(status.Clock.Time) {
		return status.Latest
	}
	return status.Clock.Time
}

// subscribe runs beside the pump: a broker may hold its answer back until earlier messages are acknowledged.
func (s *session) subscribe(address string, subscribed chan<- State) {
	refused, err := Subscribe(s.client, s.subscriptions())
	if err != nil {
		s.end(fmt.Errorf("subscribing: %w", err))
		return
	}
	s.subscribed.Store(true)
	state := State{Connected: true, Broker: address}
	if refused != nil {
		state.Problem = "the broker refused the subscription to " + strings.Join(refused, ", ") + "; check its ACL"
	}
	subscribed <- state
}

func (s *session) pump(ctx context.Context, subscribed <-chan State) error {
	statusDue := time.NewTimer(time.Hour)
	defer statusDue.Stop()
	for online := false; ; {
		var more bool
		if err := s.conn.gather(func() { more = s.flush() }); err != nil {
			s.end(err)
		}
		if online {
			s.sendStatus(statusDue)
		}
		if more {
			s.wake()
		}
		select {
		case <-s.alive.Done():
			return context.Cause(s.alive)
		case <-ctx.Done():
			s.farewell()
			return nil
		case state := <-subscribed:
			online = true
			s.state.Store(&state)
			if s.Log.Info("connected to the broker", "broker", state.Broker); state.Problem != "" {
				s.Log.Error(state.Problem)
			}
		case <-s.ready:
		case <-statusDue.C:
		}
	}
}

// flush sends one parcel and all that is pending, and reports whether there may be more.
func (s *session) flush() (more bool) {
	s.mu.Lock()
	q := s.pending
	s.pending = pending{}
	s.mu.Unlock()
	for _, st := range q.steps {
		if s.alive.Err() != nil {
			st.settle(errAway)
			continue
		}
		token := s.client.Publish(st.topic, 1, false, st.payload)
		go func() { st.settle(s.await(token)) }()
	}
	if outbox := s.agent.Outbox(); outbox != nil {
		parcel, ok, err := outbox.Next(s.sent)
		if err != nil && !errors.Is(err, persist.ErrUnavailable) {
			s.Log.Error("the outbox cannot be read", "why", err)
		}
		if ok {
			s.sent = parcel.Number
			s.publish(parcel.Messages, parcel.Number)
			more = parcel.More
		}
	}
	if q.unstored != nil {
		s.publish(q.unstored, 0)
	}
	for _, m := range q.acks {
		m.Ack()
	}
	return more
}

func (s *session) publish(messages []persist.Message, parcel uint64) {
	d := delivery{make([]mqtt.Token, len(messages)), parcel}
	for i, m := range messages {
		retain := m.Topic == agent.StatusTopic || m.Topic == agent.RulesStatusTopic
		d.tokens[i] = s.client.Publish(s.base+m.Topic, 1, retain, m.Payload)
	}
	select {
	case s.unconfirmed <- d:
		return
	default:
	}
	// What is gathered must leave before its acknowledgement can make room.
	if err := s.conn.gather(func() {}); err != nil {
		s.end(err)
	}
	select {
	case s.unconfirmed <- d:
	case <-s.alive.Done():
	}
}

// confirm takes parcels out of the outbox as the broker acknowledges them.
func (s *session) confirm() {
	defer s.agent.HaltOnPanic()
	for {
		select {
		case <-s.alive.Done():
			return
		case d := <-s.unconfirmed:
			for _, token := range slices.Backward(d.tokens) { // the last first, to wake once
				if err := s.await(token); err != nil {
					s.end(err)
					return
				}
			}
			if d.parcel != 0 {
				s.agent.Outbox().Delivered(d.parcel)
			}
		}
	}
}

func (s *session) await(token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	default:
	}
	select {
	case <-token.Done():
		return token.Error()
	case <-s.alive.Done():
		return context.Cause(s.alive)
	case <-time.After(ackTimeout):
		return errSilent
	}
}

// newStep gives a script's message a deadline. Missing it ends the connection,
// so that the message cannot arrive after its task has failed.
func (s *session) newStep(topic string, payload []byte, done func(error)) step {
	deadline := time.AfterFunc(stepTimeout, func() { s.end(errSilent) })
	return step{topic, payload, func(err error) {
		deadline.Stop()
		done(err)
	}}
}

func (s *session) wake() {
	select {
	case s.ready <- struct{}{}:
	default:
	}
}

// enqueue reports false once the session has ended.
func (s *session) enqueue(add func(*pending)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.alive.Err() != nil {
		return false
	}
	add(&s.pending)
	s.wake()
	return true
}

// acknowledge is dropped if the session has ended; the message then comes again.
func (s *session) acknowledge(m mqtt.Message) {
	s.enqueue(func(q *pending) { q.acks = append(q.acks, m) })
}

func (s *session) farewell() {
	for s.flush() && s.alive.Err() == nil {
		continue
	}
	_ = s.await(s.client.Publish(s.base+agent.StatusTopic, 1, true, s.offline())) // failing that, the will says the same
	for outbox := s.agent.Outbox(); outbox != nil && outbox.Backlog().Waiting > 0 && s.alive.Err() == nil; {
		time.Sleep(time.Millisecond) // the acknowledgements are in; confirm is catching up
	}
	s.client.Disconnect(uint(farewellTimeout.Milliseconds()))
}

func (s *session) close() {
	s.end(errAway)
	s.client.Disconnect(0)
	s.mu.Lock()
	steps := s.pending.steps
	s.pending = pending{}
	s.mu.Unlock()
	for _, st := range steps {
		st.settle(errAway)
	}
}
