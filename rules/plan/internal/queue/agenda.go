package queue

import (
	"container/heap"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
)

// agenda knows when each task next needs a look. A task waits for a timer, or
// stands in its class's line because it is due, or in neither.
type agenda struct {
	timers wakeHeap
	lineOf map[*slot.Class]*line
	lines  []*line // those that may have a task
}

// line holds a class's due tasks. Real starts are each a little late, so a task
// may have to wait there for a moment; it keeps its turn.
type line struct {
	wakeHeap
	listed       bool
	stalledUntil millis
}

func newAgenda() *agenda { return &agenda{lineOf: map[*slot.Class]*line{}} }

func (a *agenda) wakeAt(e *entry, at millis) { a.timers.add(e, at) }

// due returns a task whose timer has run out, or nil.
func (a *agenda) due(now millis) *entry {
	if e := a.timers.first(); e != nil && e.wake <= now {
		return e
	}
	return nil
}

func (a *agenda) lineUp(e *entry) {
	l := a.lineOf[e.Class]
	if l == nil {
		l = &line{}
		a.lineOf[e.Class] = l
	}
	l.add(e, e.At())
	e.endDelay()
	if l.stalledUntil = milli.Past; !l.listed {
		l.listed, a.lines = true, append(a.lines, l)
	}
}

// rouse lets the tasks that await e look again.
func (a *agenda) rouse(e *entry) {
	for _, s := range e.successors {
		if s.awaits != nil {
			a.lineUp(s.entry)
		}
	}
}

func (a *agenda) next(now millis) (next *entry) {
	a.lines = slices.DeleteFunc(a.lines, func(l *line) bool {
		l.listed = l.first() != nil
		return !l.listed
	})
	for _, l := range a.lines {
		if e := l.first(); l.stalledUntil <= now && (next == nil || e.wakesBefore(next)) {
			next = e
		}
	}
	return next
}

// nextTurn returns when a line may next move.
func (a *agenda) nextTurn() millis {
	turn := milli.Never
	for _, l := range a.lines {
		if l.first() != nil {
			turn = min(turn, l.stalledUntil)
		}
	}
	return turn
}

func (a *agenda) unstall() {
	for _, l := range a.lines {
		l.stalledUntil = milli.Past
	}
}

// emptyLines sends every due task back to its timer, where lateness is judged.
func (a *agenda) emptyLines() {
	for _, l := range a.lines {
		for e := l.first(); e != nil; e = l.first() {
			a.wakeAt(e, e.At())
		}
	}
}

// wakeHeap orders tasks by wake, then in order. A task is in at most one.
type wakeHeap []*entry

func (h *wakeHeap) first() *entry {
	if len(*h) == 0 {
		return nil
	}
	return (*h)[0]
}

// add takes e from any other heap. A wake of Never only does that.
func (h *wakeHeap) add(e *entry, wake millis) {
	e.leaveAgenda()
	if wake < milli.Never {
		e.heap, e.wake = h, wake
		heap.Push(h, e)
	}
}

func (e *entry) leaveAgenda() {
	e.awaits = nil
	if e.heap != nil {
		heap.Remove(e.heap, e.index)
		e.heap = nil
	}
}

func (e *entry) wakesBefore(other *entry) bool {
	return e.wake < other.wake || e.wake == other.wake && precedes(&e.Task, &other.Task)
}

func (h *wakeHeap) Len() int           { return len(*h) }
func (h *wakeHeap) Less(i, j int) bool { return (*h)[i].wakesBefore((*h)[j]) }

func (h *wakeHeap) Swap(i, j int) {
	list := *h
	list[i], list[j] = list[j], list[i]
	list[i].index, list[j].index = i, j
}

func (h *wakeHeap) Push(x any) {
	e := x.(*entry)
	e.index = len(*h)
	*h = append(*h, e)
}

func (h *wakeHeap) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return e
}
