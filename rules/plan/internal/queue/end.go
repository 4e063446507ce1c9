package queue

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// cut is how a run came to be interrupted.
type cut uint8

const (
	cutNow     cut = iota
	cutUnseen      // by a loss of power, so that its time is unknown
	preempted      // which uses up no retry
	neverBegun     // nor does this
)

// End ends a task. Unless it is done, all that depend on it are cancelled.
func (q *Queue) End(t *task.Task, state string, reason why.Reason) {
	if t.Phase() != task.Ended {
		q.end(q.entryOf(t), state, reason)
	}
}

// Finished reports the end of a run. One that the queue has already ended is ignored.
func (q *Queue) Finished(id string, attempt int, outcome work.Outcome, reason why.Reason) {
	e := q.findRun(id, attempt)
	if e == nil {
		return
	}
	e.scriptRuns = false
	switch outcome {
	case work.Done:
		q.end(e, task.StateDone, why.Reason{})
	case work.Failed:
		q.fail(e, reason)
	case work.Interrupted:
		q.interrupt([]*entry{e}, reason, cutNow)
	case work.Missed:
		q.requeue(e, reason, neverBegun)
		e.Miss()
		q.placeAgain(planner.Placed, &e.Item)
	}
}

// InterruptAll cuts every running task, and places again those that may retry. A site's pooled tasks end only on their robots' word.
func (q *Queue) InterruptAll(reason why.Reason) {
	q.interrupt(slices.DeleteFunc(q.tasks.running.byArrival(), func(e *entry) bool { return e.AtSite != nil }), reason, cutNow)
}

// Interrupt cuts a task, if it is still running.
func (q *Queue) Interrupt(t *task.Task, reason why.Reason) {
	if t.Phase() == task.Running {
		q.interrupt([]*entry{q.entryOf(t)}, reason, cutNow)
	}
}

// interrupt cuts running tasks, and places again those that may retry.
func (q *Queue) interrupt(entries []*entry, reason why.Reason, how cut) {
	var again []*planner.Item
	// The latest goes first, so that a running successor is interrupted rather than cancelled.
	for _, e := range slices.Backward(entries) {
		if e.MayRetry() {
			q.requeue(e, reason, how)
			again = append(again, &e.Item)
		} else {
			q.end(e, task.StateInterrupted, reason)
		}
	}
	q.placeAgain(planner.Placed, again...)
}

// excuse interrupts a run without using up a retry, and places the task again.
func (q *Queue) excuse(e *entry, reason why.Reason, how cut) {
	q.requeue(e, reason, how)
	q.placeAgain(planner.Placed, &e.Item)
}

// requeue interrupts a run. The caller must place the task again.
func (q *Queue) requeue(e *entry, reason why.Reason, how cut) {
	ran := q.moment.Now - e.At()
	if how == cutUnseen || how == neverBegun {
		ran = 0
	}
	abort := q.endRun(e)
	q.events = append(q.events, Event{Task: &e.Task, State: task.StateInterrupted, Reason: reason, WillRetry: true, Abort: abort})
	e.Requeue(ran, how == cutNow || how == cutUnseen)
	q.noteRequeued(e)
}

// fail ends a failed task, unless it has a retry left and its deadline leaves a slot for that.
func (q *Queue) fail(e *entry, reason why.Reason) {
	if !e.RetriesAfter(reason) {
		q.end(e, task.StateFailed, reason)
		return
	}
	q.endRun(e)
	e.RequeueFailed(reason, q.timeOfEnd(e))
	q.noteRequeued(e)
	e.Measure()
	hasDeadline := e.Reach(q.moment.Now).Last < milli.Never || e.Rigid()
	if hasDeadline && e.Obstacle().Code == "" && !q.planner.HasSlotFor(&e.Item) {
		q.end(e, task.StateFailed, reason)
		return
	}
	q.events = append(q.events, Event{Task: &e.Task, State: task.StateFailed, Reason: reason, WillRetry: true})
	q.placeAgain(planner.Placed, &e.Item)
}

// noteRequeued follows the end of a run after which the task is pending again.
func (q *Queue) noteRequeued(e *entry) {
	q.update(e)
	for _, next := range e.Successors() {
		if next.Pending() {
			next.Dependency.Restart()
		}
	}
}

// endRun frees what a running task holds, and reports whether its script is still going.
func (q *Queue) endRun(e *entry) (abort bool) {
	q.planner.EndRun(&e.Item)
	e.NoteRun(cmp.Or(e.lastKnownRunning, q.moment.Now))
	e.lastKnownRunning = 0
	q.agenda.EndStalls()
	if q.moment.Now > e.At()+e.Duration()+milli.Grace { // Those that waited for it have missed their starts.
		q.agenda.ResetDue()
	}
	abort, e.scriptRuns, e.progress = e.scriptRuns, false, nil
	return abort
}

// timeOfEnd returns the instant from which lags and the wait for a retry count.
func (q *Queue) timeOfEnd(e *entry) millis { return q.moment.Now - e.heardLateBy }

// end gives a task its one end. Unless that is done, all that depend on it are cancelled.
func (q *Queue) end(e *entry, state string, reason why.Reason) {
	wasPending, at := e.Pending(), q.timeOfEnd(e)
	q.remove(e, state, reason)
	if state != task.StateDone {
		q.cancelSuccessors(e, state)
		return
	}
	offset := at - e.At() - e.Duration()
	if e.heardLateBy > 0 { // The plan took the task to be running until now.
		offset = -e.heardLateBy
	}
	q.settleSuccessors(e, offset, func(d *task.Dependency) bool { return d.Done(at) })
	if wasPending {
		q.placeAgain(planner.Placed, e.Followers()...)
	}
	e.ForgetSuccessors()
}

func (q *Queue) cancelSuccessors(first *entry, state string) {
	for todo := []*entry{first}; len(todo) > 0; todo, state = todo[1:], task.StateCancelled {
		on := todo[0]
		for _, next := range on.Successors() {
			if next.Phase() == task.Ended {
				continue
			}
			e, cause := q.entryOf(&next.Task), why.Task(why.DependencyFailed, on.ID, "it depends on "+on.ID+", which ended as "+state)
			if e.Origin.IsFollowUp() && on.Reason().Code == why.RoutineChanged {
				cause = on.Reason()
			}
			q.remove(e, task.StateCancelled, cause)
			todo = append(todo, e)
		}
		on.ForgetSuccessors()
	}
}

// remove takes one task out of the queue.
func (q *Queue) remove(e *entry, state string, reason why.Reason) {
	abort := e.Phase() == task.Running && q.endRun(e)
	q.planner.Remove(&e.Item)
	q.agenda.Remove(&e.Task)
	e.End(reason)
	q.update(e)
	q.events = append(q.events, Event{Task: &e.Task, State: state, Reason: reason, Abort: abort, EndedAt: q.timeOfEnd(e)})
}

// settleSuccessors lets each dependency on e hear of its start or its end, which was off the plan by offset. It looks at
// that one dependency of each successor, so that a task with thousands of predecessors costs no more for each.
func (q *Queue) settleSuccessors(e *entry, offset millis, hear func(*task.Dependency) (settled bool)) {
	early, late := offset < -planner.NoticeablyEarly, offset > milli.Grace
	var misplaced []*planner.Item
	for _, successor := range e.Successors() {
		settled := hear(successor.Dependency)
		if successor.Phase() == task.Ended {
			continue
		}
		next := q.entryOf(&successor.Task)
		if settled {
			q.tasks.noteSettled(next, successor.Number)
		}
		r := next.ReachOver(successor.Dependency, q.moment.Now)
		switch phase := next.Phase(); {
		case (early || late) && (phase == task.Blocked || phase == task.Planned && !r.Keeps(next.At())):
			misplaced = append(misplaced, &next.Item)
		case next.awaits == successor.Dependency:
			q.setDue(next)
		case (phase == task.Held || phase == task.Blocked || next.awaits != nil) && r.Expires < q.agenda.Timer(&next.Task):
			q.agenda.SetTimer(&next.Task, r.Expires) // The gap has become a deadline.
		}
	}
	if early {
		q.placeAgain(planner.MovedUp, misplaced...)
		q.planner.FreeSuccessors(&e.Item)
	} else if late {
		q.placeAgain(planner.Delayed, misplaced...)
	}
}
