package queue

import (
	"math"
	"strings"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Seek finds the slot for a new task that has no Obstacle, or else the reason to reject it.
func (q *Queue) Seek(t *task.Task) (found Candidate, refusal why.Reason) {
	p := q.placer
	t.Arrival = q.arrivals + 1
	t.Arrive(p.Now, true)
	mover{p}.makeWay(t)
	r := t.Reach(p.Now)
	if refusal = r.WhyUnreachable(); refusal.Code != "" {
		return found, refusal
	}
	found, ok := p.seek(t, &r, true)
	// Whether it can meet its deadline behind a backlog is only known once that has moved up.
	if g := p.lanes.groupOf(t.Class); found.jumps && g.lagging && p.Stop.Code == "" {
		mover{p}.widePass(g, math.MaxInt)
		r = t.Reach(p.Now)
		found, ok = p.seek(t, &r, true)
	}
	if !ok {
		if cutting, _ := p.preemption(t, &r, min(r.Last, p.Now+t.Class.LongestPause())); cutting.Preempts() {
			found, ok = cutting, true
		}
	}
	reason := found.Reason
	switch {
	case ok:
		return found, why.Reason{}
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
func (q *Queue) Assign(t *task.Task, c Candidate) { q.assign(q.entryOf(t), c) }

// Place gives a task that has just entered its slot, or else holds or blocks it.
func (q *Queue) Place(t *task.Task) {
	t.Measure()
	mover{q.placer}.makeWay(t)
	q.placer.afresh(q.entryOf(t))
}

// MergeTarget returns the earliest task of t's event and key that has not started,
// and that will start by t's own deadline if that is the earlier. It may be nil.
// Under mergeRunning, one that has started will do too.
func (q *Queue) MergeTarget(t *task.Task) *task.Task {
	waiting := q.roster.mergeable[mergeKey{t.Class.Event, t.MergeKey}]
	if waiting == nil {
		return nil
	}
	now := q.placer.Now
	t.Arrive(now, true)
	last := t.Reach(now).Last
	for _, e := range waiting {
		if e.Attempts() > 0 && !t.Class.Setting.MergeRunning {
			continue
		}
		switch e.Phase() {
		case task.Running:
			return &e.Task
		case task.Undated:
			if b := t.Terms.Bounds(); b.MaxStart >= e.Terms.Bounds().MaxStart && b.MaxEnd >= e.Terms.Bounds().MaxEnd {
				return &e.Task
			}
		case task.Planned:
			if e.At() <= last {
				return &e.Task
			}
		default:
			if e.Reach(now).Last <= last {
				return &e.Task
			}
		}
	}
	return nil
}

// WithMergeKey returns the tasks of an event that have that key, in order of arrival.
func (q *Queue) WithMergeKey(event, key string) []*task.Task {
	return tasksOf(q.roster.mergeable[mergeKey{event, key}])
}

// Merge gives the task that MergeTarget returned the deadline and the priority of t, where those ask for more.
func (q *Queue) Merge(t, target *task.Task) {
	e, now := q.entryOf(target), q.placer.Now
	if last := t.Reach(now).Last; e.Phase() == task.Planned && last < e.Reach(now).Last {
		e.Terms.Promise(last)
		q.roster.touch(e)
	}
	if t.Priority > e.Priority && e.Pending() {
		q.Amend(target, func(target *task.Task) { target.Priority = t.Priority })
	}
}

// WhyInLine says why a task that was due at once has not started, if something keeps it.
func (q *Queue) WhyInLine(t *task.Task) why.Reason {
	l := q.placer.agenda.lineOf[t.Class]
	if t.Reason().Code == "" && l != nil && l.first() != nil && l.stalledUntil > q.placer.Now {
		t.Explain(l.first().Reason())
	}
	return t.Reason()
}
