package planner

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// edit is a change of one task by hand, tried out on the ledgers. It must end in
// commit or abort.
type edit struct {
	planner *Planner
	items   []*Item // the edited task, then the successors that have or can have a slot, in topological order
	was     []place
	others  []*Item // the other successors
	tried   int     // how many of items the present attempt has dealt with
	lifted  map[rules.Date]int
	// excess is how much too late the last attempt made a successor, if that is what failed.
	excess millis
}

type place struct {
	task.Position
	booked bool
}

// beginEdit takes e, and all that it may push or pull, off the ledgers.
func (p *Planner) beginEdit(e *Item) *edit {
	x := &edit{planner: p, lifted: map[rules.Date]int{}}
	all := WithSuccessors(e)
	x.items, x.was = all[:0], make([]place, 0, len(all))
	for _, s := range all {
		if s != e && s.Phase() != task.Planned && !p.onlyWaits(s) {
			x.others = append(x.others, s)
			continue
		}
		x.items, x.was = append(x.items, s), append(x.was, place{s.Position(), s.booking.Booked()})
	}
	for i, s := range slices.Backward(x.items) { // the ledgers are cheapest at their ends
		if i > 0 && s.booking.Booked() && !s.Pinned() {
			x.lifted[s.Position().Day]++
		}
		if i == 0 || !s.Pinned() {
			p.board.Release(&s.booking)
		}
	}
	return x
}

// onlyWaits reports whether e is held and would otherwise have a slot, which an edit must leave it.
func (p *Planner) onlyWaits(e *Item) bool {
	if e.Phase() != task.Held || e.Pinned() || e.Obstacle().Code != "" {
		return false
	}
	r := e.Reach(p.now)
	_, ok := p.board.First(e.Class, e.Duration(), r.First, r.Last)
	return ok
}

// put undoes the last attempt, and begins one with the task at start.
func (x *edit) put(start, duration millis) *Item {
	x.undo()
	e := x.items[0]
	e.MoveTo(task.Position{Slot: slot.Slot{At: start, Day: e.Position().Day}, Duration: duration})
	x.tried = 1
	return e
}

// try puts the task at start and moves its successors as little as they must.
// It returns what stands in the way, if anything.
func (x *edit) try(start, duration millis) why.Reason {
	p, e := x.planner, x.put(start, duration)
	r := e.Reach(p.now)
	if start < r.First && start != x.was[0].At {
		return r.WhyNotEarlier()
	}
	if outside := r.Outside(start); outside != nil {
		return outside[0]
	}
	booked := p.bookIfAdmissible(e)
	if !booked {
		return p.board.WhyRefused(e.Class, start, duration)
	}
	for _, s := range x.items[1:] {
		x.tried++
		if reason := x.follow(s); reason.Code != "" {
			reason.TaskID = s.ID
			return reason
		}
	}
	return why.Reason{}
}

func (x *edit) follow(s *Item) why.Reason {
	p := x.planner
	r := s.Reach(p.now)
	stays := r.Keeps(s.At()) && (s.Pinned() || p.bookIfAdmissible(s))
	switch {
	case stays:
		return why.Reason{}
	case s.Pinned():
		x.excess = r.KeepFrom - s.At()
		return why.Because(why.Locked, s.ID+" is locked, and "+r.Outside(s.At())[0].Message)
	}
	if to, ok := p.board.Nearest(s.Class, s.Duration(), r.First, s.At(), r.Last); ok {
		p.bookAt(s, to)
		return why.Reason{}
	}
	x.excess = r.First - r.Last
	reason := r.WhyNotLater()
	reason.Message = s.ID + " would have no slot: " + reason.Message
	return reason
}

// undo takes back the present attempt.
func (x *edit) undo() {
	for i, e := range slices.Backward(x.items[:x.tried]) {
		if i == 0 || !e.Pinned() {
			x.planner.board.Release(&e.booking)
			e.MoveTo(x.was[i].Position)
		}
	}
	x.tried, x.excess = 0, 0
}

func (x *edit) abort() {
	x.undo()
	for i, e := range x.items {
		if x.was[i].booked && !e.booking.Booked() {
			x.planner.book(e)
		}
	}
}

// approach gets as near to want from origin as attempt allows, and leaves that
// attempt in place. It returns what kept it short of want.
func (x *edit) approach(origin, want millis, attempt func(millis) why.Reason) (limit why.Reason, ok bool) {
	limit = attempt(want)
	if limit.Code == "" {
		return limit, true
	}
	works := func(at millis) bool {
		reason := attempt(at)
		if reason.Code != "" {
			limit = reason
		}
		return reason.Code == ""
	}
	// Mostly it is enough to give way by the excess, which saves a search in a long chain.
	for at, tries := want, 0; x.excess > 0 && at-x.excess > origin && tries < 4; tries++ {
		at -= x.excess
		if works(at) && (at+1)%milli.Second != 0 && !works(at+1) {
			return limit, works(at)
		}
	}
	// Windows can make the way patchy, so it is sampled before it is bisected.
	const samples = 8
	for i, bad := millis(samples-1), want; i >= 0; i-- {
		at := origin + (want-origin)*i/samples
		if works(at) {
			return limit, works(milli.Boundary(at, bad, works))
		}
		bad = at
	}
	return limit, false
}

// commit makes the present attempt the plan.
func (x *edit) commit(limit why.Reason) Edited {
	p, e := x.planner, x.items[0]
	if e.Duration() != x.was[0].Duration {
		e.Resize()
	}
	reason := e.Reason()
	e.preempting = false
	if e.At() != x.was[0].At || limit.Code == "" {
		e.Terms.MoveByHand(e.At())
		reason = e.OwnReason()
	}
	p.plan(e, reason, Placed)
	result, along := Edited{Task: &e.Task, LimitedBy: limit}, why.Task(why.Dependency, e.ID, "it moved along with "+e.ID)
	for i, s := range x.items {
		if i > 0 && (s.At() != x.was[i].At || s.IsHeld()) {
			if s.At() != x.was[i].At {
				s.Terms.MoveAlong(s.At())
			}
			p.plan(s, along, Placed)
			result.Moved = append(result.Moved, Move{&s.Task, s.Position()})
		}
	}
	for i, s := range x.items {
		if s.At() < x.was[i].At || s.Duration() != x.was[i].Duration {
			p.FreeSuccessors(s)
		}
	}
	p.noteRoom(e.Class)
	p.PlaceAgain(WithSuccessors(x.others...), false, Placed)
	return result
}
