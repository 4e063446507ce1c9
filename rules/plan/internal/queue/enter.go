package queue

import (
	"strings"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Candidate is a place for a new task.
type Candidate struct {
	Slot slot.Slot
	// Reason says why it is no earlier.
	Reason why.Reason
}

// Seek finds the slot for a new task that has no Obstacle, or else the reason to reject it.
func (q *Queue) Seek(t *task.Task) (found Candidate, refusal why.Reason) {
	p := q.placer
	t.Arrive(p.Now, true)
	r := t.Reach(p.Now)
	if refusal = r.WhyUnreachable(); refusal.Code != "" {
		return found, refusal
	}
	s, reason, ok := p.findSlot(t, &r, true)
	switch {
	case ok:
		return Candidate{s, reason}, why.Reason{}
	case t.Rigid() && reason.Code != "":
	case r.Last < r.Asks()+milli.Horizon:
		reason.Code = why.Expired
		reason.Message = "there is no slot before its deadline: " + reason.Message + ", and " + r.WhyNotLater().Message
	default:
		reason.Code, reason.Message = why.NoSlot, "no start is admissible within the ten years searched: "+reason.Message
	}
	return found, reason
}

// Enter adds a copy of a new task, which it returns. It has no place until Assign or Place.
func (q *Queue) Enter(t *task.Task) *task.Task {
	e, p := &entry{Task: *t}, q.placer
	// The id may be a slice of a large message, which it would keep alive.
	e.ID, e.Arrival = strings.Clone(t.ID), q.CountArrival()
	if p.Untrusted {
		e.Arrive(p.Reading, false)
	} else {
		e.Arrive(p.Now, true)
	}
	q.roster.add(e)
	q.roster.touch(e)
	return &e.Task
}

// CountArrival returns the next place in the order of arrival.
func (q *Queue) CountArrival() int64 {
	q.arrivals++
	return q.arrivals
}

// Assign gives a task that has just entered the place that Seek found.
func (q *Queue) Assign(t *task.Task, c Candidate) {
	e := q.entryOf(t)
	q.placer.bookAt(e, c.Slot)
	q.placer.plan(e, c.Reason)
}

// Place gives a task that has just entered its slot, or else holds or blocks it.
func (q *Queue) Place(t *task.Task) { q.placer.afresh(q.entryOf(t)) }

// MergeTarget returns the earliest task of t's event and key that has not started, or nil.
func (q *Queue) MergeTarget(t *task.Task) *task.Task {
	if waiting := q.roster.mergeable[mergeKey{t.Class.Event, t.MergeKey}]; waiting != nil {
		return &waiting[0].Task
	}
	return nil
}

// WhyInLine says why a task that was due at once has not started, if something keeps it.
func (q *Queue) WhyInLine(t *task.Task) why.Reason {
	l := q.placer.agenda.lineOf[t.Class]
	if t.Reason().Code == "" && l != nil && l.first() != nil && l.stalledUntil > q.placer.Now {
		t.Explain(l.first().Reason())
	}
	return t.Reason()
}
