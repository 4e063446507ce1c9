package fleet

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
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
}

// Rejection is one robot's errors.
type Rejection struct {
	RobotID string         `json:"robotId"`
	Errors  rules.Problems `json:"errors"`
}

// Rollout pushes rules, or takes a push back.
type Rollout struct {
	*Client
	// Trusted are keys besides the client's own under which earlier rules may have been signed.
	Trusted []ed25519.PublicKey
	// Progress, if set, is told how many of the online robots have answered.
	Progress func(stage string, answered, total int)

	survey *Survey
}

func (r *Rollout) begin(ctx context.Context) (err error) {
	r.survey, err = r.Survey(ctx, "+", r.Broker.FleetRulesTopic(), r.Broker.PreviousRulesTopic())
	for _, robot := range r.survey.robots {
		if len(robot.Rules.Errors) > 0 { // its revision may be used again, and must be answered anew
			robot.Rules.Revision = 0
		}
	}
	return err
}

// nextRevision is the time in seconds, so that it also exceeds what robots that
// are offline have had, even if the broker has lost its retained messages.
func (r *Rollout) nextRevision() int {
	r.survey.revision = max(r.survey.revision+1, int(time.Now().Unix()))
	return r.survey.revision
}

func (s *Survey) checkRevision(set *rules.Set) error {
	if set.Revision != 0 && set.Revision <= s.revision {
		return fmt.Errorf("the file's revision %d is not above the fleet's %d, so robots would ignore it; raise it, or remove it to have one chosen", set.Revision, s.revision)
	}
	return nil
}

func revisionIn(message []byte) int {
	if set := setIn(message); set != nil {
		return set.Revision
	}
	return 0
}

// setIn returns nil unless a message holds a good rule set.
func setIn(message []byte) *rules.Set {
	payload, _ := signing.Unwrap(message)
	set, _ := rules.Parse(payload)
	return set
}

func (r *Rollout) envelop(set *rules.Set, revision int, audience string) ([]byte, error) {
	root, err := loose.ParseJSON(set.JSON(), loose.Limits{Bytes: rules.MaxSize - 1024, Depth: 64})
	if err != nil {
		return nil, fmt.Errorf("as JSON the rule set is %w", err)
	}
	root.Put("revision", loose.Node{Kind: loose.Number, Text: strconv.Itoa(revision)})
	if author := cmp.Or(r.Author, set.Author); author != "" {
		root.Put("author", loose.Node{Kind: loose.Text, Text: author})
	}
	if r.Key == nil {
		return root.JSON(), nil
	}
	root.Put("aud", loose.Node{Kind: loose.Text, Text: audience})
	return signing.Sign(r.Key, root.JSON())
}

// vouch returns the rules in a retained message if they may be signed anew. Whoever
// can write to the broker could have put them there, so they must bear a trusted signature.
func (r *Rollout) vouch(message []byte) (*rules.Set, error) {
	set := setIn(message)
	_, signed := signing.Unwrap(message)
	switch {
	case set == nil:
		return nil, errors.New("the broker holds no earlier rules for the fleet")
	case r.Key == nil && signed:
		return nil, errors.New("the earlier rules are signed; give --key")
	case r.Key == nil:
		return set, nil
	}
	verifier := signing.Verifier{RobotID: signing.Fleet, Keys: append(slices.Clone(r.Trusted), r.Key.Public().(ed25519.PublicKey))}
	if _, refusal := verifier.Rules(message); refusal != nil {
		return nil, errors.New("the earlier rules on the broker were not signed with this key; name the key that signed them with --trust, or push their file")
	}
	return set, nil
}

// Push sends rules to the canaries and, if all of them apply them, to the whole
// fleet. If any robot rejects them, all go back to the rules from before.
func (r *Rollout) Push(ctx context.Context, set *rules.Set, canaries []string) (*Report, error) {
	if err := r.begin(ctx); err != nil {
		return nil, err
	}
	if err := r.survey.checkRevision(set); err != nil {
		return nil, err
	}
	revision, lastGood := set.Revision, r.survey.current
	if r.survey.revision = max(r.survey.revision, revision); revision == 0 {
		revision = r.nextRevision()
	}
	if setIn(lastGood) == nil {
		lastGood = r.survey.previous
	}
	message, err := r.envelop(set, revision, signing.Fleet)
	if err != nil {
		return nil, err
	}
	if canaries != nil {
		if report, err := r.tryOnCanaries(ctx, set, revision, canaries, lastGood); err != nil || !report.OK {
			return report, err
		}
	}
	if err := r.publish(r.Broker.PreviousRulesTopic(), true, lastGood); err != nil {
		return nil, err
	}
	report, err := r.sendToFleet(ctx, message, revision)
	if err == nil && len(report.Rejected) > 0 {
		report.Undone, err = r.withdraw(ctx, lastGood, report)
	}
	return report, err
}

func (r *Rollout) sendToFleet(ctx context.Context, message []byte, revision int) (*Report, error) {
	if err := r.publish(r.Broker.FleetRulesTopic(), true, message); err != nil {
		return nil, err
	}
	return r.collect(ctx, "fleet", revision, nil)
}

// withdraw replaces rejected rules on the broker. If any robot took them, or may
// yet, the old ones get a new revision, so that they win there too.
func (r *Rollout) withdraw(ctx context.Context, lastGood []byte, push *Report) (undone string, err error) {
	set, doubt := r.vouch(lastGood)
	if doubt != nil || len(push.Applied)+len(push.Offline)+len(push.Unanswered) == 0 {
		undone = "The push was taken off the broker, which holds what it held before."
		if len(push.Applied) > 0 {
			undone += " Robots that applied it keep it, because " + doubt.Error() + "."
		}
		return undone, r.publish(r.Broker.FleetRulesTopic(), true, lastGood)
	}
	report, err := r.resend(ctx, set)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("The fleet was sent back to its last good rules, as revision %d; %d applied them.", report.Revision, len(report.Applied)), nil
}

func (r *Rollout) resend(ctx context.Context, set *rules.Set) (*Report, error) {
	revision := r.nextRevision()
	message, err := r.envelop(set, revision, signing.Fleet)
	if err != nil {
		return nil, err
	}
	return r.sendToFleet(ctx, message, revision)
}

// Rollback sends the rules from before the last push again, retained and with a
// new revision, so that they also reach robots that are offline now.
func (r *Rollout) Rollback(ctx context.Context) (*Report, error) {
	if err := r.begin(ctx); err != nil {
		return nil, err
	}
	current := setIn(r.survey.current)
	set, err := r.vouch(r.survey.previous)
	if err != nil {
		return nil, fmt.Errorf("nothing was rolled back: %w", err)
	}
	report, err := r.resend(ctx, set)
	if err == nil && current != nil && r.alike(current, set) {
		report.Undone = "These were the fleet's rules already. To go further back, push a file."
	}
	return report, err
}

// alike reports whether two rule sets differ in no more than their envelopes.
func (r *Rollout) alike(a, b *rules.Set) bool {
	first, errA := r.envelop(a, 1, signing.Fleet)
	second, errB := r.envelop(b, 1, signing.Fleet)
	return errA == nil && errB == nil && slices.Equal(first, second)
}

func (r *Rollout) tryOnCanaries(ctx context.Context, set *rules.Set, revision int, canaries []string, lastGood []byte) (*Report, error) {
	for _, id := range canaries {
		if robot := r.survey.robots[id]; robot == nil || !robot.Status.Online {
			return nil, fmt.Errorf("nothing was pushed: the canary %s is not online; `fleet status` lists those that are", id)
		}
	}
	report, err := r.sendTo(ctx, canaries, set, revision)
	if err != nil || report.OK {
		return report, err
	}
	report.Undone = "The fleet was not touched."
	if affected := slices.Concat(report.Applied, report.Unanswered, report.Offline); len(affected) > 0 {
		if earlier, doubt := r.vouch(lastGood); doubt != nil {
			report.Undone += " Canaries that applied the rules keep them, because " + doubt.Error() + "."
		} else {
			report.Undone += " The other canaries were sent the fleet's rules again."
			_, err = r.sendTo(ctx, affected, earlier, r.nextRevision())
		}
	}
	return report, err
}

func (r *Rollout) sendTo(ctx context.Context, robots []string, set *rules.Set, revision int) (*Report, error) {
	for _, id := range robots {
		message, err := r.envelop(set, revision, id)
		if err == nil {
			err = r.publish(r.Broker.Topic(id, "rules"), false, message)
		}
		if err != nil {
			return nil, err
		}
	}
	report, err := r.collect(ctx, "canary", revision, robots)
	if err == nil {
		report.OK = len(report.Applied) == len(robots)
	}
	return report, err
}

// collect waits until each online robot, or each of only, has answered a revision.
func (r *Rollout) collect(ctx context.Context, stage string, revision int, only []string) (*Report, error) {
	answers, silent := map[string]Rejection{}, map[string]bool{}
	review := func(robot *Robot) {
		if robot == nil || only != nil && !slices.Contains(only, robot.ID) {
			return
		}
		if robot.Rules.Revision == revision {
			answers[robot.ID] = Rejection{robot.ID, robot.Rules.Errors}
		}
		if _, answered := answers[robot.ID]; answered || !robot.Status.Online {
			delete(silent, robot.ID)
		} else {
			silent[robot.ID] = true
		}
	}
	for _, robot := range r.survey.robots {
		review(robot)
	}
	for deadline := time.Now().Add(r.Timeout); len(silent) > 0; {
		m, err := r.next(ctx, deadline)
		if errors.Is(err, ErrNoAnswer) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("the rules are out, but not all answers are in; see `fleet status`: %w", err)
		}
		r.note(r.survey, m)
		if review(r.survey.robots[m.RobotID]); r.Progress != nil && m.Topic == agent.RulesStatusTopic {
			r.Progress(stage, len(answers), len(answers)+len(silent))
		}
	}
	report := &Report{Stage: stage, Revision: revision, Applied: []string{}, Rejected: []Rejection{}, Offline: []string{}, Unanswered: []string{}}
	for _, robot := range r.survey.Robots() {
		switch answer, answered := answers[robot.ID]; {
		case only != nil && !slices.Contains(only, robot.ID):
		case answered && len(answer.Errors) == 0:
			report.Applied = append(report.Applied, robot.ID)
		case answered:
			report.Rejected = append(report.Rejected, answer)
		case silent[robot.ID]:
			report.Unanswered = append(report.Unanswered, robot.ID)
		default:
			report.Offline = append(report.Offline, robot.ID)
		}
	}
	report.OK = len(report.Rejected)+len(report.Unanswered) == 0
	return report, nil
}
