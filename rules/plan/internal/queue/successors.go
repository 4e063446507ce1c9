package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// edge leads from a task to one that depends on it.
type edge struct {
	*entry
	dependency *task.Dependency // the successor's
	number     int              // of that dependency
}

func (x edge) countsFromStart() bool {
	kind, _, _ := x.dependency.Gap()
	return kind[0] == 'S'
}

// next returns the tasks that depend on e.
func (e *entry) next() []*entry {
	next := make([]*entry, len(e.successors))
	for i, x := range e.successors {
		next[i] = x.entry
	}
	return next
}

// withSuccessors returns the pending tasks among seeds and all that depend on
// them, in order of arrival.
func withSuccessors(seeds []*entry) []*entry {
	var found []*entry
	add := func(e *entry) {
		if !e.visited && e.Pending() {
			e.visited, found = true, append(found, e)
		}
	}
	for _, e := range seeds {
		add(e)
	}
	for i := 0; i < len(found); i++ {
		for _, x := range found[i].successors {
			add(x.entry)
		}
	}
	unvisit(found)
	return byArrival(found)
}

// Each function below looks at one edge at a time, never at all of a successor's
// dependencies, so that a task with thousands of predecessors costs no more for each.

// freeSuccessors lets the tasks that e held back move up, now that it is earlier.
func (p *placer) freeSuccessors(e *entry) {
	for _, x := range e.successors {
		if x.filed.heldBackBy == x.dependency && x.At() > p.Now {
			p.lanes.file(x.entry, p.Now)
			p.lanes.loosen(x.Class)
		}
	}
}

// settle lets each dependency on e hear of its start or its end, which was off the plan by offset.
func (p *placer) settle(e *entry, offset millis, hear func(*task.Dependency) (settled bool)) {
	var misplaced []*entry
	for _, x := range e.successors {
		if hear(x.dependency) && x.Phase() != task.Ended {
			p.roster.noteAnchor(x.entry, x.number)
		}
		if !x.Pending() {
			continue
		}
		r := x.ReachOver(x.dependency, p.Now)
		offPlan := offset > milli.Grace || offset < -noticeablyEarly
		switch {
		case offPlan && (x.Phase() == task.Blocked || x.Phase() == task.Planned && !r.Keeps(x.At())):
			misplaced = append(misplaced, x.entry)
		case x.awaits == x.dependency:
			p.agenda.lineUp(x.entry)
		case (x.Phase() == task.Held || x.Phase() == task.Blocked || x.awaits != nil) && (x.heap == nil || r.Expires < x.wake):
			awaits := x.awaits
			p.agenda.wakeAt(x.entry, r.Expires) // the gap has become a deadline
			x.awaits = awaits
		}
	}
	if misplaced != nil {
		how := placing{cause: delayed}
		if offset < 0 {
			how.cause = movedUp
		}
		p.placeAll(withSuccessors(misplaced), how)
	}
	if offset < -noticeablyEarly {
		p.freeSuccessors(e)
	}
}
