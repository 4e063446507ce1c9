package fleet

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

// Push sends rules to the canaries and, if all of them apply them, to the whole
// fleet. If any robot rejects them, all go back to the rules from before.
func (f *Fleet) Push(ctx context.Context, set *rules.Set, canaries []string) (*Report, error) {
	r, err := f.begin(ctx)
	if err == nil {
		err = r.checkPush(ctx, set, canaries)
	}
	if err != nil {
		return nil, fmt.Errorf("nothing was pushed: %w", err)
	}
	revision := set.Revision
	if r.revision = max(r.revision, revision); revision == 0 {
		revision = r.nextRevision()
	}
	if canaries != nil {
		if report, err := r.tryOnCanaries(ctx, set, revision, canaries); err != nil || !report.OK {
			return report, err
		}
	}
	if err := r.replace(ctx, set, revision); err != nil {
		return nil, r.mend(ctx, err, revision, canaries)
	}
	report, err := r.collect(ctx, stageFleet, revision, r.survey.robots)
	if err == nil && len(report.Rejected) > 0 {
		report.Undone, err = r.withdraw(ctx, report)
	}
	return report, err
}

// Rollback sends the rules from before the last push again, retained and with a
// new revision, so that they also reach robots that are offline now.
func (f *Fleet) Rollback(ctx context.Context) (*Report, error) {
	r, err := f.begin(ctx)
	var set *rules.Set
	if err == nil {
		set, err = r.vouch(r.previous)
	}
	if err != nil {
		return nil, fmt.Errorf("nothing was rolled back: %w", err)
	}
	report, err := r.resend(ctx, set)
	if current := setIn(r.current); err == nil && current != nil && r.alike(current, set) {
		report.Undone = "These were the fleet's rules already. To go further back, push a file."
	}
	return report, err
}

func (r *rollout) checkPush(ctx context.Context, set *rules.Set, canaries []string) error {
	if err := r.checkRevision(set); err != nil {
		return err
	}
	if _, err := r.envelop(set, r.revision, signing.Fleet); err != nil {
		return err
	}
	for _, id := range canaries {
		if robot := r.survey.robots[id]; robot == nil || !robot.Status.Online {
			return fmt.Errorf("the canary %s is not online", id)
		}
	}
	if r.lastGood() == nil { // either this is the first push, or the ACL hides the rules that it would overwrite
		return r.Conn.Probe(ctx, previousTopic)
	}
	return nil
}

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
		if err := r.Conn.Retain(ctx, previousTopic, lastGood); err != nil {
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
	conn, err := remote.Dial(r.Conn.Config)
	if err != nil {
		return unknown(err)
	}
	defer conn.Close()
	after, err := (&Fleet{Conn: conn, Trusted: r.Trusted}).begin(ctx)
	switch {
	case err != nil:
		return unknown(err)
	case revisionIn(after.current) == revision:
		return fmt.Errorf("%w\nThe broker holds the new rules all the same, but the robots' answers were not heard", cause)
	case !slices.Equal(after.current, r.current):
		return errors.New("someone else changed the fleet's rules during this push, and theirs stand")
	}
	if !slices.Equal(after.previous, r.previous) {
		err = conn.Retain(ctx, previousTopic, r.previous)
	}
	undone := "The broker shows the fleet's rules as they were."
	if after.revision = max(after.revision, revision); err == nil && canaries != nil {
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
		report, err := r.resend(ctx, set)
		if err != nil {
			return "", fmt.Errorf(failed, err)
		}
		return fmt.Sprintf("The fleet was sent back to its last good rules, as revision %d; %d applied them.",
			report.Revision, len(report.Applied)), nil
	}
	if err := r.Conn.Retain(ctx, rulesTopic, r.lastGood()); err != nil {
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
