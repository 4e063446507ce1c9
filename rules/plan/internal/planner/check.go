package planner

import (
	"fmt"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// Check returns the first invariant that does not hold for items, which must be all the tasks. It is for tests.
//
// With onTime, which says that no real start or end has been late, it also asks whether each planned slot is admissible.
func (p *Planner) Check(items []*Item, onTime bool) error {
	var want, got struct{ movable, delayed, blocked, running int }
	for _, it := range items {
		if problem := p.checkItem(it, onTime); problem != "" {
			return fmt.Errorf("%s, in phase %d for %v, %s", it.ID, it.Phase(), it.Time(it.At()), problem)
		}
		want.movable += count(it.indexed.movable)
		want.delayed += count(it.indexed.delayed)
		want.blocked += count(it.Phase() == task.Blocked)
		want.running += count(it.Phase() == task.Running)
	}
	got.running = len(p.running)
	for _, g := range p.groups.all {
		got.movable, got.blocked = got.movable+g.byStart.Len(), got.blocked+len(g.blocked)
		for _, l := range g.lanes {
			got.delayed += l.delayed.Len()
		}
	}
	if got != want {
		return fmt.Errorf("the indexes hold %+v, but the tasks are %+v", got, want)
	}
	return nil
}

func (p *Planner) checkItem(it *Item, onTime bool) (problem string) {
	planned, known := it.Phase() == task.Planned, it.indexed
	switch {
	case it.Phase() == task.Unplaced || it.Phase() == task.Ended:
		return "should not be among the tasks"
	case it.booking.Booked() != (planned || it.Phase() == task.Running):
		return "is booked although it has no slot, or the reverse"
	case it.booking.Booked() && !it.booking.Is(it.Position().Slot, it.Duration()):
		return "is booked for another slot"
	case known.movable != (planned && !it.Fixed() && !it.preempting):
		return "is indexed although it may not move, or the reverse"
	case known.movable && known.summary != summary{known.earliestAsked, it.At(), it.Duration(), it.Duration(), it.Priority, it.Owed}:
		return fmt.Sprintf("is indexed as %+v", known.summary)
	case !planned || !onTime || it.At() <= p.now:
		return ""
	}
	if r := it.Reach(p.now); it.At() >= r.Expires && r.Expires != milli.Never && !it.Rigid() {
		return "is planned past its deadline"
	}
	for i := range it.Dependencies {
		d := &it.Dependencies[i]
		if r := it.ReachOver(d, p.now); !d.Settled() && d.On().Phase() == task.Planned && d.On().At() > p.now && !r.Keeps(it.At()) {
			return "does not keep its gap to " + d.ID()
		}
	}
	p.board.Release(&it.booking)
	defer p.book(it)
	// A task that takes no time may stand at the start of another, and a start within the grace may overlap the next slot.
	q := slot.Question{At: it.At(), Duration: it.Duration()}
	if a := p.board.Ask(it.Class, q); a.Closed() || it.Duration() > 0 && a.Next() > it.At()+milli.Grace {
		return "has a slot that is not admissible: " + a.Reason(q).Message
	}
	return ""
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
