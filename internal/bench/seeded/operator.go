package seeded

import (
	"fmt"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Operator is the people and programs that send triggers and commands.
type Operator struct {
	world    *World
	commands int
}

// NewOperator returns one who has sent nothing yet.
func (w *World) NewOperator() *Operator { return &Operator{world: w} }

// Send publishes a message at QoS 1.
func (o *Operator) Send(topic, payload string, retained bool) {
	o.world.Note("operator", "%s %.100s", topic, payload)
	o.world.Broker.Publish(mqttconn.Message{Topic: topic, Payload: []byte(payload), QoS: 1, Retained: retained})
}

// Command sends a command with an id of its own. fields are JSON, such as `"taskId":"t-1"`.
func (o *Operator) Command(to protocol.Root, name string, fields ...string) {
	o.Send(to.Topic(protocol.Commands), o.command(name, fields...), false)
}

func (o *Operator) command(name string, fields ...string) string {
	o.commands++
	return "{" + strings.Join(append([]string{fmt.Sprintf(`"id":"c-%d","command":%q`, o.commands, name)}, fields...), ",") + "}"
}

// StopFleet does as `fleet stop`.
func (o *Operator) StopFleet() {
	at := Beginning.Add(o.world.now).Format(time.RFC3339Nano)
	o.Send(protocol.FleetStopAll, o.command("stop", `"scope":"fleet"`, fmt.Sprintf(`"at":%q`, at)), true)
}

// Resume lifts the stop that an agent's last status shows, if there is one.
func (o *Operator) Resume(of *Reports) {
	status := gjson.ParseBytes(of.Status)
	id := status.Get("stopId").Str
	switch id {
	case "":
	case status.Get("fleetStopId").Str:
		o.Send(protocol.FleetStopAll, "", true)
		o.Command(of.root, "resume", `"scope":"fleet"`, fmt.Sprintf(`"stopId":%q`, id))
	default:
		o.Command(of.root, "resume", fmt.Sprintf(`"stopId":%q`, id))
	}
}
