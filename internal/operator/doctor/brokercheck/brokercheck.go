// Package brokercheck finds out whether a broker will serve a robot, and in what it differs from mosquitto.
//
// A broker may grant a subscription and acknowledge a message, yet deliver neither. So only a message that comes back counts.
package brokercheck

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config describes the robot.
type Config struct {
	Broker mqttconn.Broker
	// RobotID is the protocol.SiteID for a site.
	RobotID string
	Labels  map[string]string
	// Filters are those that the robot cannot do without, each with its QoS.
	Filters map[string]byte
	// SetTimeHint is a command line that sets the robot's clock without the broker.
	SetTimeHint string
}

// Finding is one thing that was learned of a broker.
type Finding struct {
	// Level is ok, warn or fail.
	Level           string
	Message, Remedy string
}

// echoTimeout counts from when the broker has answered a ping that was sent behind the message.
const echoTimeout = 2 * time.Second

// Run connects to each broker as the robot would, but beside its session.
func Run(config Config, now clock.Reading) (findings []Finding) {
	for _, address := range config.Broker.URLs {
		c := &check{Config: config, address: address, date: mqttconn.CalendarOf(now, time.Time{})}
		findings = append(findings, c.run()...)
	}
	return findings
}

// check is that of one address.
type check struct {
	Config
	address string
	date    mqttconn.Calendar
	client  *mqttconn.Client
	inbox   inbox
}

func (c *check) topic(name string) string {
	return c.Broker.Prefixed(protocol.Agent(c.RobotID).Topic(name))
}

func (c *check) who() string {
	if protocol.IsSite(c.RobotID) {
		return "this site"
	}
	return "this robot"
}

// newEcho returns a reply that no program waits for, so that none is misled by it.
func newEcho() []byte { return loose.Encode(plan.Reply{ID: "doctor-" + rand.Text(), OK: true}) }

func (c *check) run() []Finding {
	var err error
	c.client, err = c.Broker.ConnectBeside(c.address, c.date, c.inbox.put)
	if err != nil {
		return []Finding{c.notConnected(err)}
	}
	defer c.client.Leave()
	switch refused, err := mqttconn.Subscribe(c.client, c.Filters); {
	case err != nil:
		return []Finding{{"fail", c.address + ", on subscribing: " + err.Error(),
			"let this user read the robot's topics in the broker's ACL"}}
	case refused != nil:
		return []Finding{{"fail", c.address + " refuses the subscription to " + strings.Join(refused, ", "),
			"allow these in the broker's ACL"}}
	}
	// Some brokers refuse or hang up where others stay silent. Either way, no echo comes.
	replies, echo := c.topic(protocol.Replies), newEcho()
	var back mqtt.Message
	if subscribe(c.client, replies, 1) && mqttconn.Await(c.client.Publish(replies, 1, false, echo)) == nil {
		back = c.inbox.await(c.client, echoTimeout, withPayload(echo))
	}
	if back == nil {
		return []Finding{c.noEcho(replies)}
	}
	findings := []Finding{{Level: "ok", Message: c.address + " accepts " + c.who() + ", and a message on " + replies + " came back"}}
	return slices.Concat(findings, c.dots(back.Topic()), c.sessions(), c.wildcards())
}

func (c *check) notConnected(err error) Finding {
	switch _, wrongDate := errors.AsType[*mqttconn.DateError](err); {
	case wrongDate:
		return Finding{"fail", c.address + ": " + err.Error(), mqttconn.ClockRemedy + "\n  " + c.SetTimeHint}
	case errors.Is(err, mqttconn.ErrOneSession):
		return Finding{"warn", c.address + " accepts " + c.who() + ", but its ACL was not tried: " + err.Error(), c.realWay()}
	default:
		return Finding{"fail", c.address + ": " + err.Error(),
			"check the address, the network, the user and password, and the certificates"}
	}
}

func (c *check) realWay() string {
	target := "-r " + c.RobotID
	if name, isSite := protocol.NameOf(c.RobotID); isSite {
		target = "--site " + name
	}
	return "`edge-agent ctl " + target + " state` from an operator's machine tries the real way in and out"
}

func (c *check) noEcho(replies string) Finding {
	remedy := fmt.Sprintf("let this user read and write %s in the broker's ACL, and check the user name, robotId and topicPrefix; %s",
		replies, c.realWay())
	missing, status := "a message on "+replies+" did not come back", c.topic(protocol.Status)
	switch {
	// A robot that may read its own status may most likely read its replies too, so it is the writing that failed.
	case subscribe(c.client, status, 0) && c.inbox.await(c.client, 0, func(m mqtt.Message) bool { return m.Topic() == status }) != nil:
		return Finding{"fail", c.address + " lets " + c.who() + " read, but drops what it says: " + missing, remedy}
	case c.inbox.take(func(mqtt.Message) bool { return true }) != nil:
		return Finding{"warn", c.address + " delivers to this robot, but nothing shows that it passes on what the robot says: " +
			missing, remedy}
	default:
		return Finding{"fail", c.address + " lets " + c.who() + " connect, but " + missing + ": its ACL drops it", remedy}
	}
}

func subscribe(client *mqttconn.Client, filter string, qos byte) (granted bool) {
	refused, err := mqttconn.Subscribe(client, map[string]byte{filter: qos})
	return err == nil && refused == nil
}

// inbox holds what has come on a connection.
type inbox struct {
	mu       sync.Mutex
	messages []mqtt.Message
}

func (in *inbox) put(_ mqtt.Client, m mqtt.Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = append(in.messages, m)
}

// take removes the messages that are wanted, and returns the first of them, or nil.
func (in *inbox) take(wanted func(mqtt.Message) bool) (first mqtt.Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if i := slices.IndexFunc(in.messages, wanted); i >= 0 {
		first = in.messages[i]
	}
	in.messages = slices.DeleteFunc(in.messages, wanted)
	return first
}

// await is take with patience, which counts from the answer to a ping.
func (in *inbox) await(client *mqttconn.Client, patience time.Duration, wanted func(mqtt.Message) bool) mqtt.Message {
	err := client.RoundTrip(context.Background())
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		if m := in.take(wanted); m != nil || err != nil || !time.Now().Before(deadline) {
			return m
		}
	}
}

func withPayload(payload []byte) func(mqtt.Message) bool {
	return func(m mqtt.Message) bool { return bytes.Equal(m.Payload(), payload) }
}
