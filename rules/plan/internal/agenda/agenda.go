// Package agenda knows when each pending task next needs a look.
//
// A task has a timer, or is due, or is not on the agenda. Real starts are each a
// little late, so a due task may have to wait for a moment. Its class is then
// stalled, and the due tasks of that class keep their order.
package agenda

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// Agenda holds the timers and the due tasks.
type Agenda struct {
	notes  map[*task.Task]*note
	timers noteHeap
	due    []*dueTasks // for each class that has some
}

type dueTasks struct {
	class        *slot.Class
	notes        noteHeap
	stalledUntil int64
}

// New returns an empty Agenda.
func New() *Agenda { return &Agenda{notes: map[*task.Task]*note{}} }

// SetTimer gives t a timer in place of whatever it had. With Never it only removes t.
func (a *Agenda) SetTimer(t *task.Task, at int64) {
	a.Remove(t)
	if at < milli.Never {
		a.add(&a.timers, t, at)
	}
}

// Timer returns when t's timer runs out, or Never.
func (a *Agenda) Timer(t *task.Task) int64 {
	if n := a.notes[t]; n != nil && n.heap == &a.timers {
		return n.at
	}
	return milli.Never
}

// FirstTimer returns the task whose timer runs out first, and when; or nil and Never.
func (a *Agenda) FirstTimer() (t *task.Task, at int64) {
	if len(a.timers) == 0 {
		return nil, milli.Never
	}
	return a.timers[0].task, a.timers[0].at
}

// SetDue notes that t has been due since some time, and ends the stall of its class.
func (a *Agenda) SetDue(t *task.Task, since int64) {
	a.Remove(t)
	d := a.dueOf(t.Class)
	if d == nil {
		d = &dueTasks{class: t.Class}
		a.due = append(a.due, d)
	}
	d.stalledUntil = milli.Past
	a.add(&d.notes, t, since)
}

// IsDue reports whether t is due.
func (a *Agenda) IsDue(t *task.Task) bool { return a.notes[t] != nil && a.notes[t].heap != &a.timers }

// Remove takes t off the agenda, if it is on it.
func (a *Agenda) Remove(t *task.Task) {
	n := a.notes[t]
	if n == nil {
		return
	}
	delete(a.notes, t)
	heap.Remove(n.heap, n.index)
	if len(*n.heap) == 0 {
		a.due = slices.DeleteFunc(a.due, func(d *dueTasks) bool { return &d.notes == n.heap })
	}
}

// NextDue returns the task that has been due longest among the classes that are not stalled, or nil.
func (a *Agenda) NextDue(now int64) *task.Task {
	var next *note
	for _, d := range a.due {
		if d.stalledUntil <= now && (next == nil || d.notes[0].before(next)) {
			next = d.notes[0]
		}
	}
	if next == nil {
		return nil
	}
	return next.task
}

// NextTurn returns when NextDue next returns a task, or Never.
func (a *Agenda) NextTurn() int64 {
	turn := milli.Never
	for _, d := range a.due {
		turn = min(turn, d.stalledUntil)
	}
	return turn
}

// Stall keeps NextDue from returning the tasks of a class, of which one must be due.
func (a *Agenda) Stall(c *slot.Class, until int64) { a.dueOf(c).stalledUntil = until }

// Stalled returns the first due task of each class that is stalled.
func (a *Agenda) Stalled(now int64) (first []*task.Task) {
	for _, d := range a.due {
		if d.stalledUntil > now {
			first = append(first, d.notes[0].task)
		}
	}
	return first
}

// EndStalls ends the stall of every class.
func (a *Agenda) EndStalls() {
	for _, d := range a.due {
		d.stalledUntil = milli.Past
	}
}

// ResetDue gives every due task a timer for its planned start again.
func (a *Agenda) ResetDue() {
	for len(a.due) > 0 {
		t := a.due[0].notes[0].task
		a.SetTimer(t, t.At())
	}
}

func (a *Agenda) dueOf(c *slot.Class) *dueTasks {
	if i := slices.IndexFunc(a.due, func(d *dueTasks) bool { return d.class == c }); i >= 0 {
		return a.due[i]
	}
	return nil
}

func (a *Agenda) add(h *noteHeap, t *task.Task, at int64) {
	n := &note{task: t, at: at, turn: t.Turn(), heap: h}
	a.notes[t] = n
	heap.Push(h, n)
}

// note is a task's place in one heap.
type note struct {
	task  *task.Task
	at    int64
	turn  task.Turn
	heap  *noteHeap
	index int
}

func (n *note) before(other *note) bool {
	return cmp.Or(cmp.Compare(n.at, other.at), n.turn.Compare(other.turn)) < 0
}

type noteHeap []*note

func (h *noteHeap) Len() int           { return len(*h) }
func (h *noteHeap) Less(i, j int) bool { return (*h)[i].before((*h)[j]) }

func (h *noteHeap) Swap(i, j int) {
	notes := *h
	notes[i], notes[j] = notes[j], notes[i]
	notes[i].index, notes[j].index = i, j
}

func (h *noteHeap) Push(x any) {
	n := x.(*note)
	n.index = len(*h)
	*h = append(*h, n)
}

func (h *noteHeap) Pop() any {
	last := len(*h) - 1
	n := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return n
}
