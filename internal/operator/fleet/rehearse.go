package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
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
)

// Rehearsals is the result of a dry run.
type Rehearsals struct {
	// OK is set if there are robots, and every one that is online would apply the rules.
	OK     bool         `json:"ok"`
	DryRun bool         `json:"dryRun"`
	Robots []*Rehearsal `json:"robots"`
	// LocalEdits names the robots, in the whole fleet, whose own edits of the rules a push would replace.
	LocalEdits []string `json:"localEdits"`
	Doubts
}

func (r *Rehearsal) failed() bool { return r.Outcome == wouldReject || r.Outcome == noAnswer }

// Rehearse asks each online robot, or only the canaries, for a dry run of set-rules.
func (f *Fleet) Rehearse(ctx context.Context, set *rules.Set, canaries Canaries) (*Rehearsals, error) {
	r, err := f.begin(ctx)
	if err != nil {
		return nil, err
	}
	ids, err := canaries.among(r.survey)
	if err = cmp.Or(r.checkRevision(set), err); err != nil {
		return nil, err
	} else if len(ids) == 0 {
		ids = slices.SortedFunc(maps.Keys(r.survey.robots), compareIDs)
	}
	dryRun, err := f.Conn.Seal(signing.Fleet, remote.Fields{"command": "set-rules", "dryRun": true, "rules": json.RawMessage(set.JSON())})
	if err = cmp.Or(err, f.hearReplies(ctx)); err != nil {
		return nil, err
	}
	all := &Rehearsals{DryRun: true, Robots: []*Rehearsal{}, LocalEdits: slices.AppendSeq([]string{}, maps.Keys(r.edited))}
	slices.SortFunc(all.LocalEdits, compareIDs)
	commands := map[string]remote.Sealed{}
	for _, id := range ids {
		rehearsal := &Rehearsal{RobotID: id, Outcome: offline}
		if robot := r.survey.robots[id]; robot != nil && robot.Status.Online {
			rehearsal.Outcome, commands[id] = noAnswer, dryRun
		}
		all.Robots = append(all.Robots, rehearsal)
	}
	replies, err := f.ask(ctx, "dry run", commands)
	for _, rehearsal := range all.Robots {
		if reply, answered := replies[rehearsal.RobotID]; answered {
			all.note(set, rehearsal.RobotID, rehearsal.read(reply))
		}
	}
	all.compare(set, r.survey)
	all.OK = len(ids) > 0 && !slices.ContainsFunc(all.Robots, (*Rehearsal).failed)
	return all, err
}

// read returns the warnings that the robot would give.
func (r *Rehearsal) read(reply plan.Reply) rules.Problems {
	var result struct {
		Counts  map[string]int
		Effects json.RawMessage
		Result  struct{ Warnings rules.Problems }
	}
	switch {
	case reply.OK && json.Unmarshal(reply.Result, &result) == nil:
		r.Outcome, r.Counts, r.Effects = wouldApply, result.Counts, result.Effects
	case !reply.OK && reply.Error.Code == "too_large": // it says nothing about the rules
		r.Error = reply.Error
	default:
		r.Outcome, r.Error = wouldReject, reply.Error
	}
	return result.Result.Warnings
}
