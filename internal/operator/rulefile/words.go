package rulefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// Section is a part of the rule set other than a setting, in plain words.
type Section struct {
	Title string   `json:"title"`
	Words []string `json:"words"`
}

func sections(set *rules.Set) []Section {
	all := []Section{{"Sources", describeSources(set.Sources)}, {"Routines", describeRoutines(set.Routines)}}
	for _, id := range slices.Sorted(maps.Keys(set.Scripts)) {
		all = append(all, Section{"Script " + id, describeScript(set.Scripts[id])})
	}
	for _, name := range slices.Sorted(maps.Keys(set.Resources)) {
		all = append(all, Section{"Resource " + name, []string{set.Resources[name].Describe()}})
	}
	all = append(all, Section{"Named expressions", describeNamed(set)})
	return slices.DeleteFunc(all, func(s Section) bool { return s.Words == nil })
}

func brief(text string) string {
	const longest = 200
	text = oneLine(text)
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return "`" + text + "`"
}

// clause is empty without an expression.
func clause(lead string, x *rules.Expr) string {
	if x == nil {
		return ""
	}
	return lead + brief(x.Source())
}

func describeSources(sources []*rules.Source) (lines []string) {
	for _, s := range sources {
		line := fmt.Sprintf("%s: a message on %s raises %s", s.Name, s.Topic, s.EventName) +
			clause(" if ", s.When) + clause(", with the payload ", s.PayloadExpr) +
			clause(", as having occurred at ", s.OccurredAtExpr) + clause(", for the duration ", s.DurationExpr)
		if s.IDExpr != nil {
			line += clause(", once for each ", s.IDExpr) + " within " + loose.FormatDuration(s.RepeatWithin)
		}
		lines = append(lines, line+clause(". It cancels the waiting tasks with its key instead if ", s.CancelWhen)+".")
	}
	return lines
}

func describeRoutines(routines rules.Routines) (lines []string) {
	for i := range 7 {
		day := time.Weekday((i + 1) % 7)
		var blocks []string
		for _, b := range routines.Week[day] {
			blocks = append(blocks, loose.FormatTimeOfDay(b.Start)+" "+b.ID+" ("+b.EventName+")")
		}
		if blocks != nil {
			lines = append(lines, fmt.Sprintf("%-9s  %s", day, strings.Join(blocks, ", ")))
		}
	}
	for _, r := range routines.Recurring {
		due := loose.FormatDuration(r.Every) + " after it last ended"
		if r.Anchored {
			due = fmt.Sprintf("every %s, counted from %s %s", loose.FormatDuration(r.Every), r.From.Weekday(), r.From)
		}
		lines = append(lines, fmt.Sprintf("%s (%s) is due %s.", r.ID, r.EventName, due))
	}
	for _, w := range routines.Watches {
		rise := "turns true"
		if w.For > 0 {
			rise += " and stays so for " + loose.FormatDuration(w.For)
		}
		line := fmt.Sprintf("%s (%s) is raised each time %s %s%s.",
			w.ID, w.EventName, brief(w.When.Source()), rise, clause(", with the payload ", w.PayloadExpr))
		if w.RepeatAfter > 0 {
			line += " While that holds, it is raised again " + loose.FormatDuration(w.RepeatAfter) + " after its last task ended."
		}
		lines = append(lines, line)
	}
	return lines
}

func describeScript(s *rules.Script) (lines []string) {
	lines = describeSteps(s.Steps, "")
	if length := loose.FormatDuration(s.Duration); s.EndsWithSteps {
		lines = append(lines, "It is planned for "+length+", and ends with its last step.")
	} else {
		lines = append(lines, "It lasts "+length+".")
	}
	if s.NeedsBroker() {
		lines = append(lines, "It does not start while the broker is away.")
	}
	if s.Resume {
		lines = append(lines, "If it is interrupted, it runs again from its first step, for the time that was left.")
	} else if s.Retry {
		lines = append(lines, "If it is interrupted, it runs again from its first step.")
	}
	if s.Retry && s.MaxInterruptions == rules.NoLimit {
		lines = append(lines, "It may be interrupted any number of times.")
	} else if s.Retry {
		lines = append(lines, fmt.Sprintf("Interruption number %d is final.", s.MaxInterruptions+1))
	}
	if s.DoneWhen != nil {
		lines = append(lines, clause("It does not run again, and is done, if ", s.DoneWhen)+".")
	}
	for _, step := range s.OnAbort {
		lines = append(lines, "If it does not end as done: "+describeStep(step))
	}
	return lines
}

// describeSteps numbers the steps inside a repeat as 2.1, 2.2 and so on. Those of a call stand under their own script.
func describeSteps(steps []rules.Step, outer string) (lines []string) {
	for i, step := range steps {
		number := fmt.Sprintf("%s%d.", outer, i+1)
		line := strings.Repeat("   ", strings.Count(outer, ".")) + number + " " + describeStep(step)
		if step.Description != "" {
			line += " (" + oneLine(step.Description) + ")"
		}
		lines = append(lines, line)
		if step.Action != rules.Call {
			lines = append(lines, describeSteps(step.Steps, number)...)
		}
	}
	return lines
}

func describeTimes(n int) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", n)
}

func describeSet(s rules.Step) string {
	text := "Switch " + s.Name + " " + loose.FormatSwitch(s.On)
	if s.LevelExpr != nil {
		text = clause("Set "+s.Name+" to the percentage ", s.LevelExpr)
	} else if s.Level > 0 {
		text = "Set " + s.Name + " to " + loose.FormatLevel(s.Level)
	}
	if s.Duration > 0 {
		text += ", gradually over " + loose.FormatDuration(s.Duration)
	}
	return text
}

func describeStep(s rules.Step) string {
	level, length := loose.FormatSwitch(s.On), loose.FormatDuration(s.Duration)
	var text string
	//exhaustive:enforce
	switch s.Action {
	case rules.SetOutput:
		text = describeSet(s)
	case rules.Repeat:
		text = "Run the steps below " + describeTimes(s.Rounds) + clause(", or until a round ends with ", s.Until)
	case rules.RepeatRest:
		text = "Repeat the steps below for the rest of the task's time" + clause(", or until a round ends with ", s.Until)
	case rules.Acquire:
		text = "Wait until the site grants " + strings.Join(s.Resources, " and ") + clause("", s.ResourcesExpr) + "; fail after " + length
	case rules.Release:
		text = "Give back " + strings.Join(s.Resources, " and ") + clause("", s.ResourcesExpr)
	case rules.Call:
		text = "Run the steps of the script " + s.Name
	case rules.Wait:
		text = "Wait " + length
	case rules.WaitRest:
		text = "Wait for the rest of the task's time"
	case rules.WaitFor:
		text = "Wait until " + s.Name + " is " + level + "; fail after " + length
	case rules.WaitUntil:
		text = clause("Wait until ", s.Until)
		if s.For > 0 {
			text += " has held for " + loose.FormatDuration(s.For)
		}
		text += "; fail after " + length + clause(", not counting the time in which ", s.PauseWhile) + clause(", or when ", s.FailWhen)
	case rules.Publish:
		message := brief(string(s.Payload))
		if s.PayloadExpr != nil {
			message = clause("the value of ", s.PayloadExpr)
		} else if len(s.Payload) == 0 {
			message = "an empty message"
		}
		text = "Send " + message + " to " + s.Name + clause("", s.TopicExpr)
		if s.AtMostOnce {
			text += ", with QoS 0"
		}
		if s.Retain {
			text += ", retained"
		}
		if s.Queued {
			text += "; it is stored until the broker is there"
		}
	}
	return text + clause("; only if ", s.If) + "."
}

func describeNamed(set *rules.Set) (lines []string) {
	for name, source := range gjson.GetBytes(set.JSON(), "expressions").ForEach {
		if source.IsObject() {
			source = source.Get("expr")
		}
		if source.Exists() && name.Exists() {
			lines = append(lines, name.Str+" is "+brief(source.String())+".")
		}
	}
	return lines
}
