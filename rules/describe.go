package rules

import (
	"fmt"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// clauses returns the rule's days, windows and limits in plain words.
func (r *Rule) clauses() []string {
	parts := r.days.describe()
	if r.dayExpr != nil {
		parts = append(parts, "on days when `"+shorten(r.dayExpr.source)+"`")
	}
	if r.windowExpr != nil {
		parts = append(parts, "in the windows that `"+shorten(r.windowExpr.source)+"` gives ("+r.Zone.String()+")")
	} else if w := r.windows[0]; r.ownDay {
		text := "from " + strings.Replace(w.String(), "-", " until ", 1)
		if w.End > loose.Day {
			text += " the next day"
		}
		parts = append(parts, text+" ("+r.Zone.String()+")")
	}
	if r.MustFinish {
		parts = append(parts, "finishing inside the window")
	}
	if r.Timeframe != 0 {
		parts = append(parts, fmt.Sprintf("at most %d in any %s", r.MaxConcurrent, loose.FormatDuration(r.Timeframe)))
	} else if r.MaxConcurrent != 0 {
		parts = append(parts, fmt.Sprintf("at most %d at once", r.MaxConcurrent))
	}
	if r.perExpr != nil {
		parts = append(parts, "at most `"+shorten(r.perExpr.source)+"` a day")
	} else if r.perDay != NoLimit {
		parts = append(parts, fmt.Sprintf("at most %d a day", r.perDay))
	}
	if parts == nil {
		return []string{"at any time"}
	}
	return parts
}

// Describe returns the constraint in plain words, as one sentence.
func (c *Constraint) Describe() string {
	if c.Prefer != 0 {
		return fmt.Sprintf("Prefers: %s (weight %d).", strings.Join(c.clauses(), "; "), c.Prefer)
	}
	if c.SiteScope {
		return "Demands of the pooled tasks of all robots together: " + strings.Join(c.clauses(), "; ") + "."
	}
	return "Demands: " + strings.Join(c.clauses(), "; ") + "."
}

// Describe returns the setting in plain words, a sentence an entry.
func (s *Setting) Describe() []string {
	lines := []string{"Starts " + strings.Join(s.clauses(), "; ") + "."}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	switch {
	case !s.Reschedulable:
		add("A trigger that cannot start when it asks to is rejected.")
	case s.Balanced:
		add("A task goes to the least busy allowed day within %s.", loose.FormatDuration(s.BalanceWithin))
	default:
		add("A task that cannot start at once waits for the first opening.")
	}
	if s.Validity != 0 {
		add("It expires %s after it occurred.", loose.FormatDuration(s.Validity))
	}
	if s.When != nil {
		add("A trigger is accepted only if `%s`.", shorten(s.When.source))
	}
	if s.StartWhen != nil {
		add("A task waits until `%s`.", shorten(s.StartWhen.source))
	}
	if s.RunWhile != nil {
		add("It starts, and keeps running, only while `%s`.", shorten(s.RunWhile.source))
	}
	if s.PriorityExpr != nil {
		add("Its priority is `%s`; higher goes first.", shorten(s.PriorityExpr.source))
	} else if s.Priority != 0 {
		add("Its priority is %d; higher goes first.", s.Priority)
	}
	if s.Preempt {
		add("It interrupts running tasks of lower priority whose scripts retry or resume.")
	}
	if s.MergeRunning && s.MergeBy != nil {
		add("A trigger joins a waiting or running task with the same `%s`.", shorten(s.MergeBy.source))
	} else if s.MergeBy != nil {
		add("Waiting triggers with the same `%s` become one task.", shorten(s.MergeBy.source))
	}
	if s.Script != "" {
		add("It runs the script %s.", s.Script)
	} else {
		add("It has no script, so it moves no pin.")
	}
	lines = append(lines, s.describePool()...)
	if s.Retry != nil && s.Retry.Times > 0 {
		add("%s", s.Retry.describe())
	}
	for _, f := range s.EndFollowUps {
		delay := "at once"
		if f.Least > 0 {
			delay = loose.FormatDuration(f.Least) + " later"
		}
		add("If it finally ends as %s, %s follows %s.", orList(f.On), f.EventName, delay)
	}
	edge := map[byte]string{'F': "end", 'S': "start"}
	for _, f := range s.FollowUps {
		add("%s follows, and %ss at least %s after this task's %s.",
			f.EventName, edge[f.Type[1]], loose.FormatDuration(f.Least), edge[f.Type[0]])
	}
	return lines
}
