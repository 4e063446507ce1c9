// Package queue holds the tasks that have not ended, and takes each through its life.
//
//	Enter ─► planner: a slot ─► agenda: a timer ─► TakeDue ─► Next ─► TryStart ─► Finished
//	               ▲                                            │                    │
//	               ├──────────────── Release ◄── Hold ◄─────────┘                    │
//	               └──────────────────────── to be tried again ◄─────────────────────┘
//
// The planner says which task has which slot, and the agenda when each needs a
// look. The queue evaluates no expression and knows no routine: it offers the next
// task, and its caller lets that start or holds it. What has happened is handed
// back by Events, Announce and Changes.
package queue

import (
	"iter"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/agenda"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// Moment is what the queue must know of the world.
type Moment struct {
	Now millis
	// Reading is the clock as it reads, even while it is Untrusted.
	Reading   millis
	Untrusted bool
	// Stop is why the robot is stopped, if it is.
	Stop why.Reason
}

// Event is a start or the end of a run or of a task.
type Event struct {
	Task   *task.Task
	State  string
	Reason why.Reason
	// WillRetry marks an interruption or a failure after which the task is placed again.
	WillRetry bool
	// Run is set on a start that has a script to run or a time to last.
	Run *work.Start
	// Abort is set if the task's script is still going, and must be cut.
	Abort bool
	// EndedAt is set on a task's last event. It is in the past if a site has heard of the end late.
	EndedAt millis
}

// Queue is one robot's tasks. The Tasks that it returns are for reading.
type Queue struct {
	moment   Moment
	tasks    *taskIndex
	planner  *planner.Planner
	agenda   *agenda.Agenda
	events   []Event
	arrivals int64
	// lastEdit holds the task that was last edited, and then its successors.
	lastEdit []formerTask
	// lastStored is the latest time that the store knew when the queue was made.
	lastStored millis
}

// New returns an empty queue that has seen that many arrivals.
func New(board *slot.Board, arrivals int64) *Queue {
	return &Queue{tasks: newTaskIndex(), planner: planner.New(board), agenda: agenda.New(), arrivals: arrivals, lastStored: board.Now()}
}

// At tells the queue the moment in which the next calls happen.
func (q *Queue) At(m Moment) {
	stopChanged := m.Stop != q.moment.Stop
	q.moment = m
	q.planner.Advance(m.Now, m.Stop.Code != "")
	if !stopChanged || m.Stop.Code == "" {
		return
	}
	for e := range q.tasks.held {
		if e.Reason().Code == why.Stopped {
			e.Explain(m.Stop)
		}
	}
}

// Moment returns what At was last told.
func (q *Queue) Moment() Moment { return q.moment }

// Board returns the board on which the tasks are booked.
func (q *Queue) Board() *slot.Board { return q.planner.Board() }

// Arrivals counts all that have arrived.
func (q *Queue) Arrivals() int64 { return q.arrivals }

// Find returns the task with that id, or nil.
func (q *Queue) Find(id string) *task.Task {
	if e := q.tasks.byID[id]; e != nil {
		return &e.Task
	}
	return nil
}

func (q *Queue) entryOf(t *task.Task) *entry { return q.tasks.byID[t.ID] }

// All returns every task, in order of arrival.
func (q *Queue) All() []*task.Task { return tasksOf(q.tasks.all()) }

// Running returns the tasks that are running, in order of arrival.
func (q *Queue) Running() []*task.Task { return tasksOf(q.tasks.running.byArrival()) }

// Successors returns the tasks that depend on t, in order of arrival.
func (q *Queue) Successors(t *task.Task) (successors []*task.Task) {
	if e := q.entryOf(t); e != nil {
		for _, next := range e.Successors() {
			successors = append(successors, &next.Task)
		}
	}
	return successors
}

// Counts are numbers of tasks. All includes the others.
type Counts struct{ All, Held, Blocked, Running int }

// Count counts the tasks.
func (q *Queue) Count() Counts {
	return Counts{len(q.tasks.byID), len(q.tasks.held), len(q.tasks.blocked), len(q.tasks.running)}
}

// Events returns the starts and ends since the last call, in order. The list is valid until the next change.
func (q *Queue) Events() []Event {
	events := q.events
	q.events = events[:0]
	return events
}

// Touched yields the tasks that Announce will look at.
func (q *Queue) Touched() iter.Seq[*task.Task] {
	return func(yield func(*task.Task) bool) {
		for _, e := range q.tasks.unannounced {
			if !yield(&e.Task) {
				return
			}
		}
	}
}

// SetPayload changes that of a task that has not started, and of its follow-ups.
func (q *Queue) SetPayload(t *task.Task, payload string) {
	if t.Payload == payload || t.Attempts() > 0 {
		return
	}
	q.Update(t, func(t *task.Task) { t.Payload = payload })
	for _, next := range q.Successors(t) {
		if next.Origin.IsFollowUp() && next.Pending() {
			q.SetPayload(next, payload)
		}
	}
}

// Update lets change alter what has no bearing on a task's place, and has the task stored.
func (q *Queue) Update(t *task.Task, change func(*task.Task)) {
	change(t)
	if e := q.entryOf(t); e != nil {
		q.tasks.touch(e)
	}
}

// Amend lets change alter the terms of a pending task, and places it again.
func (q *Queue) Amend(t *task.Task, change func(*task.Task)) {
	e := q.entryOf(t)
	q.planner.Remove(&e.Item)
	change(t)
	q.placeAgain(planner.Placed, &e.Item)
}

// Judge asks each named constraint about a planned or blocked task where it stands.
func (q *Queue) Judge(t *task.Task) []slot.Verdict { return q.planner.Judge(&q.entryOf(t).Item) }

// placeAgain places tasks again that have lost their slot, and all that depend on them.
func (q *Queue) placeAgain(cause planner.Cause, items ...*planner.Item) {
	q.planner.PlaceAgain(q.holdUnplaceable(planner.WithSuccessors(items...)), false, cause)
	q.applyChanges()
}

// holdUnplaceable holds the tasks that lack the time, or wait to be retried, and returns the others.
func (q *Queue) holdUnplaceable(items []*planner.Item) (placeable []*planner.Item) {
	for _, it := range items {
		switch {
		case q.moment.Untrusted || it.Phase() == task.Undated:
			q.planner.Hold(it, why.NoClock)
			it.Measure()
		case it.WaitsForRetry(q.moment.Now) && it.Obstacle().Code == "":
			q.planner.Hold(it, it.WhyRetryWaits())
			it.MoveTo(task.Position{Slot: slot.Slot{At: it.RetryAt()}, Duration: it.Length()})
		default:
			placeable = append(placeable, it)
		}
	}
	return placeable
}

// applyChanges brings the index and the agenda up to date with the planner. It follows every call that changes the plan.
func (q *Queue) applyChanges() {
	for _, change := range q.planner.Changes() {
		e := q.entryOf(&change.Item.Task)
		if change.Cause == planner.Unmoved {
			q.tasks.touch(e)
			continue
		}
		e.announced.cause = max(e.announced.cause, change.Cause)
		q.update(e)
		q.setTimer(e)
		for _, next := range e.Successors() {
			if e.IsHeld() && next.Pending() && q.entryOf(&next.Task).awaits != nil {
				q.setDue(q.entryOf(&next.Task)) // It will be held too.
			}
		}
	}
}

// update files a task under its new phase. A class that has no held task left is no longer suspended.
func (q *Queue) update(e *entry) {
	q.tasks.update(e)
	if !q.tasks.hasConditional(e.Class) {
		q.planner.Suspend(e.Class, why.Reason{})
	}
}

// setTimer has a planned task looked at when its start comes, and any other when it expires or may be retried.
func (q *Queue) setTimer(e *entry) {
	e.awaits = nil
	switch e.Phase() {
	case task.Planned:
		q.agenda.SetTimer(&e.Task, e.At())
	case task.Held, task.Blocked:
		timer := e.Reach(q.moment.Now).Expires
		if e.IsHeld() && e.Reason().Code == why.RetryWait {
			timer = min(timer, e.RetryAt())
		}
		q.agenda.SetTimer(&e.Task, timer)
	default:
		q.agenda.Remove(&e.Task)
	}
}

func (q *Queue) setDue(e *entry) {
	e.awaits = nil
	if e.Preempting() {
		q.agenda.SetDue(&e.Task, milli.Past)
	} else {
		q.agenda.SetDue(&e.Task, e.At())
	}
}
