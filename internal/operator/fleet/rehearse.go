package fleet

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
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

const (
	wouldApply  = "would apply"
	wouldReject = "would reject"
	offline     = "offline"
	noAnswer    = "no answer"
)

// Rehearse asks each online robot, or each of only, for a dry run of set-rules.
func (f *Fleet) Rehearse(ctx context.Context, set *rules.Set, only []string) ([]*Rehearsal, error) {
	r, err := f.begin(ctx)
	if err == nil {
		err = r.checkRevision(set)
	}
	if err != nil {
		return nil, err
	}
	for _, id := range only {
		if r.survey.robots[id] == nil {
			r.survey.robots[id] = &Robot{ID: id}
		}
	}
	dryRun, err := f.Conn.Seal(signing.Fleet, remote.Fields{"command": "set-rules", "dryRun": true, "rules": json.RawMessage(set.JSON())})
	if err != nil {
		return nil, err
	}
	all, commands := []*Rehearsal{}, map[string]remote.Sealed{}
	for _, robot := range r.survey.Robots() {
		if only != nil && !slices.Contains(only, robot.ID) {
			continue
		}
		rehearsal := &Rehearsal{RobotID: robot.ID, Outcome: offline}
		if all = append(all, rehearsal); robot.Status.Online {
			rehearsal.Outcome, commands[robot.ID] = noAnswer, dryRun
		}
	}
	replies, err := f.ask(ctx, "dry run", commands)
	for _, rehearsal := range all {
		if reply, answered := replies[rehearsal.RobotID]; reply.OK && json.Unmarshal(reply.Result, rehearsal) == nil {
			rehearsal.Outcome = wouldApply
		} else if answered {
			rehearsal.Outcome, rehearsal.Error = wouldReject, reply.Error
		}
	}
	return all, err
}
