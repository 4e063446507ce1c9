package main

import (
	"context"
	"encoding/json"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func (f *ctl) watchCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "watch",
		Short: "Print what the robot says, until Ctrl-C",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			printer := &timeline.Printer{Out: os.Stdout, Zone: time.Local, JSON: f.json}
			f.unsigned = true
			return f.withRobot("", func(ctx context.Context, client *fleet.Client) error {
				return client.Watch(ctx, f.robotID, func(m fleet.Message) {
					if event, ok := eventOf(m, f.json); ok {
						printer.Print(event)
					}
				})
			})
		},
	}
}

func eventOf(m fleet.Message, asJSON bool) (timeline.Event, bool) {
	event := timeline.Event{At: time.Now(), Kind: timeline.Message}
	switch m.Topic {
	case agent.DecisionsTopic:
		event.Message = new(plan.Decision)
	case agent.TasksTopic:
		event.Message = new(plan.TaskChange)
	case agent.RepliesTopic:
		event.Message = &plan.Reply{}
	case agent.RulesStatusTopic:
		event.Message = new(plan.RulesStatus)
	default:
		robot := &fleet.Robot{ID: m.RobotID}
		err := json.Unmarshal(m.Payload, &robot.Status)
		if event.Kind, event.Payload = timeline.Status, m.Payload; !asJSON {
			row := statusRow(robot)
			event.Payload = []byte("offline")
			if robot.Status.Online {
				event.Payload = []byte(strings.Join([]string{"online", "rules " + row[2], "clock " + row[4], row[5], "stop " + row[6]}, "; "))
			}
		}
		return event, err == nil
	}
	err := json.Unmarshal(m.Payload, event.Message)
	if reply, ok := event.Message.(*plan.Reply); ok && !reply.OK && reply.Error == nil {
		return event, false
	}
	return event, err == nil
}
