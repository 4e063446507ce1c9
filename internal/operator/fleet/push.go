package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

// Canaries are the robots that must apply rules before the rest get them: those named, and those online that are selected.
type Canaries struct {
	IDs    []string
	Select Selector
}

// among returns nil if no canaries are wanted.
func (c Canaries) among(survey *Survey) ([]string, error) {
	ids := slices.Clone(c.IDs)
	if len(c.Select) > 0 {
		robots, err := survey.pick(c.Select)
		if err != nil {
			return nil, err
		}
		for _, robot := range robots {
			if robot.Status.Online {
				ids = append(ids, robot.ID)
			}
		}
		if len(ids) == len(c.IDs) {
			return nil, fmt.Errorf("no canary with %s is online", c.Select)
		}
	}
	slices.SortFunc(ids, compareIDs)
	return slices.Compact(ids), nil
}

// Push sends rules to the canaries and, if all of them apply them, to the whole
// fleet. If any robot rejects them, all go back to the rules from before.
func (f *Fleet) Push(ctx context.Context, set *rules.Set, canaries Canaries) (*Report, error) {
	r, err := f.begin(ctx)
	var ids []string
	if err == nil {
		ids, err = r.checkPush(ctx, set, canaries)
	}
	if err != nil {
		return nil, fmt.Errorf("nothing was pushed: %w", err)
	}
	revision := set.Revision
	r.revision = max(r.revision, revision)
	if revision == 0 {
		revision = r.nextRevision()
	}
	return r.push(ctx, r.newEntry("push", set, revision), ids)
}

func (r *rollout) push(ctx context.Context, entry *Entry, canaries []string) (report *Report, err error) {
	defer func() { r.finish(ctx, report) }()
	if canaries != nil {
		if report, err = r.tryOnCanaries(ctx, entry.set, entry.Revision, canaries); err != nil || !report.OK {
			r.conclude(entry, report)
			return report, err
		}
	}
	if err := r.replace(ctx, entry.set, entry.Revision); err != nil {
		return nil, r.mend(ctx, err, entry.Revision, canaries)
	}
	report, err = r.collect(ctx, stageFleet, entry.Revision, r.survey.robots)
	r.conclude(entry, report)
	if err != nil {
		return report, err
	}
	report.compare(entry.set, r.survey)
	for _, id := range report.Applied {
		report.note(entry.set, id, r.survey.robots[id].Rules.Warnings)
	}
	if len(report.Rejected) > 0 {
		report.Undone, err = r.withdraw(ctx, report)
	}
	return report, err
}

// Rollback sends earlier rules again, retained and with a new revision, so that they also reach robots that are offline now.
// Those of a revision go out like a push, since robots may reject them. For 0 it takes the rules from before the last push.
func (f *Fleet) Rollback(ctx context.Context, revision int) (*Report, error) {
	r, err := f.begin(ctx)
	var set *rules.Set
	if err == nil && revision == 0 {
		set, err = r.vouch(r.previous)
	} else if err == nil {
		set, err = r.rulesOf(ctx, revision)
	}
	if err != nil {
		return nil, fmt.Errorf("nothing was rolled back: %w", err)
	}
	if revision != 0 {
		return r.push(ctx, r.newEntry("rollback", set, r.nextRevision()), nil)
	}
	report, err := r.resend(ctx, "rollback", set)
	if current := setIn(r.current); err == nil && current != nil && r.alike(current, set) {
		report.Undone = alreadyBack
	}
	r.finish(ctx, report)
	return report, err
}

const alreadyBack = "These were the fleet's rules already. To go further back, push a file."

// checkPush returns the canaries.
func (r *rollout) checkPush(ctx context.Context, set *rules.Set, canaries Canaries) ([]string, error) {
	ids, err := canaries.among(r.survey)
	_, unfit := r.envelop(set, r.revision, signing.Fleet)
	if err = cmp.Or(r.checkRevision(set), unfit, err); err != nil {
		return nil, err
	}
	for _, id := range ids {
		if robot := r.survey.robots[id]; robot == nil || !robot.Status.Online {
			return nil, fmt.Errorf("the canary %s %w", id, errNotOnline)
		}
	}
	if r.lastGood() == nil { // either this is the first push, or the ACL hides the rules that it would overwrite
		err = r.Conn.Probe(ctx, protocol.PreviousRules)
	}
	return ids, err
}

var errNotOnline = errors.New("is not online")

// lastGood returns the message to go back to, if there is one.
func (r *rollout) lastGood() []byte {
	if setIn(r.current) != nil {
		return r.current
	}
	return r.previous
}

// replace puts the fleet's rules aside, and new ones in their place.
func (r *rollout) replace(ctx context.Context, set *rules.Set, revision int) error {
	if lastGood := r.lastGood(); lastGood != nil {
		if err := r.Conn.Retain(ctx, protocol.PreviousRules, lastGood); err != nil {
			return err
		}
	}
	return r.publish(ctx, set, revision)
}

// mend follows a push that the broker was not seen to take. It finds out what the broker holds, on a
// new connection since the old one may be gone, and takes back the steps that went before.
func (r *rollout) mend(ctx context.Context, cause error, revision int, canaries []string) error {
	unknown := func(err error) error {
		return fmt.Errorf("%w\nWhether the fleet has the new rules could not be found out: %w", cause, err)
	}
	if err := r.Conn.Redial(); err != nil {
		return unknown(err)
	}
	after, err := r.begin(ctx)
	switch {
	case err != nil:
		return unknown(err)
	case revisionIn(after.current) == revision:
		return fmt.Errorf("%w\nThe broker holds the new rules all the same, but the robots' answers were not heard", cause)
	case !slices.Equal(after.current, r.current):
		return errors.New("someone else changed the fleet's rules during this push, and theirs stand")
	}
	if !slices.Equal(after.previous, r.previous) {
		err = r.Conn.Retain(ctx, protocol.PreviousRules, r.previous)
	}
	undone := "The broker shows the fleet's rules as they were."
	after.revision = max(after.revision, revision)
	if err == nil && canaries != nil {
		var recalled string
		recalled, err = after.recall(ctx, canaries)
		undone += " " + recalled
	}
	return errors.Join(fmt.Errorf("%w\n%s", cause, undone), err)
}

// withdraw replaces rejected rules on the broker. If any robot took them, or may
// yet, the old ones get a new revision, so that they win there too.
func (r *rollout) withdraw(ctx context.Context, push *Report) (undone string, err error) {
	const failed = "the rejected rules may still be on the broker: %w"
	set, doubt := r.vouch(r.lastGood())
	if doubt == nil && len(push.Applied)+len(push.Offline)+len(push.Unanswered) > 0 {
		report, err := r.resend(ctx, "undo", set)
		if err != nil {
			return "", fmt.Errorf(failed, err)
		}
		return fmt.Sprintf("The fleet was sent back to its last good rules, as revision %d; %d applied them.",
			report.Revision, len(report.Applied)), nil
	}
	if err := r.Conn.Retain(ctx, protocol.FleetRules, r.lastGood()); err != nil {
		return "", fmt.Errorf(failed, err)
	}
	undone = "The push was taken off the broker, which holds what it held before."
	if len(push.Applied) > 0 {
		undone += " Robots that applied it keep it, because " + doubt.Error() + "."
	}
	return undone, nil
}

func (r *rollout) tryOnCanaries(ctx context.Context, set *rules.Set, revision int, canaries []string) (*Report, error) {
	report, err := r.sendTo(ctx, canaries, set, revision)
	if err != nil || report.OK {
		return report, err
	}
	report.Undone = "The fleet was not touched."
	if affected := slices.Concat(report.Applied, report.Unanswered, report.Offline); len(affected) > 0 {
		var recalled string
		recalled, err = r.recall(ctx, affected)
		report.Undone += " " + recalled
	}
	return report, err
}

// recall sends canaries the fleet's rules again, and says what came of it.
func (r *rollout) recall(ctx context.Context, canaries []string) (string, error) {
	earlier, doubt := r.vouch(r.lastGood())
	if doubt != nil {
		return fmt.Sprintf("Canaries that applied the rules keep them, because %v.", doubt), nil
	}
	report, err := r.sendTo(ctx, canaries, earlier, r.nextRevision())
	if err != nil {
		return "Canaries that applied the rules may still have them.", err
	}
	return fmt.Sprintf("Of %d canaries that were sent the fleet's rules again, %d applied them.", len(canaries), len(report.Applied)), nil
}
