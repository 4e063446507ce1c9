package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Rehearsal is what one robot says that a rule set would do to its queue.
type Rehearsal struct {
	RobotID string `json:"robotId"`
	// Outcome is would apply, would reject, offline or no answer.
	Outcome string             `json:"outcome"`
	Counts  map[string]int     `json:"counts,omitempty"`
	Effects json.RawMessage    `json:"effects,omitempty"`
	Error   *plan.CommandError `json:"error,omitempty"`
}

// The outcomes of a Rehearsal.
const (
	WouldApply  = "would apply"
	WouldReject = "would reject"
	Offline     = "offline"
	NoAnswer    = "no answer"
)

// Rehearse asks each online robot, or each of only, for a dry run of set-rules.
func (c *Client) Rehearse(ctx context.Context, set *rules.Set, only []string) ([]*Rehearsal, error) {
	survey, err := c.Survey(ctx, "+", c.Broker.Topic("+", agent.RepliesTopic), c.Broker.FleetRulesTopic(), c.Broker.PreviousRulesTopic())
	if err == nil {
		err = survey.checkRevision(set)
	}
	if err != nil {
		return nil, err
	}
	id, command, err := c.seal(signing.Fleet, map[string]any{"command": "set-rules", "dryRun": true, "rules": json.RawMessage(set.JSON())})
	for _, name := range only {
		if survey.robots[name] == nil {
			survey.robots[name] = &Robot{ID: name}
		}
	}
	all, asked := []*Rehearsal{}, map[string]*Rehearsal{}
	for _, robot := range survey.Robots() {
		if err != nil || only != nil && !slices.Contains(only, robot.ID) {
			continue
		}
		r := &Rehearsal{RobotID: robot.ID, Outcome: Offline}
		if all = append(all, r); robot.Status.Online {
			r.Outcome, asked[robot.ID] = NoAnswer, r
			err = c.publish(c.Broker.Topic(robot.ID, "commands"), false, command)
		}
	}
	for deadline := time.Now().Add(c.Timeout); err == nil && len(asked) > 0; {
		var m Message
		var reply plan.Reply
		m, err = c.next(ctx, deadline)
		r := asked[m.RobotID]
		if r == nil || m.Topic != agent.RepliesTopic || json.Unmarshal(m.Payload, &reply) != nil || reply.ID != id {
			continue
		}
		delete(asked, m.RobotID)
		if r.Outcome, r.Error = WouldReject, reply.Error; reply.OK {
			r.Outcome, err = WouldApply, json.Unmarshal(reply.Result, r)
		}
	}
	if errors.Is(err, ErrNoAnswer) {
		err = nil
	}
	return all, err
}
