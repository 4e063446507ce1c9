package fleet

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// EffectColumns show what a dry run would do to a task.
var EffectColumns = term.Columns("TASK", "id", "EFFECT", "effect", "FROM", "from", "TO", "to", "WHY", "reason.message")

// ShowProgress returns a Fleet.Progress that prints a line a second. A few robots that answer at once need none.
func ShowProgress(t *term.Terminal) func(stage string, answered, total int) {
	const few = 20
	shown := time.Now()
	return func(stage string, answered, total int) {
		if total > few && answered == total || time.Since(shown) > time.Second {
			shown = time.Now()
			t.Remark("%s: %d of %d answered", stage, answered, total)
		}
	}
}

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
	if err != nil {
		return err
	}
	return term.Failure(report.OK)
}

func (r *Report) show(t *term.Terminal) {
	t.Say("Revision %d, sent to the %s: %d applied, %d rejected, %d offline, %d without an answer.", r.Revision,
		strings.Replace(r.Stage, stageCanary, "canaries", 1), len(r.Applied), len(r.Rejected), len(r.Offline), len(r.Unanswered))
	// Robots of one kind fail alike, so they are listed together.
	var faults []string
	robots := map[string][]string{}
	for _, rejection := range r.Rejected {
		for _, p := range rejection.Errors {
			fault := withoutLine(p)
			if robots[fault] == nil {
				faults = append(faults, fault)
			}
			robots[fault] = append(robots[fault], rejection.RobotID)
		}
	}
	for _, fault := range faults {
		t.Say("Rejected by %s: %s", strings.Join(robots[fault], ", "), fault)
	}
	if len(r.Offline) > 0 {
		t.Say("Offline, and will catch up when back: %s", strings.Join(r.Offline, ", "))
	}
	if len(r.Unanswered) > 0 {
		t.Suggest("No answer from "+strings.Join(r.Unanswered, ", ")+". The link may be slow, or the broker's ACL may keep the rules from "+
			"them or their answers from this user. To see how they are now:", t.Command("fleet", "status"))
	}
	if len(r.Applied)+len(r.Rejected)+len(r.Offline)+len(r.Unanswered) == 0 {
		t.Say("The broker holds the rules, and each robot gets them when it first connects.")
		t.Say(noRobots)
	}
	if r.Undone != "" {
		t.Say("%s", r.Undone)
	}
}

// ShowRehearsals prints what Rehearse has returned, and fails unless every online robot would apply the rules.
func ShowRehearsals(t *term.Terminal, all []*Rehearsal) error {
	ok := len(all) > 0 && !slices.ContainsFunc(all, func(r *Rehearsal) bool { return r.Outcome == wouldReject || r.Outcome == noAnswer })
	switch {
	case t.JSON:
		t.PrintJSON(map[string]any{"ok": ok, "dryRun": true, "robots": all})
	case len(all) == 0:
		t.Say(noRobots)
	default:
		showCounts(t, all)
		showEffects(t, all)
		for _, r := range all {
			if r.Error != nil {
				t.Say("Robot %s: %s", r.RobotID, r.Error.Message)
			}
		}
		t.Say("Nothing was changed.")
	}
	return term.Failure(ok)
}

var effectKinds = []string{"moved", "blocked", "unblocked", "expired", "cancelled", "added", "unchanged"}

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
	t.Table(strings.Fields("ROBOT OUTCOME "+strings.ToUpper(strings.Join(effectKinds, " "))), rows)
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
func ofRobot(id string, object gjson.Result) gjson.Result {
	text := loose.AppendQuoted([]byte(`{"robotId":`), id)
	object.ForEach(func(key, value gjson.Result) bool {
		if object.IsObject() && key.Str != "robotId" {
			text = append(text, ","+key.Raw+":"+value.Raw...)
		}
		return true
	})
	return gjson.ParseBytes(append(text, '}'))
}
