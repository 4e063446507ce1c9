package queue

import (
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Wake returns when time alone next changes the plan, and when it may next let a task start.
func (q *Queue) Wake() (timer, turn int64) {
	a := q.placer.agenda
	if timer = milli.Never; a.timers.first() != nil {
		timer = a.timers.first().wake
	}
	if turn = a.nextTurn(); q.placer.Stop.Code == "" {
		for _, g := range q.placer.lanes.groups {
			timer, turn = min(timer, g.due()), min(turn, g.preemptAt)
		}
	}
	return timer, turn
}

// HasDue reports whether TakeDue has something to do.
func (q *Queue) HasDue() bool { return q.placer.agenda.due(q.placer.Now) != nil }

// TakeDue lines up the tasks whose start has come, and ends those that have
// expired. Those that missed their start are placed again.
func (q *Queue) TakeDue() {
	p := q.placer
	var late, onTime []*entry
	for e := p.agenda.due(p.Now); e != nil; e = p.agenda.due(p.Now) {
		e.leaveAgenda()
		switch r := e.Reach(p.Now); {
		case p.Now >= r.Expires:
			q.starter.end(e, task.StateExpired, r.WhyExpired())
		case e.Phase() == task.Held && e.Reason().Code == why.RetryWait:
			late = append(late, e)
		case e.Phase() != task.Planned:
			p.agenda.wakeAt(e, r.Expires)
		case e.wake < p.Now-milli.Grace:
			late = append(late, e)
		default:
			if p.agenda.lineUp(e); !e.Fixed() {
				onTime = append(onTime, e)
			}
		}
	}
	if late != nil { // those that are just on time must not go before them
		p.giveTurnsBack(append(late, onTime...))
	}
}

// UseRoom gives room that has come free to tasks that wait, and reports whether there was any to give.
func (q *Queue) UseRoom() bool {
	p := q.placer
	if p.freed && len(q.roster.blocked) > 0 {
		p.retryBlocked()
		return true
	}
	p.freed = false
	// While the robot is stopped, whatever moved up would only be held.
	return p.Stop.Code == "" && mover{p}.run()
}

// Next looks at the task whose turn it is; ok is false if there is none. If all
// but its conditions and the one question let it start, it is returned, and the
// caller must TryStart, Hold or End it.
func (q *Queue) Next() (t *task.Task, ok bool) {
	e := q.placer.agenda.next(q.placer.Now)
	if e == nil || !q.starter.isReady(e) {
		return nil, e != nil
	}
	return &e.Task, true
}

// TryStart makes the check just before a start. It starts the task, or else
// takes it out of the line or stalls the line.
func (q *Queue) TryStart(t *task.Task) bool { return q.starter.try(q.entryOf(t)) }

// Hold holds a task for a condition of its class.
func (q *Queue) Hold(t *task.Task, reason why.Reason) {
	e := q.entryOf(t)
	q.placer.hold(e, reason)
	q.roster.noteCondition(e)
}

// Release places again the tasks of a class that a condition held and no longer
// does, and reports how many those are. unmet says why it
// still holds a task.
func (q *Queue) Release(classes []*slot.Class, unmet func(*task.Task) why.Reason) (released int) {
	var free []*entry
	for _, c := range classes {
		var reason why.Reason
		alike := false
		for e := range q.roster.byCondition[c] {
			if !alike {
				reason, alike = unmet(&e.Task), c.HeldAlike
			}
			if reason.Code == "" {
				free = append(free, e)
			} else if alike && reason == e.Reason() {
				break
			} else {
				e.Explain(reason)
			}
		}
	}
	q.placer.giveTurnsBack(free)
	return len(free)
}

// HeldClasses returns the classes of which a condition holds tasks.
func (q *Queue) HeldClasses() (classes []*slot.Class) {
	for c, held := range q.roster.byCondition {
		if len(held) > 0 {
			classes = append(classes, c)
		}
	}
	return classes
}

// Resume places every held task again. It first dates those that arrived under
// an untrusted clock, and passes each of them to dated, which may End it.
func (q *Queue) Resume(dated func(*task.Task)) { q.dateAndPlace(q.roster.held.inOrder(), dated) }

func (q *Queue) dateAndPlace(entries []*entry, dated func(*task.Task)) {
	for _, e := range entries {
		if e.Phase() == task.Undated && !q.placer.Untrusted {
			e.Date(q.placer.Now)
			dated(&e.Task)
		}
	}
	q.placer.giveTurnsBack(entries)
}

// Pause sends every due task back to its timer. Call it when nothing could start for
// a time, so that each is judged for how late it has become.
func (q *Queue) Pause() { q.placer.agenda.emptyLines() }

// End ends a task. Unless it is done, all that depend on it are cancelled.
func (q *Queue) End(t *task.Task, state string, reason why.Reason) {
	if t.Phase() != task.Ended {
		q.starter.end(q.entryOf(t), state, reason)
	}
}

// Finished reports the end of a run. One that the queue has already ended is ignored.
func (q *Queue) Finished(id string, attempt int, outcome work.Outcome, reason why.Reason) {
	e, s := q.roster.byID[id], q.starter
	if e == nil || e.Phase() != task.Running || e.Attempts() != attempt {
		return
	}
	switch e.scriptRuns = false; outcome {
	case work.Done:
		s.end(e, task.StateDone, why.Reason{})
	case work.Failed:
		s.fail(e, reason)
	case work.Interrupted:
		s.interrupt([]*entry{e}, reason, cutNow)
	case work.Missed:
		s.requeue(e, reason, neverBegun)
		e.Miss()
		q.placer.again(e)
	}
}

// InterruptAll cuts every running task, and places again those that may retry.
func (q *Queue) InterruptAll(reason why.Reason) {
	q.starter.interrupt(q.roster.running.inOrder(), reason, cutNow)
}

// Running returns the tasks that are running, in order of arrival.
func (q *Queue) Running() []*task.Task { return tasksOf(q.roster.running.inOrder()) }

// Interrupt cuts a task, if it is still running.
func (q *Queue) Interrupt(t *task.Task, reason why.Reason) {
	if t.Phase() == task.Running {
		q.starter.interrupt([]*entry{q.entryOf(t)}, reason, cutNow)
	}
}

// SetProgress notes where the script of a run is. A run that has ended is ignored.
func (q *Queue) SetProgress(id string, attempt int, progress work.Progress) {
	if e := q.roster.byID[id]; e != nil && e.Phase() == task.Running && e.Attempts() == attempt {
		e.progress = &progress
	}
}

// Progress returns what SetProgress last noted of a running task, or nil.
func (q *Queue) Progress(t *task.Task) *work.Progress { return q.entryOf(t).progress }
