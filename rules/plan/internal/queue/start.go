package queue

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Wake returns when time alone next changes the plan, and when it may next let a task start.
func (q *Queue) Wake() (timer, turn int64) {
	_, timer = q.agenda.FirstTimer()
	return min(timer, q.planner.Horizon()), min(q.agenda.NextTurn(), q.planner.PreemptAt())
}

// HasDue reports whether TakeDue has something to do.
func (q *Queue) HasDue() bool {
	_, timer := q.agenda.FirstTimer()
	return timer <= q.moment.Now
}

// TakeDue makes the tasks due whose start has come, and ends those that have
// expired. Those that missed their start, or may now be retried, are placed again.
func (q *Queue) TakeDue() {
	now := q.moment.Now
	var late, onTime []*entry
	for t, timer := q.agenda.FirstTimer(); timer <= now; t, timer = q.agenda.FirstTimer() {
		e := q.entryOf(t)
		switch r := e.Reach(now); {
		case now >= r.Expires:
			q.end(e, task.StateExpired, r.WhyExpired())
		case e.Phase() == task.Blocked || e.IsHeld() && e.Reason().Code != why.RetryWait:
			q.setTimer(e)
		case e.IsHeld() || timer < now-milli.Grace:
			q.agenda.Remove(t)
			late = append(late, e)
		default:
			q.setDue(e)
			if !e.Fixed() && !e.Preempting() {
				onTime = append(onTime, e)
			}
		}
	}
	if late != nil { // Those that are just on time must not go before them.
		q.giveTurnsBack(append(late, onTime...))
	}
}

// Pause sends every due task back to its timer. Call it when nothing could start for
// a time, so that each is judged for how late it has become.
func (q *Queue) Pause() { q.agenda.ResetDue() }

// UseRoom gives room that has come free to tasks that wait, and reports whether there was any to give.
func (q *Queue) UseRoom() bool {
	if fitting := q.planner.Unblocked(); fitting != nil {
		q.placeAgain(planner.Placed, fitting...)
		return true
	}
	moved := q.planner.MoveUp()
	q.applyChanges()
	return moved
}

// Preemptor returns a waiting task that could start at once if running tasks gave
// way, or nil. The caller must Preempt for it, or else Hold or End it.
func (q *Queue) Preemptor() *task.Task {
	if q.planner.PreemptAt() > q.moment.Now {
		return nil
	}
	var stalled []*planner.Item
	for _, t := range q.agenda.Stalled(q.moment.Now) {
		stalled = append(stalled, &q.entryOf(t).Item)
	}
	if it := q.planner.Preemptor(stalled); it != nil {
		return &it.Task
	}
	return nil
}

// Preempt cuts running tasks for the task that Preemptor returned. No other task can then take the room.
func (q *Queue) Preempt(t *task.Task) {
	if found := q.planner.Preemption(&q.entryOf(t).Item); found.Preempts() {
		q.Assign(t, found)
	}
}

// Next looks at the task whose turn it is; ok is false if there is none. If all
// but its conditions and the limits let it start, it is returned, and the
// caller must TryStart, Hold or End it.
func (q *Queue) Next() (t *task.Task, ok bool) {
	t = q.agenda.NextDue(q.moment.Now)
	if t == nil {
		return nil, false
	}
	ready := q.checkDue(q.entryOf(t))
	if !ready {
		return nil, true
	}
	return t, true
}

// checkDue checks all that is not a matter of conditions, windows and capacity. A task that fails is no longer due.
func (q *Queue) checkDue(e *entry) (ready bool) {
	now := q.moment.Now
	r, awaited := e.Reach(now), e.awaitedDependency()
	switch {
	case now >= r.Expires:
		q.end(e, task.StateExpired, r.WhyExpired())
	case e.Class.Unfit(e.Duration()).Code != "":
		q.placeAgain(planner.Placed, &e.Item)
	case q.moment.Stop.Code != "":
		q.hold(e, q.moment.Stop)
	case awaited != nil && awaited.On().Stuck():
		q.hold(e, awaited.Waiting())
	case awaited != nil:
		q.agenda.SetTimer(&e.Task, r.Expires)
		e.Explain(awaited.Waiting())
		e.awaits = awaited
	case r.First > now+2*milli.Grace || e.Pinned() && now > e.At()+milli.Grace:
		q.missStart(e)
	case r.First > now:
		e.Explain(r.WhyNotEarlier())
		q.agenda.SetTimer(&e.Task, r.First)
	default:
		return true
	}
	return false
}

// awaitedDependency returns one on a task that is held or blocked, or else the last that must be settled before a start.
func (e *entry) awaitedDependency() (awaited *task.Dependency) {
	for i := range e.Dependencies {
		switch d := &e.Dependencies[i]; {
		case !d.Settled() && d.On().Stuck():
			return d
		case d.Awaited():
			awaited = d // The last is likely to be settled last.
		}
	}
	return awaited
}

// TryStart makes the check just before a start. It starts the task, or else places it again or stalls its class.
func (q *Queue) TryStart(t *task.Task) bool {
	e := q.entryOf(t)
	expires := e.Reach(q.moment.Now).Expires
	question, answer := q.planner.AskStart(&e.Item)
	switch {
	case answer.Yes():
		q.start(e, answer, q.startsBefore(e, answer))
		return true
	case answer.Closed(), e.Duration() == 0 && q.planner.IsOvertaken(e.Class):
		q.missStart(e)
	default:
		e.Explain(answer.Reason(question))
		q.agenda.Stall(e.Class, min(answer.Next(), expires))
		q.planner.LookForPreemptor()
	}
	return false
}

// startsBefore returns when a start that is allowed now would no longer be.
func (q *Queue) startsBefore(e *entry, allowed slot.Answer) millis {
	before := min(allowed.Closes, e.Reach(q.moment.Now).Expires)
	if frame, _ := e.Class.LookBack(); frame > 0 { // Any later, and the limit would count a start that is not the real one.
		before = min(before, q.moment.Now+milli.Grace)
	}
	return before
}

// WhyInLine says why a task that was due at once has not started, if something keeps it.
func (q *Queue) WhyInLine(t *task.Task) why.Reason {
	stalled := q.agenda.Stalled(q.moment.Now)
	i := slices.IndexFunc(stalled, func(first *task.Task) bool { return first.Class == t.Class })
	if t.Reason().Code == "" && i >= 0 {
		t.Explain(stalled[i].Reason())
	}
	return t.Reason()
}

// missStart places again a task that has lost its slot to the passing of time.
func (q *Queue) missStart(e *entry) {
	now := q.moment.Now
	if e.missedAt == now { // It was given this very instant again, so only time can help.
		q.agenda.SetTimer(&e.Task, now+milli.Second)
		return
	}
	e.missedAt = now
	e.Miss()
	q.giveTurnsBack([]*entry{e})
}

func (q *Queue) start(e *entry, allowed slot.Answer, before millis) {
	planned := e.At()
	q.planner.Start(&e.Item, allowed)
	q.noteWait(e)
	q.update(e)
	q.setTimer(e)
	e.announced, e.scriptRuns = announced{}, e.Class.Script != nil || e.Duration() > 0
	started := Event{Task: &e.Task, State: task.StateStarted}
	if e.scriptRuns {
		started.Run = &work.Start{
			TaskID: e.ID, Attempt: e.Attempts(), Script: e.Class.Script, Duration: milli.Duration(e.Duration()),
			EndsWithSteps: e.EndsWithSteps(), Due: e.Time(planned), Before: e.Time(before),
			EventName: e.Class.Event, Payload: e.Payload, RunWhile: e.Class.Setting.RunWhile,
		}
	}
	q.events = append(q.events, started)
	q.settleSuccessors(e, q.moment.Now-planned, (*task.Dependency).Started)
	if !e.scriptRuns {
		q.end(e, task.StateDone, why.Reason{})
	}
}

// noteWait follows a start. Only the wait for the first is kept.
func (q *Queue) noteWait(e *entry) {
	if e.Attempts() == 1 {
		e.NoteWait(e.At(), func(from millis) millis { return q.Board().FirstOpen(e.Class, e.Duration(), min(from, e.At()), e.At()) })
	}
}

// SetProgress notes where the script of a run is. A run that has ended is ignored.
func (q *Queue) SetProgress(id string, attempt int, progress work.Progress) {
	if e := q.findRun(id, attempt); e != nil {
		e.progress = &progress
	}
}

// Progress returns what SetProgress last noted of a running task, or nil.
func (q *Queue) Progress(t *task.Task) *work.Progress { return q.entryOf(t).progress }

// findRun returns the task if that attempt of it is running, or else nil.
func (q *Queue) findRun(id string, attempt int) *entry {
	if e := q.tasks.byID[id]; e != nil && e.Phase() == task.Running && e.Attempts() == attempt {
		return e
	}
	return nil
}
