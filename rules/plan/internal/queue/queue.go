// Package queue holds the tasks that have not ended, and says who is next. It
// places them on a slot.Board, edits their places, starts and ends them.
//
// Between calls, a task is booked exactly if it is Planned or Running, and every
// booking has passed the one question. The queue evaluates no expression and
// knows no routine: it offers the next task, and its caller lets that start or holds it.
// What has happened is handed back by Events, Announce and Changes.
package queue

import (
	"iter"

	"github.com/edgeagent/edge-agent/internal/shared/work"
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
}

// Queue is one robot's tasks. The Tasks that it returns are for reading.
type Queue struct {
	roster   *roster
	placer   *placer
	starter  *starter
	arrivals int64
}

// New returns an empty queue that has seen that many arrivals.
func New(board *slot.Board, arrivals int64) *Queue {
	p := &placer{board: board, roster: newRoster(), agenda: newAgenda(), lanes: newLanes()}
	return &Queue{roster: p.roster, placer: p, starter: &starter{placer: p}, arrivals: arrivals}
}

// At tells the queue the moment in which the next calls happen.
func (q *Queue) At(m Moment) {
	stopChanged := m.Stop != q.placer.Stop
	q.placer.Moment = m
	q.placer.board.Advance(m.Now)
	if !stopChanged || m.Stop.Code == "" {
		return
	}
	for e := range q.roster.held {
		if e.Reason().Code == why.Stopped {
			e.Explain(m.Stop)
		}
	}
}

// Moment returns what At was last told.
func (q *Queue) Moment() Moment { return q.placer.Moment }

// Board returns the board on which the tasks are booked.
func (q *Queue) Board() *slot.Board { return q.placer.board }

// Arrivals counts all that have arrived.
func (q *Queue) Arrivals() int64 { return q.arrivals }

// Find returns the task with that id, or nil.
func (q *Queue) Find(id string) *task.Task { return taskOf(q.roster.byID[id]) }

func taskOf(e *entry) *task.Task {
	if e == nil {
		return nil
	}
	return &e.Task
}

func (q *Queue) entryOf(t *task.Task) *entry { return q.roster.byID[t.ID] }

func tasksOf(entries []*entry) []*task.Task {
	tasks := make([]*task.Task, len(entries))
	for i, e := range entries {
		tasks[i] = &e.Task
	}
	return tasks
}

// All returns every task, in order of arrival.
func (q *Queue) All() []*task.Task { return tasksOf(q.roster.all()) }

// Successors returns the tasks that depend on t, in order of arrival.
func (q *Queue) Successors(t *task.Task) []*task.Task {
	if e := q.entryOf(t); e != nil {
		return tasksOf(e.next())
	}
	return nil
}

// Counts are numbers of tasks. All includes the others.
type Counts struct{ All, Held, Blocked, Running int }

// Count counts the tasks.
func (q *Queue) Count() Counts {
	r := q.roster
	return Counts{len(r.byID), len(r.held), len(r.blocked), len(r.running)}
}

// Events returns the starts and ends since the last call, in order. The list is valid until the next change.
func (q *Queue) Events() []Event {
	events := q.starter.events
	q.starter.events = events[:0]
	return events
}

// Touched yields the tasks that Announce will look at.
func (q *Queue) Touched() iter.Seq[*task.Task] {
	return func(yield func(*task.Task) bool) {
		for _, e := range q.roster.untold {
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
	e := q.entryOf(t)
	e.Payload = payload
	q.roster.touch(e)
	for _, s := range e.successors {
		if s.Origin.IsFollowUp() && s.Pending() {
			q.SetPayload(&s.Task, payload)
		}
	}
}

// Update lets change alter what has no bearing on a task's place, and has the task stored.
func (q *Queue) Update(t *task.Task, change func(*task.Task)) {
	change(t)
	if e := q.entryOf(t); e != nil {
		q.roster.touch(e)
	}
}

// Amend lets change alter the terms of a pending task, and places it again.
func (q *Queue) Amend(t *task.Task, change func(*task.Task)) {
	e := q.entryOf(t)
	e.unfile()
	e.leaveAgenda()
	change(t)
	q.placer.again(e)
}

// Judge asks each named constraint about a planned or blocked task where it stands.
func (q *Queue) Judge(t *task.Task) []slot.Verdict {
	return q.placer.board.Judge(t.Class, t.Position().Slot, t.Duration(), &q.entryOf(t).booking)
}
