package fleet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// EffectColumns show what a dry run would do to a task.
var EffectColumns = term.Columns("TASK", "id", "EFFECT", "effect", "FROM", "from", "TO", "to", "WHY", "reason.message")

// withoutLine leaves out the line, which is that of the JSON that was sent, not of the operator's file.
func withoutLine(p rules.Problem) string {
	p.Line = 0
	return p.String()
}

// ShowReport prints what Push or Rollback has returned, and fails unless all went well.
func ShowReport(t *term.Terminal, report *Report, err error) error {
	if report != nil && t.JSON {
		t.PrintJSON(report)
	} else if report != nil {
		report.show(t)
	}
	switch {
	case errors.Is(err, errNoRevision):
		return fmt.Errorf("%w. To list those that it has:\n  %s", err, t.Command("fleet", "history"))
	case errors.Is(err, errNotOnline):
		return fmt.Errorf("%w. To list the robots:\n  %s", err, t.Command("fleet", "status"))
	case err != nil:
		return err
	}
	return term.Failure(report.OK)
}

func (r *Report) show(t *term.Terminal) {
	t.Say("Revision %d, sent to the %s: %d applied, %d rejected, %d offline, %d without an answer.", r.Revision,
		strings.Replace(r.Stage, stageCanary, "canaries", 1), len(r.Applied), len(r.Rejected), len(r.Offline), len(r.Unanswered))
	var faults grievances
	for _, rejection := range r.Rejected {
		for _, p := range rejection.Errors {
			faults.add(rejection.RobotID, withoutLine(p))
		}
	}
	faults.show(t, "Rejected")
	r.Doubts.show(t)
	if len(r.Offline) > 0 {
		t.Say("Offline, and will catch up when back: %s", t.Names(r.Offline))
	}
	if len(r.Unanswered) > 0 {
		t.Suggest("No answer from "+t.Names(r.Unanswered)+". The link may be slow, or the broker's ACL may keep the rules from "+
			"them or their answers from this user. To see how they are now:", t.Command("fleet", "status"))
	}
	if len(r.Applied)+len(r.Rejected)+len(r.Offline)+len(r.Unanswered) == 0 {
		t.Say("Each robot gets the rules when it first connects. So far %v.", errNoRobots)
	}
	if r.Undone != "" {
		t.Say("%s", r.Undone)
	}
	if r.Undone == alreadyBack {
		t.Suggest("Or give --to a revision from this list:", t.Command("fleet", "history"))
	}
	if len(r.LocalEdits) > 0 {
		t.Say("This replaces the local edits on %s.", t.Names(r.LocalEdits))
		t.Suggest("Each robot keeps its edits as a version. To list those of "+r.LocalEdits[0]+":", t.Ctl(r.LocalEdits[0], "history"))
	}
	for _, warning := range r.Warnings {
		t.Say("%s", warning)
	}
}

// ShowRehearsals prints what Rehearse has returned, and fails unless every online robot would apply the rules.
func ShowRehearsals(t *term.Terminal, all *Rehearsals) error {
	if t.JSON {
		t.PrintJSON(all)
		return term.Failure(all.OK)
	} else if len(all.Robots) == 0 {
		return errNoRobots
	}
	listed := term.Brief(t, all.Robots, (*Rehearsal).concern)
	showCounts(t, listed)
	showEffects(t, listed)
	var outcomes []string
	var faults grievances
	for _, r := range all.Robots {
		outcomes = append(outcomes, r.Outcome)
		if r.Error != nil {
			faults.add(r.RobotID, r.Error.Message)
		}
	}
	t.Say("%s: %s.", countAgents(all.Robots, func(r *Rehearsal) string { return r.RobotID }), term.CountWords(outcomes))
	faults.show(t, "Refused")
	all.show(t)
	if len(all.LocalEdits) > 0 {
		t.Say("A push would replace the local edits on %s.", t.Names(all.LocalEdits))
	}
	offerAll(t, len(listed), len(all.Robots), t.Again("--all"))
	t.Say("Nothing was changed.")
	return term.Failure(all.OK)
}

func (r *Rehearsal) concern() int {
	switch {
	case r.failed():
		return 3
	case gjson.GetBytes(r.Effects, "0").Exists():
		return 2
	case r.Outcome == offline:
		return 1
	}
	return 0
}

var effectKinds = []string{"moved", "changed", "blocked", "unblocked", "expired", "cancelled", "added", "unchanged"}

func showCounts(t *term.Terminal, all []*Rehearsal) {
	var rows [][]string
	for _, r := range all {
		row := []string{r.RobotID, r.Outcome}
		for _, kind := range effectKinds {
			if r.Counts == nil {
				row = append(row, "-")
			} else {
				row = append(row, strconv.Itoa(r.Counts[kind]))
			}
		}
		rows = append(rows, row)
	}
	if rows != nil {
		t.Table(strings.Fields("ROBOT OUTCOME "+strings.ToUpper(strings.Join(effectKinds, " "))), rows)
	}
}

func showEffects(t *term.Terminal, all []*Rehearsal) {
	const effectsEach = 5
	var effects []gjson.Result
	for _, r := range all {
		listed := gjson.ParseBytes(r.Effects).Array()
		for _, effect := range listed[:min(len(listed), effectsEach)] {
			effects = append(effects, ofRobot(r.RobotID, effect))
		}
	}
	if effects != nil {
		t.Say("")
		t.Say("The first %d changes on each robot (--json lists more):", effectsEach)
		t.List(effects, "", slices.Concat(robotColumn, EffectColumns))
	}
}

var robotColumn = term.Columns("ROBOT", "robotId")

// ofRobot adds robotId to a JSON object.
func ofRobot(id string, object gjson.Result) gjson.Result { return withField("robotId", id, object) }

// withField puts a text first in a JSON object, in the place of any value that the field had.
func withField(field, first string, object gjson.Result) gjson.Result {
	text := loose.AppendQuoted([]byte(`{"`+field+`":`), first)
	object.ForEach(func(key, value gjson.Result) bool {
		if object.IsObject() && key.Str != field {
			text = append(text, ","+key.Raw+":"+value.Raw...)
		}
		return true
	})
	return gjson.ParseBytes(append(text, '}'))
}
