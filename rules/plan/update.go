package plan

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// OfferRules takes a rule set from a rules topic or, when origin has no Topic,
// from the robot's own file. It is applied whole or not at all. The result, also
// among the Messages, is nil if the rule set is stale and was ignored.
//
// A script that the robot's maxOn or interlocks would cut is refused from a
// topic. In the robot's own file it is a warning.
func (e *Engine) OfferRules(now time.Time, data []byte, origin Origin) *RulesStatus {
	e.begin(now)
	defer e.finish()
	sum := sha256.Sum256(data)
	digest, way := hex.EncodeToString(sum[:16]), cmp.Or(origin.Topic, "file")
	set, err := rules.Parse(data)
	revision := revisionOf(set, data)
	if origin.Refusal == nil && (e.Taken[way] == digest || origin.Topic != "" && revision != 0 && revision <= e.Revision) {
		return nil
	}
	var problems rules.Problems
	switch {
	case origin.Refusal != nil:
		problems = rules.Problems{{Message: origin.Refusal.Message}}
	case e.storageFault != "":
		problems = rules.Problems{{Message: e.storageReason().Message}}
	case err != nil:
		errors.As(err, &problems)
	default:
		problems = e.misfits(set, origin.Topic != "")
	}
	if len(problems) > 0 {
		return e.answerOffer(RulesStatus{Status: "rejected", Revision: revision, Errors: problems})
	}
	if e.Taken == nil {
		e.Taken = map[string]string{}
	}
	e.Taken[way] = digest
	return e.install(set, &version{Source: cmp.Or(origin.Topic, origin.Source, way), Change: "load", Author: set.Author, Text: slices.Clone(data)})
}

// revisionOf also finds the revision of a rule set that does not load, so that
// whoever pushed it can recognise the answer.
func revisionOf(set *rules.Set, data []byte) int {
	if set != nil {
		return set.Revision
	}
	root, _ := loose.Parse(data, commandLimits)
	if field := root.Get("revision"); field != nil {
		revision, _ := strconv.Atoi(field.Text)
		return revision
	}
	return 0
}

// misfits returns why set cannot be used on this robot. Under strict, a script
// that the robot would cut counts too, unless the rules in force have it already.
func (e *Engine) misfits(set *rules.Set, strict bool) (problems rules.Problems) {
	robot := e.config.Robot
	if robot == nil {
		return nil
	}
	tolerated := e.set.Fit(e.config.RobotID, robot)
	for _, p := range set.Fit(e.config.RobotID, robot) {
		known := slices.ContainsFunc(tolerated, func(old rules.Problem) bool { return old.Field == p.Field && old.Message == p.Message })
		if !p.Warning || strict && !known {
			p.Warning = false
			problems = append(problems, p)
		}
	}
	return problems
}

func (e *Engine) answerOffer(status RulesStatus) *RulesStatus {
	status.Version = e.rulesVersion()
	if status.Errors == nil {
		status.Errors = rules.Problems{}
	}
	e.LastOffer = status
	e.dirty |= dirtyLatches
	e.say(&status)
	return &status
}

// install makes set the newest version and places the queue again.
func (e *Engine) install(set *rules.Set, v *version) *RulesStatus {
	e.set = set
	if v.Change == "load" {
		v.Revision, e.Revision = set.Revision, max(e.Revision, set.Revision)
	}
	e.addVersion(v)
	warnings := slices.Concat(set.Warnings, set.Outdated(time.UnixMilli(e.now)))
	if e.config.Robot != nil {
		warnings = append(warnings, set.Fit(e.config.RobotID, e.config.Robot)...)
	}
	status := e.answerOffer(RulesStatus{Status: "applied", Revision: v.Revision, Warnings: warnings})
	e.replaceAll()
	e.dropUnusedLogs()
	return status
}

// replaceAll places every pending task again, on fresh ledgers.
func (e *Engine) replaceAll() {
	before := e.settings
	e.reindex()
	tasks := e.allTasks()
	clear(e.mergeKeys)
	for _, t := range tasks {
		if t.attempts == 0 && t.routine == nil && !t.followUp {
			if s := t.class.setting; !mergeAlike(before[t.event], s) || t.mergeKey == "" && s.MergeBy.Period() != 0 {
				// A key that the new mergeBy cannot give only means that nothing joins this task.
				_ = e.setMergeKey(t, nil)
			}
			e.offerMerge(t)
		}
	}
	e.stale, e.freed = true, false
	e.replace(tasks, true)
	for _, t := range e.occurrences.inOrder() {
		e.syncFollowUps(t, before)
	}
}

func refuseRules(err error) *CommandError {
	var problems rules.Problems
	errors.As(err, &problems)
	first := problems[slices.IndexFunc(problems, func(p rules.Problem) bool { return !p.Warning })]
	failure := refuse(codeInvalid, "the rules were not changed: %s", first)
	if len(problems) > 1 {
		failure.Message += fmt.Sprintf(" (and %d more)", len(problems)-1)
	}
	failure.Errors = problems
	return failure
}

// check compiles a rule set that a command made or brought. ownLines says
// whether the sender wrote text's lines, so that their numbers mean something.
func (e *Engine) check(text []byte, ownLines bool) (*rules.Set, *CommandError) {
	set, err := rules.Parse(text)
	var problems rules.Problems
	if !errors.As(err, &problems) {
		problems = e.misfits(set, true)
	}
	if len(problems) == 0 {
		return set, nil
	}
	for i := 0; i < len(problems) && !ownLines; i++ {
		problems[i].Line = 0
	}
	return nil, refuseRules(problems)
}

// change applies a rule set that a command made or brought.
func (e *Engine) change(r *request, what string, text []byte, ownLines bool) (any, *CommandError) {
	set, err := e.check(text, ownLines)
	if err != nil {
		return nil, err
	}
	status := e.install(set, &version{Source: cmp.Or(r.origin.Topic, r.origin.Source), Change: what, Author: cmp.Or(r.author, set.Author), Text: text})
	return struct {
		Version  int            `json:"version"`
		Warnings rules.Problems `json:"warnings,omitempty"`
	}{status.Version, status.Warnings}, nil
}

func (e *Engine) setRulesCommand(r *request) (any, *CommandError) {
	field := r.Field("rules").Required()
	switch err := r.fault(); {
	case err != nil:
		return nil, err
	case field.Kind == loose.Text:
		return e.change(r, r.name, []byte(field.Text), true)
	default:
		return e.change(r, r.name, field.JSON(), false)
	}
}

func (e *Engine) restoreCommand(r *request) (any, *CommandError) {
	v, err := e.versionOf(r, "version")
	if err != nil {
		return nil, err
	}
	return e.change(r, fmt.Sprintf("restore version %d", v.Number), v.Text, true)
}
