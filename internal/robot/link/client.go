package link

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/url"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// Client is a tool's connection to the broker.
type Client struct {
	mqtt.Client
	conn    *conn
	handled *tally
	resumed bool // the broker had a session for it
}

// AwaitHandler returns once the handler has had each message that has begun to arrive. One goroutine may wait at a time.
func (c *Client) AwaitHandler(ctx context.Context) error {
	return c.handled.await(ctx, c.conn, c.conn.messages.Load())
}

func toolID() string { return "edge-tool-" + rand.Text()[:12] }

var errOneSession = errors.New("the broker gives each user one session, and the robot's is not to be disturbed")

// connectBeside opens a clean session as the robot's user. Some brokers take the user's name for the client's
// id, and there that would wipe the robot's session with all that waits in it. So it first looks, touching nothing.
func connectBeside(b *mqttconn.Broker, address string, d dialer, received mqtt.MessageHandler) (*Client, error) {
	id := toolID()
	look, err := connect(b, address, id, d, func(mqtt.Client, mqtt.Message) {}, func(o *mqtt.ClientOptions) {
		o.SetCleanSession(false).SetAutoAckDisabled(true)
	})
	if err != nil {
		return nil, err
	}
	if look.Disconnect(uint(farewellTimeout.Milliseconds())); look.resumed {
		return nil, errOneSession
	}
	// The same id clears the empty session that the look has left.
	return connect(b, address, id, d, received, func(*mqtt.ClientOptions) {})
}

func connect(
	b *mqttconn.Broker, address, clientID string, d dialer, received mqtt.MessageHandler, adjust func(*mqtt.ClientOptions),
) (*Client, error) {
	options, err := b.Options(address, clientID)
	if err != nil {
		return nil, err
	}
	c, err := d.dial(options.Servers[0], options.TLSConfig)
	if err != nil {
		return nil, err
	}
	adjust(options.SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return c, nil }))
	client := &Client{conn: c, handled: newTally()}
	client.Client = mqtt.NewClient(options.SetDefaultPublishHandler(func(from mqtt.Client, m mqtt.Message) {
		received(from, m)
		client.handled.add()
	}))
	connecting := client.Connect()
	if err := mqttconn.Await(connecting); err != nil {
		return nil, err
	}
	client.resumed = connecting.(*mqtt.ConnectToken).SessionPresent()
	return client, nil
}
