package queue

import (
	"strings"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Candidate is a place for a task, with what it takes to give it that place.
type Candidate = planner.Candidate

// Seek finds the slot for a new task that has no Obstacle, or else the reason to reject it.
func (q *Queue) Seek(t *task.Task) (found Candidate, refusal why.Reason) {
	r := q.reachOnArrival(t)
	if unreachable := r.WhyUnreachable(); unreachable.Code != "" {
		return found, unreachable
	}
	found, reason, ok := q.planner.Seek(t)
	q.applyChanges()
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

// SeekNow is Seek for a task that starts at this instant or not at all. It changes nothing.
func (q *Queue) SeekNow(t *task.Task) (found Candidate, ok bool) {
	r := q.reachOnArrival(t)
	if q.moment.Stop.Code != "" || q.moment.Untrusted || r.WhyUnreachable().Code != "" {
		return found, false
	}
	return q.planner.SeekNow(t)
}

func (q *Queue) reachOnArrival(t *task.Task) task.Reach {
	t.Arrival = q.arrivals + 1
	t.Arrive(q.moment.Now, true)
	return t.Reach(q.moment.Now)
}

// Enter adds a copy of a new task, which it returns. It has no place until Assign or Place.
func (q *Queue) Enter(t *task.Task) *task.Task {
	e := &entry{Item: planner.Item{Task: *t}}
	// The id may be a slice of a large message, which it would keep alive.
	e.ID = strings.Clone(t.ID)
	if t.Origin.Occurrence() == nil || t.Arrival == 0 { // A routine's task that comes back has its place in the order already.
		e.Arrival = q.CountArrival()
	}
	if q.moment.Untrusted {
		e.Arrive(q.moment.Reading, false)
	} else {
		e.Arrive(q.moment.Now, true)
	}
	q.tasks.add(e)
	q.tasks.touch(e)
	q.planner.Adopt(&e.Item)
	return &e.Task
}

// CountArrival returns the next place in the order of arrival.
func (q *Queue) CountArrival() int64 {
	q.arrivals++
	return q.arrivals
}

// Assign gives a task the place that was found for it, and cuts the running tasks that are in its way.
func (q *Queue) Assign(t *task.Task, c Candidate) {
	e := q.entryOf(t)
	for _, running := range c.Cut() {
		q.requeue(q.entryOf(&running.Task), whyPreempted(t), preempted)
	}
	q.planner.Assign(&e.Item, c)
	q.applyChanges()
	if c.Preempts() {
		q.placeAgain(planner.Placed, append(e.Followers(), c.Cut()...)...)
	}
}

func whyPreempted(by *task.Task) why.Reason {
	return why.Task(why.Preempted, by.ID, by.ID+" has a higher priority, and could not wait")
}

// Place gives a task that has just entered its slot, or else holds or blocks it.
func (q *Queue) Place(t *task.Task) {
	t.Measure()
	for _, it := range q.holdUnplaceable([]*planner.Item{&q.entryOf(t).Item}) {
		q.planner.PlaceNew(it)
	}
	q.applyChanges()
}

// MergeTarget returns the earliest task of t's event and key that has not started,
// and that will start by t's own deadline if that is the earlier. It may be nil.
// Under mergeRunning, one that has started will do too.
func (q *Queue) MergeTarget(t *task.Task) *task.Task {
	waiting := q.tasks.mergeable[mergeKey{t.Class.Event, t.MergeKey}]
	if waiting == nil {
		return nil
	}
	now := q.moment.Now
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
	return tasksOf(q.tasks.mergeable[mergeKey{event, key}])
}

// Merge gives the task that MergeTarget returned the deadline and the priority of t, where those ask for more.
func (q *Queue) Merge(t, target *task.Task) {
	e, now := q.entryOf(target), q.moment.Now
	if last := t.Reach(now).Last; e.Phase() == task.Planned && last < e.Reach(now).Last {
		e.Terms.Promise(last)
		q.tasks.touch(e)
	}
	if t.Priority > e.Priority && e.Pending() {
		q.Amend(target, func(target *task.Task) { target.Priority = t.Priority })
	}
}
