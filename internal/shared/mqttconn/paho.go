package mqttconn

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// pahoConn is the Conn to a real broker. paho's calls may block, and so one goroutine makes them.
// A second one connects, and then waits for each answer in turn.
type pahoConn struct {
	emit    func(Event)
	alive   context.Context
	end     context.CancelCauseFunc
	stream  atomic.Pointer[stream] // set once the network connection is there
	client  *Client                // set before Connected
	calls   queue
	answers queue
}

// Dial begins to connect. emit is called on other goroutines. While it blocks on a Message, nothing more is read.
func Dial(options Options, emit func(Event)) Conn {
	c := &pahoConn{emit: emit, calls: queue{ready: newSignal()}, answers: queue{ready: newSignal()}}
	c.alive, c.end = context.WithCancelCause(context.Background())
	go func() {
		c.end(c.serve(options))
		emit(Closed{context.Cause(c.alive)})
	}()
	return c
}

func (c *pahoConn) serve(o Options) (err error) {
	announced := make(chan struct{})
	received := func(_ mqtt.Client, m mqtt.Message) {
		select {
		case <-announced:
			c.emit(Message{m.Topic(), m.Payload(), m.Qos(), m.Retained(), m.Duplicate(), m.MessageID()})
		case <-c.alive.Done():
		}
	}
	c.client, err = o.Broker.connect(o.Address, o.ClientID, dialer{o.Date, direct}, received, func(options *mqtt.ClientOptions, s *stream) {
		s.longestIn = o.LongestMessage
		c.stream.Store(s)
		context.AfterFunc(c.alive, func() { s.end(context.Cause(c.alive)) })
		options.SetCleanSession(o.CleanSession).SetAutoAckDisabled(true)
		options.SetConnectionLostHandler(func(_ mqtt.Client, err error) { s.end(err) })
		if o.Will != nil {
			options.SetBinaryWill(o.Will.Topic, o.Will.Payload, o.Will.QoS, o.Will.Retained)
		}
	})
	if err != nil {
		return err
	}
	defer c.client.Disconnect(0)
	c.emit(Connected{c.client.resumed})
	close(announced)
	s := c.client.stream
	go func() { s.end(c.calls.run(s.alive)) }()
	s.end(c.answers.run(s.alive))
	return context.Cause(s.alive)
}

// send makes a request through paho, and returns once that has passed it on. So nothing overtakes it.
func (c *pahoConn) send(request func() mqtt.Token) mqtt.Token {
	s := c.client.stream
	select {
	case <-s.written: // that is from the packet before
	default:
	}
	token := request()
	select {
	case <-s.written:
	case <-token.Done():
	case <-s.alive.Done():
	}
	return token
}

func (c *pahoConn) request(request func() mqtt.Token) {
	c.calls.add(func() error {
		token := c.send(request)
		c.answers.add(func() error { return c.answer(token) })
		return nil
	})
}

func (c *pahoConn) answer(token mqtt.Token) error {
	select {
	case <-token.Done():
	case <-c.client.Lost():
	}
	select {
	case <-token.Done(): // an answer that came just before the end still counts
	default:
		return context.Cause(c.client.stream.alive)
	}
	if err := token.Error(); err != nil {
		return err
	}
	_, isSubscription := token.(*mqtt.SubscribeToken)
	c.emit(Answered{Refused: isSubscription && Refusals(token) != nil})
	return nil
}

func (c *pahoConn) Publish(m Message) {
	publish := func() mqtt.Token { return c.client.Publish(m.Topic, m.QoS, m.Retained, m.Payload) }
	if m.QoS > 0 {
		c.request(publish)
		return
	}
	c.calls.add(func() error { return c.send(publish).Error() })
	c.Ping() // nothing acknowledges QoS 0, but the broker reads in order
}

func (c *pahoConn) Subscribe(filter string, qos byte) {
	c.request(func() mqtt.Token { return c.client.SubscribeMultiple(map[string]byte{filter: qos}, nil) })
}

func (c *pahoConn) Unsubscribe(filter string) {
	c.request(func() mqtt.Token { return c.client.Unsubscribe(filter) })
}

func (c *pahoConn) Ping() {
	c.calls.add(func() error {
		pong := c.client.stream.ping()
		c.answers.add(func() error {
			err := c.client.awaitPong(context.Background(), pong)
			if err == nil {
				c.emit(Answered{})
			}
			return err
		})
		return nil
	})
}

func (c *pahoConn) Acknowledge(id uint16) { c.client.stream.acknowledge(id) }

func (c *pahoConn) Silence() time.Duration { return time.Since(*c.client.stream.wire.lastHeard.Load()) }

func (c *pahoConn) SilentFor(patience time.Duration) bool { return c.client.stream.silentFor(patience) }

func (c *pahoConn) Disconnect() {
	c.calls.add(func() error {
		c.client.Leave()
		return errLeft
	})
}

func (c *pahoConn) Close() {
	c.end(net.ErrClosed)
	if s := c.stream.Load(); s != nil {
		s.wire.abort()
	}
}

// queue holds work for one goroutine, without limit.
type queue struct {
	mu    sync.Mutex
	work  []func() error
	ready signal
}

func (q *queue) add(f func() error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.work = append(q.work, f)
	q.ready.raise()
}

// run does the work in order, until some fails or ctx has ended.
func (q *queue) run(ctx context.Context) error {
	for ctx.Err() == nil {
		select {
		case <-q.ready:
		case <-ctx.Done():
		}
		q.mu.Lock()
		work := q.work
		q.work = nil
		q.mu.Unlock()
		for _, f := range work {
			if err := f(); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}
