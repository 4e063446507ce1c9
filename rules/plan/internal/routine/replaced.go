package routine

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// New rules may drop or change the routines' pending tasks, and be taken back soon after, as when one robot
// of a fleet rejects a push. So those tasks are remembered for a time, and come back as they were.

const replacedFor = milli.Day

// replaced is such a task, or a follow-up of one. It is stored as JSON.
type replaced struct {
	ID      string `json:"id"`
	Event   string `json:"eventName"`
	Arrival int64  `json:"arrival"`
	// Routine, Due and Duration are those of its Occurrence, if it has one.
	Routine  string     `json:"routine,omitempty"`
	Due      millis     `json:"due,omitempty"`
	Duration millis     `json:"duration,omitempty"`
	Edits    task.Edits `json:"edits"`
	Until    millis     `json:"until"`
}

func (x replaced) is(t *task.Task) bool {
	o := t.Origin.Occurrence()
	return x.ID == t.ID && x.Event == t.Class.Event && (o == nil || x.Due == o.Due && x.Duration == o.Duration)
}

// Remember notes a task that has not started, and that a change of the routines drops or gives another time.
func (r *Routines) Remember(t *task.Task, now millis) {
	x := replaced{ID: t.ID, Event: t.Class.Event, Arrival: t.Arrival, Edits: t.Edits(), Until: now + replacedFor}
	if o := t.Origin.Occurrence(); o != nil {
		x.Routine, x.Due, x.Duration = o.RoutineID, o.Due, o.Duration
	}
	r.state.Replaced = append(slices.DeleteFunc(r.state.Replaced, func(old replaced) bool { return old.is(t) }), x)
	r.changed = true
}

// Recall returns the edits that Remember noted of a task which has come back, and forgets them.
func (r *Routines) Recall(t *task.Task) (edits task.Edits, known bool) {
	i := r.findReplaced(t)
	if i < 0 {
		return edits, false
	}
	edits = r.state.Replaced[i].Edits
	r.state.Replaced, r.changed = slices.Delete(r.state.Replaced, i, i+1), true
	return edits, true
}

func (r *Routines) findReplaced(t *task.Task) int {
	return slices.IndexFunc(r.state.Replaced, func(x replaced) bool { return x.is(t) })
}

// replacedOf returns the newest task of a routine that is remembered.
func (r *Routines) replacedOf(routine string) (x replaced, known bool) {
	for _, x := range slices.Backward(r.state.Replaced) {
		if x.Routine == routine {
			return x, true
		}
	}
	return x, false
}

// forgetOldReplaced drops the tasks that have not come back in time. A recurring entry that has had no task since begins anew.
func (r *Routines) forgetOldReplaced(now millis) {
	s := &r.state
	s.Replaced = slices.DeleteFunc(s.Replaced, func(x replaced) bool {
		if now < x.Until && x.Until <= now+replacedFor {
			return false
		}
		hasTask := slices.ContainsFunc(r.Tasks(), func(t *task.Task) bool { return t.Origin.Occurrence().RoutineID == x.Routine })
		if !hasTask && s.LastEnds[x.Routine] <= x.Until-replacedFor {
			delete(s.LastEnds, x.Routine)
			delete(s.Beats, x.Routine)
		}
		r.changed = true
		return true
	})
}

// forgetRecurring drops what is known of the recurring entries that are gone, and that could not come back as they were.
func (r *Routines) forgetRecurring(inUse func(id string) bool) {
	isGone := func(id string) bool {
		_, remembered := r.replacedOf(id)
		return !remembered && !inUse(id)
	}
	maps.DeleteFunc(r.state.LastEnds, func(id string, _ millis) bool { return isGone(id) })
	maps.DeleteFunc(r.state.Beats, func(id string, _ beat) bool { return isGone(id) })
}
