// Package fleet is the operator's side of MQTT: it asks robots, watches them, and pushes rules to them.
package fleet

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config describes an operator.
type Config struct {
	Broker link.Broker
	// Key, if set, signs rules and commands.
	Key    ed25519.PrivateKey
	Author string
	// Timeout is how long robots have to answer.
	Timeout time.Duration
}

// Client is a connection to the broker, for one goroutine.
type Client struct {
	Config
	mqtt mqtt.Client

	mu    sync.Mutex
	inbox []Message
	lost  error
	ready chan struct{}
}

// Message is one that the client has subscribed to.
type Message struct {
	// RobotID and Topic, the part after it, are set for a robot's topic. Else Topic is whole.
	RobotID, Topic string
	Payload        []byte
	Retained       bool
}

// ErrNoAnswer means that the timeout passed.
var ErrNoAnswer = errors.New("no answer")

// Dial connects to the broker.
func Dial(config Config) (*Client, error) {
	c := &Client{Config: config, ready: make(chan struct{}, 1)}
	var err error
	c.mqtt, err = config.Broker.Connect(c.receive, func(err error) { c.update(func() { c.lost = err }) })
	if err != nil {
		return nil, fmt.Errorf("the broker cannot be reached; check --broker, the credentials and the network:\n%w", err)
	}
	return c, nil
}

// Close disconnects.
func (c *Client) Close() { c.mqtt.Disconnect(100) }

func (c *Client) update(change func()) {
	c.mu.Lock()
	change()
	c.mu.Unlock()
	select {
	case c.ready <- struct{}{}:
	default:
	}
}

func (c *Client) receive(_ mqtt.Client, m mqtt.Message) {
	message := Message{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()}
	if rest, ok := strings.CutPrefix(m.Topic(), c.Broker.Prefixed("robots/")); ok {
		message.RobotID, message.Topic, _ = strings.Cut(rest, "/")
	}
	c.update(func() { c.inbox = append(c.inbox, message) })
}

// next returns the next message, or ErrNoAnswer at the deadline; a zero deadline is none.
func (c *Client) next(ctx context.Context, deadline time.Time) (Message, error) {
	var expired <-chan time.Time
	if !deadline.IsZero() {
		expired = time.After(time.Until(deadline))
	}
	for {
		c.mu.Lock()
		waiting, lost := c.inbox, c.lost
		if len(waiting) > 0 {
			c.inbox = waiting[1:]
		}
		c.mu.Unlock()
		if len(waiting) > 0 {
			return waiting[0], nil
		} else if lost != nil {
			return Message{}, fmt.Errorf("the link to the broker broke: %w", lost)
		}
		select {
		case <-c.ready:
		case <-expired:
			return Message{}, ErrNoAnswer
		case <-ctx.Done():
			return Message{}, errors.New("interrupted")
		}
	}
}

// subscribe uses QoS 0: the session ends with the connection anyway, and brokers
// cap how many QoS 1 messages they queue, which a large fleet would exceed.
func (c *Client) subscribe(topics ...string) error {
	filters := map[string]byte{}
	for _, topic := range topics {
		filters[topic] = 0
	}
	refused, err := link.Subscribe(c.mqtt, filters)
	if refused != nil {
		return fmt.Errorf("the broker refuses the subscription to %s; check this user's ACL", strings.Join(refused, ", "))
	}
	return err
}

func (c *Client) publish(topic string, retain bool, payload []byte) error {
	return c.publishAt(1, topic, retain, payload)
}

func (c *Client) publishAt(qos byte, topic string, retain bool, payload []byte) error {
	if err := link.Await(c.mqtt.Publish(topic, qos, retain, payload)); err != nil {
		return fmt.Errorf("publishing to %s: %w", topic, err)
	}
	return nil
}

// NewID returns an id for a trigger or a command.
func NewID() string { return "ctl-" + strings.ToLower(rand.Text()[:12]) }

// ask publishes a request and returns the answer with its id.
func (c *Client) ask(ctx context.Context, qos byte, robotID, topic, answers, id string, request []byte) ([]byte, error) {
	if err := c.subscribe(c.Broker.Topic(robotID, answers)); err != nil {
		return nil, err
	}
	if err := c.publishAt(qos, c.Broker.Topic(robotID, topic), false, request); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(c.Timeout); ; {
		m, err := c.next(ctx, deadline)
		if err != nil || m.RobotID == robotID && m.Topic == answers && gjson.GetBytes(m.Payload, "id").String() == id {
			return m.Payload, err
		}
	}
}

// Trigger sends a trigger, which must have an id, and returns the decision.
func (c *Client) Trigger(ctx context.Context, robotID string, trigger []byte) (d plan.Decision, err error) {
	answer, err := c.ask(ctx, 1, robotID, "triggers", agent.DecisionsTopic, gjson.GetBytes(trigger, "id").String(), trigger)
	if err != nil {
		return d, err
	}
	return d, json.Unmarshal(answer, &d)
}

// CommandLife is how long a command stays valid unless it says otherwise. It
// keeps one that was sent to a robot that is off from acting days later.
const CommandLife = 2 * time.Minute

// seal completes a command, and signs it if there is a key.
func (c *Client) seal(audience string, fields map[string]any) (id string, message []byte, err error) {
	command := map[string]any{"id": NewID(), "expiresAt": time.Now().Add(max(CommandLife, c.Timeout)).UTC().Format(time.RFC3339)}
	if c.Author != "" {
		command["author"] = c.Author
	}
	if maps.Copy(command, fields); c.Key != nil {
		command["aud"] = audience
	}
	message = loose.Encode(command)
	id = gjson.GetBytes(message, "id").String()
	if c.Key != nil {
		message, err = signing.Sign(c.Key, message)
	}
	return id, message, err
}

// Command sends a command and returns the reply.
func (c *Client) Command(ctx context.Context, robotID string, fields map[string]any) (reply plan.Reply, err error) {
	id, message, err := c.seal(robotID, fields)
	if err != nil {
		return reply, err
	}
	qos := byte(1)
	if fields["command"] == "set-time" { // the broker must not keep it for a robot that is away
		qos = 0
	}
	answer, err := c.ask(ctx, qos, robotID, "commands", agent.RepliesTopic, id, message)
	if err != nil {
		return reply, err
	}
	return reply, json.Unmarshal(answer, &reply)
}

// Watch passes each message that a robot sends to each, until ctx ends.
func (c *Client) Watch(ctx context.Context, robotID string, each func(Message)) error {
	var topics []string
	for _, topic := range []string{agent.DecisionsTopic, agent.TasksTopic, agent.RepliesTopic, agent.RulesStatusTopic, agent.StatusTopic} {
		topics = append(topics, c.Broker.Topic(robotID, topic))
	}
	err := c.subscribe(topics...)
	for err == nil {
		var m Message
		if m, err = c.next(ctx, time.Time{}); err == nil {
			each(m)
		}
	}
	if ctx.Err() == nil {
		return err
	}
	return nil
}

// AwaitOnline returns once a robot is listening.
func (c *Client) AwaitOnline(ctx context.Context, robotID string) error {
	err := c.subscribe(c.Broker.Topic(robotID, agent.StatusTopic))
	for deadline := time.Now().Add(c.Timeout); err == nil; {
		var m Message
		if m, err = c.next(ctx, deadline); m.Topic == agent.StatusTopic && gjson.GetBytes(m.Payload, "online").Bool() {
			break
		}
	}
	return err
}
