package mqttconn

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/net/proxy"
)

// disconnectTimeout is how long a DISCONNECT may take to leave.
const disconnectTimeout = time.Second

// Client is a connection whose caller waits for the broker's answers.
type Client struct {
	mqtt.Client
	stream  *stream
	resumed bool // the broker had a session for it

	// paho reports the broker's answers ahead of the messages that came before them, so the handler's calls are counted.
	handledCount atomic.Int64
	handled      signal
}

// Connect opens a clean session for a tool, on the first node that answers.
// lost is called if the connection breaks.
func (b *Broker) Connect(received mqtt.MessageHandler, lost func(error)) (*Client, error) {
	d := dialer{Calendar{now: time.Now()}, direct}
	if os.Getenv("all_proxy") != "" {
		d.tcp = proxy.FromEnvironment().Dial
	}
	var errs []error
	for _, address := range b.URLs {
		client, err := b.connect(address, ToolID(), d, received, func(o *mqtt.ClientOptions, _ *stream) {
			o.SetConnectionLostHandler(func(_ mqtt.Client, err error) { lost(err) })
		})
		if err == nil {
			return client, nil
		}
		errs = append(errs, fmt.Errorf("%s: %w", address, err))
	}
	return nil, errors.Join(errs...)
}

// ToolID returns a client id that no other connection has.
func ToolID() string { return "edge-tool-" + rand.Text()[:12] }

// ErrOneSession means that a second connection as the robot's user would take over the robot's session.
var ErrOneSession = errors.New("the broker gives each user one session, and the robot's is not to be disturbed")

// ConnectBeside opens a clean session as the robot's user. Some brokers take the user's name for the client's id, and
// there that would wipe the robot's session with all that waits in it. So it first connects without cleaning anything.
func (b *Broker) ConnectBeside(address string, date Calendar, received mqtt.MessageHandler) (*Client, error) {
	id := ToolID()
	probe, err := b.ConnectAs(address, date, id, false, func(mqtt.Client, mqtt.Message) {})
	if err != nil {
		return nil, err
	}
	probe.Leave()
	if probe.resumed {
		return nil, ErrOneSession
	}
	// The same id clears the empty session that the probe has left.
	return b.ConnectAs(address, date, id, true, received)
}

// ConnectAs opens the session of a client id. One that is not clean acknowledges nothing, and so takes nothing away.
func (b *Broker) ConnectAs(address string, date Calendar, clientID string, clean bool, received mqtt.MessageHandler) (*Client, error) {
	return b.connect(address, clientID, dialer{date, direct}, received, func(o *mqtt.ClientOptions, _ *stream) {
		o.SetCleanSession(clean).SetAutoAckDisabled(!clean)
	})
}

func (b *Broker) connect(
	address, clientID string, d dialer, received mqtt.MessageHandler, adjust func(*mqtt.ClientOptions, *stream),
) (*Client, error) {
	options, err := b.pahoOptions(address, clientID)
	if err != nil {
		return nil, err
	}
	s, err := d.dial(options.Servers[0], options.TLSConfig)
	if err != nil {
		return nil, err
	}
	client := &Client{stream: s, handled: newSignal()}
	options.SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return s, nil })
	// A resumed session delivers before it is subscribed again, so there is one handler for all.
	options.SetDefaultPublishHandler(func(from mqtt.Client, m mqtt.Message) {
		received(from, m)
		client.handledCount.Add(1)
		client.handled.raise()
	})
	adjust(options, s)
	client.Client = mqtt.NewClient(options)
	connecting := client.Connect()
	if err := Await(connecting); err != nil {
		return nil, err
	}
	client.resumed = connecting.(*mqtt.ConnectToken).SessionPresent()
	return client, nil
}

// Leave disconnects in good order.
func (c *Client) Leave() { c.Disconnect(uint(disconnectTimeout.Milliseconds())) }

// Lost is closed when the connection has ended.
func (c *Client) Lost() <-chan struct{} { return c.stream.alive.Done() }

// AwaitHandler returns once the handler has had each message that has begun to arrive. One goroutine may wait at a time.
func (c *Client) AwaitHandler(ctx context.Context) error {
	return c.awaitHandled(ctx, c.stream.messages.Load())
}

// RoundTrip returns once the broker has answered a ping, and the handler has had the messages that came before that answer.
func (c *Client) RoundTrip(ctx context.Context) error { return c.awaitPong(ctx, c.stream.ping()) }

func (c *Client) awaitPong(ctx context.Context, pong <-chan int64) error {
	select {
	case messagesBefore := <-pong:
		return c.awaitHandled(ctx, messagesBefore)
	case <-c.Lost():
		return context.Cause(c.stream.alive)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (c *Client) awaitHandled(ctx context.Context, count int64) error {
	for c.handledCount.Load() < count {
		select {
		case <-c.handled:
		case <-c.Lost():
			return context.Cause(c.stream.alive)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Await waits for the broker's answer to a Client. It needs no time-out: the
// connection lasts while bytes move, and ends when they stop or the broker passes a request over.
func Await(token mqtt.Token) error {
	<-token.Done()
	return token.Error()
}

// Subscribe returns the filters that the broker refused. paho reports no error for those.
func Subscribe(client mqtt.Client, filters map[string]byte) (refused []string, err error) {
	token := client.SubscribeMultiple(filters, nil)
	if err := Await(token); err != nil {
		return nil, err
	}
	return Refusals(token), nil
}

// Refusals returns, sorted, the filters that the broker turned down in a finished subscription.
func Refusals(token mqtt.Token) (refused []string) {
	const highestQoS = 2
	for filter, granted := range token.(*mqtt.SubscribeToken).Result() {
		if granted > highestQoS {
			refused = append(refused, filter)
		}
	}
	slices.Sort(refused)
	return refused
}
