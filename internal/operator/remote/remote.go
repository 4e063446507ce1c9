// Package remote is an operator's connection to the broker.
//
// MQTT 3.1.1 does not say where the retained messages end, and a broker may acknowledge
// a publish that its ACL drops. So nothing here rests on an acknowledgement alone.
// Topics go in and come out without the topic prefix.
package remote

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Config describes an operator.
type Config struct {
	Broker mqttconn.Broker
	// Key, if set, signs rules and commands.
	Key    ed25519.PrivateKey
	Author string
	// Timeout is how long robots have to answer.
	Timeout time.Duration
}

// Conn is a clean session at the broker, for one goroutine.
type Conn struct {
	Config
	mqtt  *mqttconn.Client
	inbox *inbox
}

// Message is one to or from the broker.
type Message struct {
	Topic    string
	Payload  []byte
	Retained bool
}

// Robot takes apart the topic of a robot or a site. Both results are empty for any other topic.
func (m Message) Robot() (robotID, name string) { return protocol.SplitAgent(m.Topic) }

var (
	// ErrRefused means that the broker turned a subscription down.
	ErrRefused = errors.New("the broker refuses the subscription")
	// ErrLost means that the connection has ended.
	ErrLost = errors.New("the link to the broker broke")

	errInterrupted = errors.New("interrupted")
)

// Dial connects to the broker.
func Dial(config Config) (*Conn, error) {
	in, prefix := newInbox(), config.Broker.Prefixed("")
	client, err := config.Broker.Connect(func(_ mqtt.Client, m mqtt.Message) {
		in.put(Message{strings.TrimPrefix(in.restoreDots(m.Topic()), prefix), m.Payload(), m.Retained()})
	}, in.fail)
	if err != nil {
		return nil, fmt.Errorf("the broker cannot be reached; check --broker, the credentials and the network:\n%w", err)
	}
	return &Conn{config, client, in}, nil
}

// Redial goes on with a new connection, which has no subscriptions.
func (c *Conn) Redial() error {
	fresh, err := Dial(c.Config)
	if err == nil {
		c.Close()
		*c = *fresh
	}
	return err
}

// Close disconnects.
func (c *Conn) Close() { c.mqtt.Disconnect(100) }

// await waits for the broker to acknowledge all the tokens.
func (c *Conn) await(ctx context.Context, tokens ...mqtt.Token) error {
	done := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < len(tokens) && err == nil; i++ {
			err = mqttconn.Await(tokens[i])
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil && !c.mqtt.IsConnectionOpen() {
			return fmt.Errorf("%w: %w", ErrLost, err)
		}
		return err
	case <-c.inbox.lost.Done():
		return context.Cause(c.inbox.lost)
	case <-ctx.Done():
		return errInterrupted
	}
}

func (c *Conn) prefixed(topics []string) []string {
	whole := make([]string, len(topics))
	for i, topic := range topics {
		whole[i] = c.Broker.Prefixed(topic)
	}
	return whole
}

// Subscribe uses QoS 0: the session ends with the connection anyway, and brokers
// cap how many QoS 1 messages they have under way, which a large fleet would exceed.
func (c *Conn) Subscribe(ctx context.Context, filters ...string) error {
	wanted := map[string]byte{}
	for _, filter := range c.prefixed(filters) {
		wanted[filter] = 0
		c.inbox.noteFilter(filter)
	}
	token := c.mqtt.SubscribeMultiple(wanted, nil)
	if err := c.await(ctx, token); err != nil {
		return fmt.Errorf("subscribing to %s: %w", filters[0], err)
	}
	if refused := mqttconn.Refusals(token); refused != nil {
		return fmt.Errorf("%w to %s; check this user's ACL", ErrRefused, strings.Join(refused, ", "))
	}
	return nil
}

// Unsubscribe returns once all that the broker had sent before is in the inbox.
func (c *Conn) Unsubscribe(ctx context.Context, filters ...string) error {
	if err := c.await(ctx, c.mqtt.Unsubscribe(c.prefixed(filters)...)); err != nil {
		return err
	}
	switch err := c.mqtt.AwaitHandler(ctx); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return errInterrupted
	default:
		return fmt.Errorf("%w: %w", ErrLost, err)
	}
}

// Publish sends messages at QoS 1. That it succeeds does not prove that the broker passed them on.
func (c *Conn) Publish(ctx context.Context, messages ...Message) error {
	const underWay = 200
	for batch := range slices.Chunk(messages, underWay) {
		if err := c.publish(ctx, 1, batch); err != nil {
			return err
		}
	}
	return nil
}

// PublishSeen sends messages whose topics match a filter, and returns those that the broker passed on. It fails unless that is all.
func (c *Conn) PublishSeen(ctx context.Context, filter string, messages []Message) (taken []Message, err error) {
	if len(messages) == 0 {
		return nil, nil
	}
	unseen := map[[2]string]bool{}
	for _, m := range messages {
		unseen[[2]string{m.Topic, string(m.Payload)}] = true
	}
	deaf := c.Subscribe(ctx, filter)
	if err := errors.Join(deaf, c.Publish(ctx, messages...)); err != nil {
		return nil, err
	}
	err = c.Gather(ctx, len(unseen), lateness, func(m Message) int {
		if key := [2]string{m.Topic, string(m.Payload)}; unseen[key] {
			delete(unseen, key)
			taken = append(taken, m)
		}
		return len(unseen)
	})
	if err == nil && len(unseen) > 0 {
		err = &NotTaken{c.Broker.Prefixed(filter)}
	}
	return taken, err
}

// PublishFleeting sends a message that the broker must not keep for a robot that is away.
func (c *Conn) PublishFleeting(ctx context.Context, m Message) error {
	return c.publish(ctx, 0, []Message{m})
}

func (c *Conn) publish(ctx context.Context, qos byte, batch []Message) error {
	tokens := make([]mqtt.Token, len(batch))
	for i, m := range batch {
		tokens[i] = c.mqtt.Publish(c.Broker.Prefixed(m.Topic), qos, m.Retained, m.Payload)
	}
	err := c.await(ctx, tokens...)
	if first := batch[0]; errors.Is(err, ErrLost) {
		return fmt.Errorf("publishing %d bytes to %s: %w; a broker hangs up on a message over its size limit, and some on one that "+
			"their ACL forbids", len(first.Payload), c.Broker.Prefixed(first.Topic), err)
	} else if err != nil {
		return fmt.Errorf("publishing to %s: %w", c.Broker.Prefixed(first.Topic), err)
	}
	return nil
}

// Next waits for a message.
func (c *Conn) Next(ctx context.Context) (Message, error) {
	m, _, err := c.inbox.take(ctx, nil, Any)
	return m, err
}

// Received takes those of the messages that are in that are wanted. Any goroutine may call it.
func (c *Conn) Received(wanted func(Message) bool) []Message { return c.inbox.takeAll(wanted) }

// Gather passes messages to each, which returns how many answers are still missing. It ends when none is, or
// when none has come for patience. Answers that are by then on their way over a slow link still count.
func (c *Conn) Gather(ctx context.Context, missing int, patience time.Duration, each func(Message) (missing int)) error {
	silence := time.NewTimer(patience)
	defer silence.Stop()
	for missing > 0 {
		before := missing
		m, ok, err := c.inbox.take(ctx, silence.C, Any)
		if ok {
			missing = each(m)
		} else if err == nil {
			err = c.Settle(ctx)
			for _, m := range c.Received(Any) {
				missing = each(m)
			}
		}
		if err != nil || !ok && missing >= before {
			return err
		} else if missing < before {
			silence.Reset(patience)
		}
	}
	return nil
}
