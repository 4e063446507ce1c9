package brokercheck

import (
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Each probe here finds nothing if the broker behaves as mosquitto does by default, or does not let it find out.

// lateness is what is allowed to a message that should already have come.
const lateness = 500 * time.Millisecond

// dots is given the topic on which the echo came back.
func (c *check) dots(cameOn string) []Finding {
	sentOn := c.topic(protocol.Replies)
	if cameOn == sentOn {
		return nil
	}
	return []Finding{{"warn",
		fmt.Sprintf("%s delivers a message for %s on %s. The robot and ctl allow for that, but other programs get "+
			"the changed topic, and fleet does not find a robot whose id has a dot", c.address, sentOn, cameOn),
		"use a robotId and a topicPrefix without a dot"}}
}

// sessions leaves a session of its own, sends to it, and returns to see what the broker has kept.
func (c *check) sessions() []Finding {
	keptAtQoS1, ok := c.keptWhileAway(1, echoTimeout)
	if ok && !keptAtQoS1 {
		return []Finding{{"warn",
			c.address + " did not keep a message for a client that was away, so triggers sent in an outage may be lost",
			"allow persistent sessions at the broker"}}
	}
	if keptAtQoS0, _ := c.keptWhileAway(0, lateness); keptAtQoS0 {
		return []Finding{{"warn",
			c.address + " keeps messages of QoS 0 for a client that is away, so QoS 0 does not keep one from acting late",
			"give commands an expiresAt, and state that can go out of date a maxAge or stateMaxAge"}}
	}
	return nil
}

func (c *check) keptWhileAway(qos byte, patience time.Duration) (kept, ok bool) {
	var in inbox
	id, replies, echo := mqttconn.ToolID(), c.topic(protocol.Replies), newEcho()
	before, err := c.Broker.ConnectAs(c.address, c.date, id, false, in.put)
	if err != nil {
		return false, false
	}
	defer func() {
		if cleaner, err := c.Broker.ConnectAs(c.address, c.date, id, true, in.put); err == nil {
			cleaner.Leave()
		}
	}()
	granted := subscribe(before, replies, qos)
	before.Leave()
	time.Sleep(lateness) // nothing confirms a DISCONNECT, and until the broker has seen it, it delivers to that connection
	sent := granted && mqttconn.Await(c.client.Publish(replies, 1, false, echo)) == nil
	if !sent || c.inbox.await(c.client, echoTimeout, withPayload(echo)) == nil {
		return false, false
	}
	after, err := c.Broker.ConnectAs(c.address, c.date, id, false, in.put)
	if err != nil {
		return false, false
	}
	defer after.Leave()
	return in.await(after, patience, withPayload(echo)) != nil, true
}

// wildcards comes last, since a broker may hang up on a filter that its ACL does not list.
func (c *check) wildcards() []Finding {
	topic := c.someRetainedTopic()
	if topic == "" { // so the probe has to leave one there for a moment
		topic = c.topic(protocol.Replies)
		echo := newEcho()
		if mqttconn.Await(c.client.Publish(topic, 1, true, echo)) != nil || c.inbox.await(c.client, echoTimeout, withPayload(echo)) == nil {
			return nil
		}
		defer c.clearRetained(topic)
	}
	if !subscribe(c.client, topic+"/#", 0) || c.inbox.await(c.client, echoTimeout, isRetained) != nil || !c.client.IsConnectionOpen() {
		return nil
	}
	message := c.address + " sends no retained message to a subscription with a wildcard. So fleet sees only the robots " +
		"that are online, and has no history"
	if len(c.Labels) > protocol.MostLabelsByName {
		return []Finding{{"fail", message + ", and this robot may miss a fleet stop --select that was made before it first connected",
			fmt.Sprintf("give the robot at most %d labels", protocol.MostLabelsByName)}}
	}
	return []Finding{{"warn", message, "run fleet resume again for a robot that was off at the time; or use a broker such as mosquitto"}}
}

func isRetained(m mqtt.Message) bool { return m.Retained() }

// someRetainedTopic returns a topic that the robot may read and on which the broker retains a message, or "".
func (c *check) someRetainedTopic() string {
	for _, filter := range []string{c.Broker.Prefixed(protocol.FleetRules), c.topic(protocol.Status)} {
		c.inbox.await(c.client, 0, isRetained) // those that came before
		if subscribe(c.client, filter, 0) && c.inbox.await(c.client, 0, isRetained) != nil {
			return filter
		}
	}
	return ""
}

// clearRetained uses a connection of its own, since the broker may have ended the other.
func (c *check) clearRetained(topic string) {
	if client, err := c.Broker.ConnectAs(c.address, c.date, mqttconn.ToolID(), true, func(mqtt.Client, mqtt.Message) {}); err == nil {
		_ = mqttconn.Await(client.Publish(topic, 1, true, "")) // if it stays, it is a reply that nobody waits for
		client.Leave()
	}
}
