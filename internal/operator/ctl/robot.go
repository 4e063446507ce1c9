// Package ctl talks to one robot or site, through the broker or over HTTP, and prints its answers.
package ctl

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Fields are a command and its arguments, as they go into JSON.
type Fields = remote.Fields

// Robot is a way to one robot or site, for one goroutine. A refusal is an answer, not an error; silence is a *Silence.
type Robot interface {
	// Status returns how the robot is. Through a broker it may be offline.
	Status(ctx context.Context) (*fleet.Robot, error)
	// Trigger sends a trigger, which must have an id.
	Trigger(ctx context.Context, trigger []byte) (plan.Decision, error)
	// Command adds the id, author, expiry and signature that a command needs, and sends it.
	Command(ctx context.Context, fields Fields) (plan.Reply, error)
	// Watch passes on what the robot says, until ctx ends.
	Watch(ctx context.Context, each func(timeline.Event)) error
	Close()
}

// Silence is the error of a robot that did not answer in time.
type Silence struct {
	RobotID string
	Waited  time.Duration
	// Taken is set if the broker was seen to pass the message on.
	Taken bool
}

func (s *Silence) Error() string {
	if s.Taken {
		return fmt.Sprintf("%s did not answer within %s, although the broker took the message", protocol.Describe(s.RobotID), s.Waited)
	}
	return fmt.Sprintf("%s did not answer within %s, and the broker was not seen to take the message: "+
		"its ACL either drops it, or does not let this user read it back", protocol.Describe(s.RobotID), s.Waited)
}

// Call returns a command's result. A refusal is a *plan.CommandError.
func Call(ctx context.Context, robot Robot, fields Fields) (json.RawMessage, error) {
	reply, err := robot.Command(ctx, fields)
	if err == nil && !reply.OK {
		return nil, reply.Error
	}
	return reply.Result, err
}

// decodeReply makes sure that a reply is one to this command, and that a refusal has a reason.
func decodeReply(answer []byte, fields Fields) (reply plan.Reply, err error) {
	name, _ := fields["command"].(string)
	switch err := json.Unmarshal(answer, &reply); {
	case err != nil || !reply.OK && reply.Error == nil:
		return reply, fmt.Errorf("the answer is not that of an edge-agent: %.200q", answer)
	case name != "" && reply.Command != "" && reply.Command != name:
		return reply, fmt.Errorf("nothing was done: the id %s was used for a %s command before; choose another --id",
			reply.ID, reply.Command)
	}
	return reply, nil
}

// decodeMessage reads what a robot has said, by its type in a timeline.
func decodeMessage(kind string, data []byte) (plan.Message, bool) {
	var message plan.Message
	switch kind {
	case "decision":
		message = new(plan.Decision)
	case "task":
		message = new(plan.TaskChange)
	case "rules":
		message = new(plan.RulesStatus)
	case "reply":
		reply, err := decodeReply(data, nil)
		return &reply, err == nil
	default:
		return nil, false
	}
	return message, json.Unmarshal(data, message) == nil
}
