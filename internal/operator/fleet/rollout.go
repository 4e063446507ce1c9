package fleet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

const (
	stageCanary = "canary"
	stageFleet  = "fleet"
)

// Report is the result of a push or a rollback.
type Report struct {
	OK bool `json:"ok"`
	// Stage is how far it went: canary or fleet.
	Stage    string      `json:"stage"`
	Revision int         `json:"revision"`
	Applied  []string    `json:"applied"`
	Rejected []Rejection `json:"rejected"`
	// Offline robots get the rules when they come back. Unanswered ones were online, but said nothing in time.
	Offline    []string `json:"offline"`
	Unanswered []string `json:"unanswered"`
	// Undone says what was done about a rejection, or that there was nothing to undo.
	Undone string `json:"undone,omitempty"`
	// LocalEdits names the robots whose own edits of the rules were replaced, or will be when they are back.
	LocalEdits []string `json:"localEdits"`
	// Warnings say what went wrong beside the push itself.
	Warnings []string `json:"warnings,omitempty"`
	Doubts
}

// Rejection is one robot's errors.
type Rejection struct {
	RobotID string         `json:"robotId"`
	Errors  rules.Problems `json:"errors"`
}

// rollout sends revisions, and hears the answers.
type rollout struct {
	*Fleet
	survey *Survey
	// current and previous are what the fleet's two rules topics held at the beginning.
	current, previous []byte
	// revision is the highest that was seen or given out.
	revision int
	// edited has the robots that had local edits at the beginning, and whether rules were sent to replace those.
	edited map[string]bool
	// entries are those that the history is to get.
	entries []*Entry
}

func (f *Fleet) begin(ctx context.Context) (*rollout, error) {
	held, err := f.Conn.ReadRetained(ctx, protocol.FleetRules, protocol.PreviousRules)
	if err != nil {
		return nil, err
	}
	r := &rollout{Fleet: f, current: held[protocol.FleetRules], previous: held[protocol.PreviousRules], edited: map[string]bool{}}
	if r.survey, err = f.survey(ctx); err != nil {
		return nil, err
	}
	r.revision = max(r.survey.revision, revisionIn(r.current))
	for _, robot := range r.survey.robots {
		if len(robot.Rules.Errors) > 0 { // its revision may be used again, and must be answered anew
			robot.Rules.Revision = 0
		}
		if robot.last().LocalEdits {
			r.edited[robot.ID] = false
		}
	}
	return r, nil
}

// nextRevision is the time in seconds, so that it also exceeds what robots that
// are offline have had, even if the broker has lost its retained messages.
func (r *rollout) nextRevision() int {
	r.revision = max(r.revision+1, r.survey.revision+1, int(time.Now().Unix()))
	return r.revision
}

func (r *rollout) checkRevision(set *rules.Set) error {
	if set.Revision != 0 && set.Revision <= r.revision {
		return fmt.Errorf("the file's revision %d is not above the fleet's %d, so robots would ignore it; "+
			"raise it, or remove it to have one chosen", set.Revision, r.revision)
	}
	return nil
}

// publish returns once the broker is seen to hold the rules for the fleet.
func (r *rollout) publish(ctx context.Context, set *rules.Set, revision int) error {
	message, err := r.envelop(set, revision, signing.Fleet)
	if err != nil {
		return err
	}
	return r.Conn.Retain(ctx, protocol.FleetRules, message)
}

// resend sends earlier rules to the fleet under a new revision.
func (r *rollout) resend(ctx context.Context, kind string, set *rules.Set) (*Report, error) {
	entry := r.newEntry(kind, set, r.nextRevision())
	if err := r.publish(ctx, set, entry.Revision); err != nil {
		return nil, err
	}
	report, err := r.collect(ctx, stageFleet, entry.Revision, r.survey.robots)
	r.conclude(entry, report)
	return report, err
}

func (r *rollout) newEntry(kind string, set *rules.Set, revision int) *Entry {
	entry := &Entry{Revision: revision, Time: time.Now().UTC().Truncate(time.Second), Kind: kind, set: set}
	entry.Author = cmp.Or(r.Conn.Author, set.Author)
	if revision != set.Revision {
		entry.From = set.Revision
	}
	return entry
}

func (r *rollout) conclude(entry *Entry, report *Report) {
	entry.conclude(report)
	r.entries = append(r.entries, entry)
}

// finish writes the history, and completes the report if there is one. The history comes last,
// so that a broker which forbids it keeps no rules from the fleet; and after Ctrl-C too.
func (r *rollout) finish(ctx context.Context, report *Report) {
	if ctx.Err() != nil {
		const grace = 3 * time.Second
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
	}
	for _, entry := range r.entries {
		if err := r.record(ctx, entry); err != nil && report != nil {
			report.Warnings = append(report.Warnings, fmt.Sprintf("The history may lack revision %d: %v.", entry.Revision, err))
		}
	}
	if report == nil {
		return
	}
	report.LocalEdits = []string{}
	for id, replaced := range r.edited {
		if replaced {
			report.LocalEdits = append(report.LocalEdits, id)
		}
	}
	slices.SortFunc(report.LocalEdits, compareIDs)
}

// sendTo sends rules to some robots alone. Only their answers prove that the broker took them.
func (r *rollout) sendTo(ctx context.Context, ids []string, set *rules.Set, revision int) (*Report, error) {
	var messages []remote.Message
	robots := map[string]*Robot{}
	for _, id := range ids {
		payload, err := r.envelop(set, revision, id)
		if err != nil {
			return nil, err
		}
		robots[id] = r.survey.robots[id]
		messages = append(messages, remote.Message{Topic: protocol.Agent(id).Topic(protocol.Rules), Payload: payload})
	}
	if err := r.Conn.Publish(ctx, messages...); err != nil {
		return nil, err
	}
	report, err := r.collect(ctx, stageCanary, revision, robots)
	if err == nil {
		report.OK = len(report.Applied) == len(ids)
	}
	return report, err
}

// collect waits until each of some robots has answered a revision, or is offline.
func (r *rollout) collect(ctx context.Context, stage string, revision int, robots map[string]*Robot) (*Report, error) {
	answers, silent := map[string]rules.Problems{}, map[string]bool{}
	review := func(robot *Robot) {
		if robot.Rules.Revision == revision {
			answers[robot.ID] = robot.Rules.Errors
		}
		if _, answered := answers[robot.ID]; answered || !robot.Status.Online {
			delete(silent, robot.ID)
		} else {
			silent[robot.ID] = true
		}
	}
	hear := func(m remote.Message) int {
		if robot := r.survey.note(m); robot != nil && robots[robot.ID] != nil {
			review(robot)
			if _, name := m.Robot(); name == protocol.RulesStatus {
				r.progress(stage, len(answers), len(answers)+len(silent))
			}
		}
		return len(silent)
	}
	for _, robot := range robots {
		review(robot)
	}
	for _, m := range r.Conn.Received(remote.Any) { // a robot may have come online since the survey
		hear(m)
	}
	if err := r.Conn.Gather(ctx, len(silent), r.Conn.Timeout, hear); err != nil {
		return nil, fmt.Errorf("the rules are out, but not all answers are in: %w", err)
	}

	for id := range r.edited {
		r.edited[id] = r.edited[id] || robots[id] != nil && len(answers[id]) == 0
	}
	report := &Report{Stage: stage, Revision: revision}
	report.Applied, report.Rejected, report.Offline, report.Unanswered = []string{}, []Rejection{}, []string{}, []string{}
	for _, robot := range r.survey.Robots() {
		switch problems, answered := answers[robot.ID]; {
		case robots[robot.ID] == nil:
		case answered && len(problems) == 0:
			report.Applied = append(report.Applied, robot.ID)
		case answered:
			report.Rejected = append(report.Rejected, Rejection{robot.ID, problems})
		case silent[robot.ID]:
			report.Unanswered = append(report.Unanswered, robot.ID)
		default:
			report.Offline = append(report.Offline, robot.ID)
		}
	}
	report.OK = len(report.Rejected)+len(report.Unanswered) == 0
	return report, nil
}
