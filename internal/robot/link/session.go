package link

import (
	"context"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
)

// session is one connection. Three goroutines work on it: paho's receives, pump sends, and attend asks.
type session struct {
	*Link
	address string
	client  mqtt.Client
	conn    *conn
	alive   context.Context
	end     context.CancelCauseFunc

	backlog       backlog
	holdStarts    func() // acts only the first time
	caughtUp      atomic.Bool
	subscriptions subscriptions
	lookout       lookout
	// stepsOnTrial counts scripts' messages in flight that the broker may hang up on.
	stepsOnTrial atomic.Int32

	mu         sync.Mutex
	pending    pending
	wake       signal
	chores     chores
	choreAdded signal

	status           statusPacer
	conditionChanged signal
}

// pending is what other goroutines want sent.
type pending struct {
	unstored []persist.Message
	steps    []*step
}

const (
	farewellTimeout = time.Second
	// A robot says that it is online once it has caught up, or when that has taken this long.
	onlineAfter = 2 * time.Second
)

func (l *Link) newSession(address string) *session {
	s := &session{Link: l, address: address, wake: newSignal(), choreAdded: newSignal(), conditionChanged: newSignal()}
	s.backlog.received = newTally()
	s.subscriptions.sources.Store(l.agent.Sources())
	s.alive, s.end = context.WithCancelCause(context.Background())
	s.holdStarts = sync.OnceFunc(func() { l.agent.HoldStarts(agent.CatchingUp) })
	return s
}

// serve returns why the connection ended, or nil if ctx did.
func (s *session) serve(ctx context.Context) error {
	options, err := s.Broker.Options(s.address, s.clientID())
	if err != nil {
		return err
	}
	defer s.end(errAway)
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewellTimeout, func() { s.end(ctx.Err()) }) })()
	if err := s.dial(options); err != nil {
		return err
	}
	// A resumed session delivers before it is subscribed again, so there is one handler for all.
	s.client = mqtt.NewClient(options.SetCleanSession(false).SetAutoAckDisabled(true).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return s.conn, nil }).
		SetBinaryWill(s.base+protocol.Status, s.offline(), 1, true).
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { s.receive(m) }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { s.end(err) }))
	s.session.Store(s)
	defer s.close()

	connecting := s.client.Connect()
	if <-connecting.Done(); connecting.Error() != nil {
		return connecting.Error()
	}
	resumed := connecting.(*mqtt.ConnectToken).SessionPresent()
	var attending sync.WaitGroup
	attending.Go(func() { s.attend(resumed) })
	defer attending.Wait()
	defer s.end(errAway)
	if status := s.agent.Status().Rules; !resumed && status.Status != "" {
		// A broker that has lost the session has lost the retained messages too.
		s.courier.add(agent.Encode(&status))
	}
	return s.pump(ctx)
}

// dial ties a connection to the session, so that the end of either is the end of both.
func (s *session) dial(options *mqtt.ClientOptions) error {
	dialed := make(chan *conn, 1)
	go func() {
		c, err := s.dialer().dial(options.Servers[0], options.TLSConfig)
		if err != nil {
			s.end(err)
			return
		}
		c.longestIn = longestMessage
		context.AfterFunc(s.alive, func() { c.end(context.Cause(s.alive)) })
		context.AfterFunc(c.alive, func() { s.end(context.Cause(c.alive)) })
		dialed <- c
	}()
	select {
	case s.conn = <-dialed:
		return nil
	case <-s.alive.Done():
		return context.Cause(s.alive)
	}
}

func (l *Link) dialer() dialer {
	status := l.agent.Status()
	return dialer{calendarOf(status.Clock, status.Latest), direct}
}

func (s *session) pump(ctx context.Context) error {
	statusDue := time.NewTimer(time.Hour)
	defer statusDue.Stop()
	slow := time.After(onlineAfter)
	for online := false; ; {
		if !online && (s.caughtUp.Load() || slow == nil) {
			online = true
			s.Log.Info("connected to the broker", "broker", s.address)
		}
		if online {
			s.showState()
		}
		s.conn.gather(func() {
			if s.flush(); online && s.sendStatus(statusDue) {
				s.flush()
			}
		})
		select {
		case <-s.alive.Done():
			return context.Cause(s.alive)
		case <-ctx.Done():
			s.farewell()
			return nil
		case <-slow:
			slow = nil
		case <-s.courier.progress():
		case <-s.wake:
		case <-statusDue.C:
		}
	}
}

func (s *session) showState() {
	if state := (State{true, s.address, s.subscriptions.problem()}); s.State() != state {
		s.state.Store(&state)
	}
}

// flush sends what is pending, as far as the link has room. Scripts' messages go first.
func (s *session) flush() {
	if err := s.courier.collect(); err != nil {
		s.end(err)
	}
	if s.alive.Err() != nil {
		return
	}
	s.mu.Lock()
	q := s.pending
	s.pending = pending{}
	s.mu.Unlock()
	if waiting := s.sendSteps(q.steps); waiting != nil {
		s.mu.Lock()
		s.pending.steps = append(waiting, s.pending.steps...)
		s.mu.Unlock()
	}
	// A trial may cost the connection, and a stop at the end of the backlog must get through first.
	mayTry := s.caughtUp.Load() && s.stepsOnTrial.Load() == 0
	if s.courier.send(s.client, mayTry, s.hearsItsSources); q.unstored != nil {
		for _, m := range q.unstored {
			s.courier.add(m)
		}
		s.courier.send(s.client, mayTry, s.hearsItsSources)
	}
}

func (s *session) await(token mqtt.Token) error {
	select {
	case <-token.Done():
	case <-s.alive.Done():
	}
	if isDone(token) {
		return token.Error()
	}
	return context.Cause(s.alive)
}

// enqueue reports false once the session has ended.
func (s *session) enqueue(add func(*pending)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.alive.Err() != nil {
		return false
	}
	add(&s.pending)
	s.wake.raise()
	return true
}

func (s *session) farewell() {
	for s.flush(); s.courier.progress() != nil && s.alive.Err() == nil; s.flush() {
		select {
		case <-s.courier.progress():
		case <-s.alive.Done():
		}
	}
	if s.caughtUp.Load() && s.sayingSeen.allowed() {
		s.publishSeen()
	}
	_ = s.await(s.client.Publish(s.base+protocol.Status, 1, true, s.offline())) // failing that, the will says the same
	s.client.Disconnect(uint(farewellTimeout.Milliseconds()))
}

func (s *session) close() {
	s.end(errAway)
	s.client.Disconnect(0)
	s.backlog.with(func() { s.backlog.gathered = nil }) // which also waits for a message that is being handed over
	s.receipts.disconnected()
	s.mu.Lock()
	q := s.pending
	s.pending = pending{}
	s.mu.Unlock()
	for _, st := range q.steps {
		st.giveUp(errAway)
	}
	for _, m := range q.unstored {
		s.courier.add(m)
	}
}
