package site

import (
	"context"
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

const (
	// longestCheck bounds the delay of a start. It is reached only while the broker is
	// silent, or has not yet noticed that this site's last run is gone, as after a power cut.
	longestCheck = 3 * time.Second
	// retainedLateness is what is allowed to a broker that sends a retained message out of turn.
	retainedLateness = 250 * time.Millisecond
)

// checkNameIsFree fails if a site of the same name answers at the broker. It connects beside that
// site's session. In doubt it lets the start go on, since the terms of the protocol keep two sites from both giving out work.
func checkNameIsFree(ctx context.Context, file *robotfile.File) error {
	ctx, cancel := context.WithTimeout(ctx, longestCheck)
	defer cancel()
	answers := make(chan bool, len(file.Broker.URLs))
	for _, address := range file.Broker.URLs {
		go func() { answers <- isAnswering(ctx, file, address) }()
	}
	for range file.Broker.URLs {
		select {
		case answered := <-answers:
			if answered {
				return fmt.Errorf("%w: a site named %s is already answering at the broker, and was left alone; "+
					"stop that one first, or give this one another --name", station.ErrSecondSite, file.RobotID)
			}
		case <-ctx.Done():
			return nil
		}
	}
	return nil
}

// isAnswering sends a command to a site whose status says that it is online. A refusal is an answer too, so it needs no key.
func isAnswering(ctx context.Context, file *robotfile.File, address string) bool {
	topic := func(name string) string { return file.Broker.Prefixed(file.Root().Topic(name)) }
	id := mqttconn.ToolID()
	online, answered := make(chan bool, 1), make(chan bool, 1)
	hear := func(_ mqtt.Client, m mqtt.Message) {
		if gjson.GetBytes(m.Payload(), "id").Str == id {
			offer(answered, true)
		} else if isOnline := gjson.GetBytes(m.Payload(), "online"); isOnline.Exists() {
			offer(online, isOnline.Bool())
		}
	}
	date := mqttconn.CalendarOf(clock.Reading{Time: time.Now(), Trusted: true}, time.Time{})
	client, err := file.Broker.ConnectBeside(address, date, hear)
	if err != nil {
		return false
	}
	defer client.Leave()
	_, err = mqttconn.Subscribe(client, map[string]byte{topic(protocol.Status): 0, topic(protocol.Replies): 0})
	if err != nil || client.RoundTrip(ctx) != nil || !receive(ctx, online, retainedLateness) {
		return false
	}
	// At QoS 0 the broker does not keep the command for this site itself.
	client.Publish(topic(protocol.Commands), 0, false, loose.Encode(map[string]any{"id": id, "command": "plan", "limit": 1}))
	return receive(ctx, answered, longestCheck)
}

func offer(to chan<- bool, value bool) {
	select {
	case to <- value:
	default:
	}
}

// receive returns false if nothing comes in time.
func receive(ctx context.Context, from <-chan bool, patience time.Duration) bool {
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
	case <-ctx.Done():
	}
	return false
}
