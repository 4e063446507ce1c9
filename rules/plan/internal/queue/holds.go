package queue

import (
	"iter"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Hold takes the slot from a task until Release lets it go on. It keeps its turn.
//
// A reason is taken to hold every task of the class, unless it names that very task or comes from a condition that reads the payload.
func (q *Queue) Hold(t *task.Task, reason why.Reason) {
	q.hold(q.entryOf(t), reason)
	if holdsWholeClass(t, reason) {
		q.planner.Suspend(t.Class, reason)
	}
}

func (q *Queue) hold(e *entry, reason why.Reason) {
	q.planner.Hold(&e.Item, reason)
	q.applyChanges()
}

func holdsWholeClass(t *task.Task, reason why.Reason) bool {
	isCondition := reason.Code == why.ConditionFalse || reason.Code == why.ConditionError
	// Tasks must go on moving up behind one that waits for a robot, or a later one of higher priority would be passed over.
	return reason.Code != "" && reason.Code != siterole.NoRobot && reason.TaskID != t.ID && (t.Class.HeldAlike || !isCondition)
}

// Held yields, in order, the tasks of a class that wait for Release. The queue must not change meanwhile.
func (q *Queue) Held(c *slot.Class) iter.Seq[*task.Task] {
	return func(yield func(*task.Task) bool) {
		if !q.tasks.hasConditional(c) {
			return
		}
		for e := range q.tasks.conditional[c].All() {
			if !yield(&e.Task) {
				return
			}
		}
	}
}

// HeldClasses returns the classes that have tasks which wait for Release.
func (q *Queue) HeldClasses() (classes []*slot.Class) {
	for c := range q.tasks.conditional {
		if q.tasks.hasConditional(c) {
			classes = append(classes, c)
		}
	}
	return classes
}

// Release places again the tasks of some classes that Hold held, unless unmet
// says why one is still held. It reports how many it has released.
func (q *Queue) Release(classes []*slot.Class, unmet func(*task.Task) why.Reason) (released int) {
	var free []*entry
	for _, c := range classes {
		var shared why.Reason
		for t := range q.Held(c) {
			reason := shared
			if reason.Code == "" {
				reason = unmet(t)
			}
			if holdsWholeClass(t, reason) {
				shared = reason
			}
			if reason.Code == "" {
				free = append(free, q.entryOf(t))
				continue
			}
			if reason == t.Reason() && reason == q.planner.Suspension(c) { // The rest have been told this before.
				break
			}
			t.Explain(reason)
		}
		q.planner.Suspend(c, shared)
	}
	q.giveTurnsBack(free)
	return len(free)
}

// Resume places every held task again. It first dates those that arrived under
// an untrusted clock, and passes each of them to dated, which may End it.
func (q *Queue) Resume(dated func(*task.Task)) { q.dateAndPlace(q.tasks.held.byArrival(), dated) }

func (q *Queue) dateAndPlace(entries []*entry, dated func(*task.Task)) {
	for _, e := range entries {
		if e.Phase() == task.Undated && !q.moment.Untrusted {
			e.Date(q.moment.Now)
			dated(&e.Task)
		}
	}
	q.giveTurnsBack(entries)
}

// giveTurnsBack places tasks again that were held, or have missed their start. Only the latter is always announced.
func (q *Queue) giveTurnsBack(entries []*entry) {
	for _, e := range entries {
		if !e.IsHeld() {
			e.announced.cause = planner.Placed
		}
	}
	q.placeAgain(planner.GaveTurnBack, itemsOf(entries)...)
}
