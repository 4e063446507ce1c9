package intake

import (
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// numbered returns id for n of 1, and else id.n.
func numbered(id string, n int) string {
	if n == 1 {
		return id
	}
	return id + "." + strconv.Itoa(n)
}

// number gives t the first of id.from, id.from+1, … that is free, and returns its number.
func (a *Admitter) number(t *task.Task, id string, from int) int {
	for n := from; ; n++ {
		if _, known := a.Recall(numbered(id, n)); !known {
			t.ID, t.Numbered = numbered(id, n), n > 1
			return n
		}
	}
}

// NameForSource changes the id that a source gave a trigger. A repeat gets the id of the
// task that it repeats, and any other trigger a free one. Call accepted once such a trigger is.
func (a *Admitter) NameForSource(in *Trigger, repeatWithin time.Duration) (accepted func()) {
	sent, now := in.Task.ID, a.queue.Moment()
	last := a.numbers.Last(in.Event, sent)
	old, known := a.Recall(numbered(sent, last))
	// While the time is unknown, so is the age of the task, and the work must not be done twice.
	recent := now.Untrusted || now.Now-old.Arrived < repeatWithin.Milliseconds()
	if known && recent && old.Event == in.Event && old.Numbered == (last > 1) {
		in.Task.ID = numbered(sent, last)
		return func() {}
	}
	n := a.number(&in.Task, sent, last)
	return func() {
		if n > 1 {
			a.numbers.Remember(in.Event, sent, n)
		}
	}
}

// RetryOf returns the trigger that asks again for a task. It occurs now, and has none of the task's bounds or predecessors.
func (a *Admitter) RetryOf(u history.Undone) *Trigger {
	in := &Trigger{Task: task.New(""), Event: u.Event, Script: u.Script}
	in.Task.Payload, in.Task.RetryOf = u.Payload, u.ID
	in.Task.Terms = task.NewTerms(milli.Past, milli.Past, u.Duration, task.Unbounded, task.Unlocked)
	a.number(&in.Task, u.ID, 2)
	return in
}
