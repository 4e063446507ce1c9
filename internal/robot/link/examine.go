package link

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Finding is what Examine has learned of one broker.
type Finding struct {
	// Level is ok, warn or fail.
	Level           string
	Message, Remedy string
}

// echoTimeout counts from when the broker has sent all that it had before the echo.
const echoTimeout = 2 * time.Second

// Examine connects to each broker as the robot would, but beside its session. A broker may grant a
// subscription and acknowledge a message, yet deliver neither, so only a message that comes back counts.
func Examine(config Config, now clock.Reading) []Finding {
	var findings []Finding
	for _, address := range config.Broker.URLs {
		findings = append(findings, config.examine(address, calendarOf(now, time.Time{})))
	}
	return findings
}

func (c *Config) examine(address string, date calendar) Finding {
	// No program waits for a reply with this id, so none is misled by it.
	topic, echo := c.Broker.Prefixed(protocol.Robot(c.RobotID).Topic(protocol.Replies)), loose.Encode(plan.Reply{ID: "doctor-" + rand.Text(), OK: true})
	echoed := newSignal()
	statusTopic := c.Broker.Prefixed(protocol.Robot(c.RobotID).Topic(protocol.Status))
	var heardInput, heardStatus atomic.Bool
	client, err := connectBeside(&c.Broker, address, dialer{date, direct}, func(_ mqtt.Client, m mqtt.Message) {
		switch {
		case bytes.Equal(m.Payload(), echo):
			echoed.raise()
		case m.Topic() == statusTopic:
			heardStatus.Store(true)
		default:
			heardInput.Store(true)
		}
	})
	if _, wrongDate := errors.AsType[*dateError](err); wrongDate {
		return Finding{"fail", address + ": " + err.Error(), clockRemedy + "\n  " + c.SetTimeHint}
	} else if errors.Is(err, errOneSession) {
		return Finding{"warn", address + " accepts this robot, but its ACL was not tried: " + err.Error(),
			"`edge-agent ctl -r " + c.RobotID + " state` from an operator's machine tries the real way in and out"}
	} else if err != nil {
		return Finding{"fail", address + ": " + err.Error(), "check the address, the network, the user and password, and the certificates"}
	}
	defer client.Disconnect(uint(farewellTimeout.Milliseconds()))

	switch refused, err := mqttconn.Subscribe(client, c.fixedFilters()); {
	case err != nil:
		return Finding{"fail", address + ", on subscribing: " + err.Error(), "let this user read the robot's topics in the broker's ACL"}
	case refused != nil:
		return Finding{"fail", address + " refuses the subscription to " + strings.Join(refused, ", "), "allow these in the broker's ACL"}
	}
	// Some brokers refuse or hang up where others stay silent. Either way, no echo comes.
	refused, err := mqttconn.Subscribe(client, map[string]byte{topic: 1})
	if err == nil && refused == nil && mqttconn.Await(client.Publish(topic, 1, false, echo)) == nil {
		_, _ = client.conn.roundTrip()
		if awaitEcho(echoed, client.conn) {
			return Finding{Level: "ok", Message: address + " accepts this robot, and a message on " + topic + " came back"}
		}
	}
	// A robot that may read its own status may most likely read its replies too, so it is the writing that failed.
	if _, err := mqttconn.Subscribe(client, map[string]byte{statusTopic: 0}); err == nil {
		_, _ = client.conn.roundTrip()
		_ = client.AwaitHandler(context.Background()) // if the link ends, what was heard so far counts
	}
	remedy := fmt.Sprintf("let this user read and write %s in the broker's ACL, and check the user name, robotId and topicPrefix; "+
		"`edge-agent ctl -r %s state` from an operator's machine tries the real way in and out", topic, c.RobotID)
	if heardStatus.Load() {
		return Finding{"fail", address + " lets this robot read, but drops what it says: " +
			"a message on " + topic + " did not come back", remedy}
	}
	if heardInput.Load() {
		return Finding{"warn", address + " delivers to this robot, but nothing shows that it passes on what the robot says: " +
			"a message on " + topic + " did not come back", remedy}
	}
	return Finding{"fail", address + " lets this robot connect, but a message on " + topic + " did not come back: its ACL drops it", remedy}
}

func awaitEcho(echoed signal, c *conn) bool {
	select {
	case <-echoed:
		return true
	case <-c.alive.Done():
	case <-time.After(echoTimeout):
	}
	return false
}
