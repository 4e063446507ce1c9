// Package intake decides what becomes a task: it recognises an id that it has
// seen, checks a trigger against the rules, merges it or lets it into the queue,
// and adds the tasks that follow it.
//
// A trigger that is refused leaves no trace, and an accepted id is never accepted again.
package intake

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Admitter checks, names and enters the new tasks of one queue.
type Admitter struct {
	queue      *queue.Queue
	facts      *facts.Facts
	conditions *Conditions
	ended      *history.Ended
	numbers    *history.Numbers
	rules      *history.Rules
	maxPending int
}

// New returns an Admitter for the queue of c. It keeps that to maxPending tasks, but for those of routines.
func New(c *Conditions, ended *history.Ended, numbers *history.Numbers, versions *history.Rules, maxPending int) *Admitter {
	return &Admitter{c.queue, c.facts, c, ended, numbers, versions, maxPending}
}

// Trigger is a trigger as read.
type Trigger struct {
	// Task has all but its Class, which Event and Script name.
	Task          task.Task
	Event, Script string
	// Payload is decoded only if an expression will look at it.
	Payload map[string]any
}

func (in *Trigger) subject() facts.Subject {
	return facts.Subject{Class: in.Task.Class, Payload: in.Task.Payload, Decoded: in.Payload}
}

// SubjectOf returns a task as expressions see it.
func SubjectOf(t *task.Task) facts.Subject { return facts.Subject{Class: t.Class, Payload: t.Payload} }

// Recall returns what is known of an accepted id.
func (a *Admitter) Recall(id string) (m history.Memory, known bool) {
	if t := a.queue.Find(id); t != nil {
		return history.MemoryOf(t, "", 0), true
	}
	return a.ended.Recall(id)
}

// Taken reports whether an id is in the queue or has had its turn. One that ended
// unstarted in what is now the future, under a clock that was wrong, has not.
func (a *Admitter) Taken(id string) bool {
	old, known := a.Recall(id)
	return known && (old.Started || old.End <= a.queue.Moment().Now)
}

// NameFor returns the id for a trigger that came without one, from the receipt of
// its delivery. A redelivered one gets the id that it had.
func (a *Admitter) NameFor(receipt string, redelivered bool) string {
	// Receipts come round again, so only a recent one marks a repetition.
	const recent = 30_000
	id, repeated := "auto-"+receipt, ""
	for n := 2; ; n++ {
		old, known := a.Recall(id)
		if !known {
			return cmp.Or(repeated, id)
		}
		if redelivered && a.queue.Arrivals()-old.Arrival < recent {
			repeated = id
		}
		id = "auto-" + receipt + "-" + strconv.Itoa(n)
	}
}

// Admit returns the task that a trigger with a new id makes. If it makes none,
// the verdict says that it was merged or why it was rejected. startsHeld is why
// nothing may start for the moment, if that is so.
func (a *Admitter) Admit(in *Trigger, startsHeld why.Reason) (*task.Task, task.Verdict) {
	reason := a.vet(in)
	if reason.Code == "" {
		if target := a.queue.MergeTarget(&in.Task); target != nil {
			return nil, a.merge(&in.Task, target)
		}
		var t *task.Task
		t, reason = a.accept(in, startsHeld)
		if t != nil {
			return t, task.Verdict{}
		}
	}
	return nil, task.Verdict{Status: task.StatusRejected, Reason: reason, RulesVersion: a.rules.Number()}
}

// vet checks all that does not depend on the queue's capacity.
func (a *Admitter) vet(in *Trigger) (reason why.Reason) {
	t := &in.Task
	t.Class, reason = a.queue.Board().Resolve(in.Event, in.Script)
	if reason.Code != "" {
		return reason
	}
	t.Measure()
	if reason := t.Class.Unfit(t.Duration()); reason.Code != "" {
		return reason
	}
	if conflict := t.Contradiction(); conflict != "" {
		return why.Because(why.Conflict, conflict)
	}
	if reason := a.link(t); reason.Code != "" {
		return reason
	}
	if reason := a.checkWhen(t, in.subject()); reason.Code != "" {
		return reason
	}
	a.setPriority(t, in.subject())
	if err := a.setMergeKey(t, in.subject()); err != nil {
		return why.Because(why.ConditionError, err.Error())
	}
	return why.Reason{}
}

// link finds t's predecessors. They must have arrived before it, so the only
// circle can be through t itself or its own follow-ups.
func (a *Admitter) link(t *task.Task) why.Reason {
	for i := range t.Dependencies {
		dependency := &t.Dependencies[i]
		id := dependency.ID()
		old, known := a.Recall(id)
		if known && old.First.MergedInto != "" {
			id = old.First.MergedInto
			old, known = a.Recall(id)
		}
		switch {
		case id == t.ID || !known && slices.Contains(a.followUpIDs(t.ID, t.Class.Event), id):
			return why.Task(why.DependencyCycle, id, t.ID+" would wait for itself through "+id)
		case !known:
			return why.Task(why.UnknownDependency, id, "no task has the id "+loose.Quote(id)+"; send a predecessor before its successors")
		case old.State == "":
			dependency.Tie(a.queue.Find(id))
		case old.State == task.StateDone:
			dependency.TieToDone(id, old.Start, old.Duration, old.End)
		default:
			return why.Task(why.DependencyFailed, id, "it depends on "+id+", which ended as "+old.State)
		}
	}
	return why.Reason{}
}

// accept queues a trigger's task with its follow-ups, or says why not.
func (a *Admitter) accept(in *Trigger, startsHeld why.Reason) (*task.Task, why.Reason) {
	t, moment := &in.Task, a.queue.Moment()
	if reason := a.checkRoom(t); reason.Code != "" {
		return nil, reason
	}
	if obstacle := t.Obstacle(); moment.Untrusted || obstacle.Code != "" {
		switch {
		case t.Rigid() && moment.Untrusted:
			return nil, why.NoClock
		case t.Rigid():
			return nil, cmp.Or(moment.Stop, obstacle)
		}
		t = a.queue.Enter(t)
		a.queue.Place(t)
	} else {
		found, refusal := a.queue.Seek(t)
		if refusal.Code == "" && t.Rigid() {
			refusal = a.wouldBeHeld(in, found, startsHeld)
		}
		if refusal.Code != "" {
			return nil, refusal
		}
		t = a.queue.Enter(t)
		if found.Preempts() && !t.Rigid() {
			a.queue.Place(t) // it pre-empts when its turn comes, if its conditions let it start
		} else {
			a.queue.Assign(t, found)
		}
	}
	a.addFollowUps(t)
	return t, why.Reason{}
}

func (a *Admitter) checkRoom(t *task.Task) why.Reason {
	followUps := a.followUpIDs(t.ID, t.Class.Event)
	if a.queue.Count().All+1+len(followUps) > a.maxPending {
		return why.Becausef(why.QueueFull, "the queue holds its limit of %d tasks", a.maxPending)
	}
	for _, id := range followUps {
		if _, known := a.Recall(id); known {
			return why.Because(why.Invalid, "id: its follow-up would get the id "+loose.Quote(id)+", which is taken; choose another id")
		}
	}
	return why.Reason{}
}

// wouldBeHeld says why a task that may not wait could not start in its slot.
func (a *Admitter) wouldBeHeld(in *Trigger, found queue.Candidate, startsHeld why.Reason) why.Reason {
	moment := a.queue.Moment()
	if moment.Stop.Code != "" || found.Slot.At > moment.Now && !found.Preempts() {
		return moment.Stop
	}
	for i := range in.Task.Dependencies {
		if dependency := &in.Task.Dependencies[i]; !dependency.Settled() && dependency.On().IsHeld() {
			return dependency.Waiting()
		}
	}
	return cmp.Or(startsHeld, a.conditions.unmetToStart(in.subject()))
}

// checkWhen evaluates when, or puts it off if it needs a time that is not known.
func (a *Admitter) checkWhen(t *task.Task, subject facts.Subject) why.Reason {
	s := t.Class.Setting
	t.Unchecked = s == nil || s.When != nil && s.When.Period() != 0 && a.queue.Moment().Untrusted
	if t.Unchecked {
		return why.Reason{}
	}
	return a.facts.Unmet(s.When, subject)
}

// setPriority gives a task that has no slot its setting's priority, unless an operator has chosen one. An error counts as 0.
func (a *Admitter) setPriority(t *task.Task, subject facts.Subject) {
	switch s := t.Class.Setting; {
	case s == nil || t.Prioritized:
	case s.PriorityExpr == nil:
		t.Priority = s.Priority
	default:
		priority, err := s.PriorityExpr.Int(a.facts.For(s.PriorityExpr, subject))
		t.Priority = priority
		if err != nil {
			t.Priority = 0
		}
	}
}

// Dated evaluates what needed the time, for a task that arrived before that was known.
func (a *Admitter) Dated(t *task.Task) {
	if s := t.Class.Setting; s != nil && s.PriorityExpr != nil && s.PriorityExpr.Period() != 0 {
		a.setPriority(t, SubjectOf(t))
	}
	a.CatchUp(t)
}

// CatchUp evaluates a when that could not be evaluated on arrival, and cancels the task if it fails.
func (a *Admitter) CatchUp(t *task.Task) {
	if !t.Unchecked || t.Class.Setting == nil {
		return
	}
	t.Unchecked = false
	if reason := a.facts.Unmet(t.Class.Setting.When, SubjectOf(t)); reason.Code != "" {
		a.queue.End(t, task.StateCancelled, reason)
	}
}
