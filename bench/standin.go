package main

import (
	"log/slog"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// standIn costs the broker and the operator what a robot does: it has its own session, and sends
// the same messages. It checks no signature, compiles no rules and stores nothing.
type standIn struct {
	client mqtt.Client
	base   string
	status agent.Status
}

func startStandIn(url, id string) (stop func()) {
	s := &standIn{base: "robots/" + id + "/"}
	s.status.Online, s.status.RobotID, s.status.Version, s.status.Storage.OK = true, id, "stand-in", true
	s.status.Clock.Trusted, s.status.Clock.Source, s.status.Clock.Time = true, "system", time.Now()
	s.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(url).SetClientID("stand-in-" + id).SetCleanSession(false).
		SetLogger(slog.New(slog.DiscardHandler)).SetAutoReconnect(false).SetKeepAlive(patience).SetDefaultPublishHandler(s.receive))
	must(mqttconn.Await(s.client.Connect()))
	s.sendStatus()
	value(mqttconn.Subscribe(s.client, map[string]byte{
		s.base + "triggers": 1, s.base + "commands": 1, s.base + "rules": 1, s.base + "state": 0, "fleet/rules": 1, "fleet/stop/+": 0,
	}))
	return func() { s.client.Disconnect(0) }
}

func (s *standIn) send(topic string, retain bool, message any) {
	s.client.Publish(s.base+topic, 1, retain, loose.Encode(message))
}

func (s *standIn) sendStatus() {
	s.send(protocol.Status, true, s.status)
	seen := map[string]any{"at": time.Now().UTC().Truncate(time.Second), "fleetStopId": s.status.FleetStopID}
	s.client.Publish(s.base+protocol.Seen, 0, true, loose.Encode(seen))
}

func (s *standIn) receive(_ mqtt.Client, m mqtt.Message) {
	payload, _ := signing.Unwrap(m.Payload())
	message, before := gjson.ParseBytes(payload), s.status.FleetStopID
	id := message.Get("id").Str
	switch command := message.Get("command").Str; {
	case m.Topic() == "fleet/rules":
		s.status.RulesVersion, s.status.Revision = s.status.RulesVersion+1, int(message.Get("revision").Int())
		s.send(protocol.RulesStatus, true,
			plan.RulesStatus{Status: "applied", Version: s.status.RulesVersion, Revision: s.status.Revision, Errors: rules.Problems{}})
		s.send(protocol.Status, true, s.status)
	case command == "stop" || command == "resume":
		result := loose.Encode(map[string]string{"stopId": id})
		s.send(protocol.Replies, false, plan.Reply{ID: id, Command: command, OK: true, Result: result})
		s.status.FleetStopID = ""
		if command == "stop" {
			s.status.FleetStopID = id
		}
		if s.status.FleetStopID != before {
			s.sendStatus()
		}
	}
}
