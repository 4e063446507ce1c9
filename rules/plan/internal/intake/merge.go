package intake

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

func (a *Admitter) merge(t, target *task.Task) task.Verdict {
	a.queue.Merge(t, target)
	t.Arrival = a.queue.CountArrival()
	t.First = task.Verdict{Status: task.StatusMerged, MergedInto: target.ID, RulesVersion: a.rules.Number()}
	if target.Phase() == task.Planned {
		t.First.Expected = target.At()
	}
	a.ended.Remember(t.ID, history.MemoryOf(t, task.StatusMerged, a.queue.Moment().Now))
	return t.First
}

// Withdrawn returns the waiting tasks that a trigger would have the merge key of.
func (a *Admitter) Withdrawn(in *Trigger) ([]*task.Task, error) {
	if a.queue.Board().Setting(in.Event) == nil {
		return nil, nil
	}
	t := &in.Task
	t.Class = a.queue.Board().Class(in.Event, "")
	if err := a.setMergeKey(t, in.subject()); err != nil || t.MergeKey == "" {
		return nil, err
	}
	return slices.DeleteFunc(a.queue.WithMergeKey(in.Event, t.MergeKey), func(t *task.Task) bool { return !t.Pending() }), nil
}

// setMergeKey evaluates the setting's mergeBy. One that needs the time merges
// nothing while the clock is untrusted.
func (a *Admitter) setMergeKey(t *task.Task, subject facts.Subject) (err error) {
	t.MergeKey = ""
	if s := t.Class.Setting; s != nil && s.MergeBy != nil && (!a.queue.Moment().Untrusted || s.MergeBy.Period() == 0) {
		t.MergeKey, err = s.MergeBy.Key(a.facts.For(s.MergeBy, subject))
	}
	return err
}

// Reconsider brings what was evaluated on a task's arrival up to new rules. It is
// not evaluated again needlessly: state and the time have moved on.
func (a *Admitter) Reconsider(t *task.Task, before *rules.Setting) {
	s := t.Class.Setting
	if before == nil || s == nil || before.Priority != s.Priority || sourceOf(before.PriorityExpr) != sourceOf(s.PriorityExpr) {
		a.setPriority(t, SubjectOf(t))
	}
	if !t.Origin.IsTrigger() {
		return
	}
	alike := before != nil && s != nil && s.MergeBy != nil && sourceOf(before.MergeBy) == sourceOf(s.MergeBy)
	if !alike || t.MergeKey == "" && s.MergeBy.Period() != 0 {
		// A key that the new mergeBy cannot give only means that nothing joins this task.
		_ = a.setMergeKey(t, SubjectOf(t))
	}
}

func sourceOf(x *rules.Expr) string {
	if x == nil {
		return ""
	}
	return x.Source()
}
