package queue

import (
	"fmt"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// Check returns the first invariant of the queue or its planner that does not hold. It is for tests,
// and onTime says that no real start or end has been late.
func (q *Queue) Check(onTime bool) error {
	entries, want := q.tasks.all(), Counts{All: len(q.tasks.byID)}
	for _, e := range entries {
		timer := q.agenda.Timer(&e.Task)
		switch e.Phase() {
		case task.Planned:
			if timer == milli.Never && !q.agenda.IsDue(&e.Task) && e.awaits == nil || e.At() > q.moment.Now && timer > e.At() {
				return fmt.Errorf("nothing will look at %s when its start comes", e.ID)
			}
		case task.Held, task.Undated:
			want.Held++
		case task.Blocked:
			want.Blocked++
		default:
			want.Running++
		}
		if (e.Phase() == task.Held || e.Phase() == task.Blocked) && timer > e.Reach(q.moment.Now).Expires {
			return fmt.Errorf("nothing will look at %s when it expires", e.ID)
		}
		if q.planner.Suspension(e.Class).Code != "" && !q.tasks.hasConditional(e.Class) {
			return fmt.Errorf("the class of %s is suspended, but has no held task whose release would end that", e.ID)
		}
	}
	if got := q.Count(); got != want {
		return fmt.Errorf("the index counts %+v, but the tasks are %+v", got, want)
	}
	return q.planner.Check(itemsOf(entries), onTime)
}
