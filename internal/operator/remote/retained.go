package remote

import (
	"bytes"
	"context"
	"fmt"
	"time"
)

// lateness is what is allowed to a broker that sends retained messages out of turn.
const lateness = 250 * time.Millisecond

// Drain returns once all that the broker had queued for this connection has crossed the link, however slow that is.
// The answer to an unsubscription comes behind it, and asks for no right in the ACL.
func (c *Conn) Drain(ctx context.Context) error {
	if err := c.Unsubscribe(ctx, "fleet/none"); err != nil {
		return fmt.Errorf("reading what the broker holds: %w; a broker also falls silent when more messages wait than it will queue "+
			"(mosquitto's max_queued_messages)", err)
	}
	return nil
}

// Settle returns once the retained messages of all subscriptions are in.
func (c *Conn) Settle(ctx context.Context) error {
	for err := c.Drain(ctx); ; {
		if err != nil {
			return err
		}
		before := c.inbox.retainedSoFar()
		time.Sleep(lateness)
		if err = c.Drain(ctx); err == nil && c.inbox.retainedSoFar() == before {
			return nil
		}
	}
}

// ReadRetained returns what the broker retains under some filters, by topic. No other subscription may be due to bring any.
func (c *Conn) ReadRetained(ctx context.Context, filters ...string) (map[string][]byte, error) {
	return c.read(ctx, c.Settle, filters)
}

// Glance is ReadRetained without the wait for what a broker sends out of turn.
func (c *Conn) Glance(ctx context.Context, filters ...string) (map[string][]byte, error) {
	return c.read(ctx, c.Drain, filters)
}

func (c *Conn) read(ctx context.Context, await func(context.Context) error, filters []string) (map[string][]byte, error) {
	if err := c.Subscribe(ctx, filters...); err != nil {
		return nil, err
	}
	if err := await(ctx); err != nil {
		return nil, err
	}
	held := map[string][]byte{}
	for _, m := range c.inbox.takeAll(func(m Message) bool { return m.Retained }) {
		if len(m.Payload) > 0 {
			held[m.Topic] = m.Payload
		}
	}
	return held, c.Unsubscribe(ctx, filters...)
}

// NotTaken is the error of a message that the broker acknowledged, but does not show.
type NotTaken struct{ Topic string }

func (e *NotTaken) Error() string {
	return "the broker acknowledged the message on " + e.Topic + ", but does not show it; its ACL must let this user write and read there"
}

// Retain stores a message at the broker, or with no payload removes one, and reads the topic back to prove it.
func (c *Conn) Retain(ctx context.Context, topic string, payload []byte) error {
	if err := c.Publish(ctx, Message{topic, payload, true}); err != nil {
		return err
	}
	const tries = 3 // a cluster may show it a moment later
	for range tries {
		held, err := c.arrival(ctx, topic, true, func() error { return nil })
		if err != nil || bytes.Equal(held.Payload, payload) {
			return err
		}
		time.Sleep(lateness)
	}
	return &NotTaken{c.Broker.Prefixed(topic)}
}

// Probe proves that this user may write and read a topic, with an empty message that is not retained.
func (c *Conn) Probe(ctx context.Context, topic string) error {
	echo, err := c.arrival(ctx, topic, false, func() error { return c.Publish(ctx, Message{Topic: topic}) })
	if err == nil && echo.Topic == "" {
		return &NotTaken{c.Broker.Prefixed(topic)}
	}
	return err
}

// arrival subscribes to a topic, calls cause, and returns the message that this brings, if any.
func (c *Conn) arrival(ctx context.Context, topic string, retained bool, cause func() error) (Message, error) {
	wanted := func(m Message) bool { return m.Topic == topic && m.Retained == retained }
	if err := c.Subscribe(ctx, topic); err != nil {
		return Message{}, err
	}
	if err := cause(); err != nil {
		return Message{}, err
	}
	if err := c.Drain(ctx); err != nil {
		return Message{}, err
	}
	m, _, err := c.inbox.take(ctx, time.After(lateness), wanted)
	if err == nil {
		err = c.Unsubscribe(ctx, topic)
	}
	if late := c.inbox.takeAll(wanted); m.Topic == "" && late != nil {
		m = late[0]
	}
	return m, err
}
