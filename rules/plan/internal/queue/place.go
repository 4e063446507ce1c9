package queue

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// placer gives pending tasks their slots, or holds or blocks them.
type placer struct {
	Moment
	board  *slot.Board
	roster *roster
	agenda *agenda
	lanes  *lanes
	freed  bool // room came free, so a blocked task may fit
}

func (p *placer) book(e *entry) { p.board.Book(&e.booking, e.Class, e.Position().Slot, e.Duration()) }

func (p *placer) bookAt(e *entry, s slot.Slot) {
	e.MoveTo(task.Position{Slot: s, Duration: e.Duration()})
	p.book(e)
}

// unbook frees e's slot for good. A trial releases it on the board instead.
func (p *placer) unbook(e *entry) {
	if e.unfile(); e.booking.Booked() {
		p.freed = p.board.Release(&e.booking) || p.freed
		p.lanes.loosen(e.Class)
	}
}

func (p *placer) bookIfAdmissible(e *entry) bool {
	a := p.board.Ask(e.Class, slot.Question{At: e.At(), Duration: e.Duration()})
	if a.Yes() {
		p.bookAt(e, slot.Slot{At: e.At(), Day: a.Day})
	}
	return a.Yes()
}

// again places tasks and all that depend on them again.
func (p *placer) again(seeds ...*entry) { p.placeAll(withSuccessors(seeds), false) }

// afresh is again, and also lets balanced tasks choose their day.
func (p *placer) afresh(seeds ...*entry) { p.placeAll(withSuccessors(seeds), true) }

// giveTurnsBack places tasks again that were held, or missed their start. They go
// before those that they precede, which only kept their slots because they were not yet due.
func (p *placer) giveTurnsBack(entries []*entry) {
	for _, e := range entries {
		e.Owed = e.Owed || e.Placed()
	}
	p.again(entries...)
}

// placeAll places tasks again, which are in order of arrival. If going by their
// priorities leaves one without a slot before its deadline, they are placed as they
// arrived, and each takes from the others only what it may.
func (p *placer) placeAll(entries []*entry, afresh bool) {
	ordered := slices.Clone(entries)
	if !sortForPlacing(ordered) {
		p.placeEach(ordered, afresh)
		return
	}
	p.placeEach(ordered, afresh)
	if slices.ContainsFunc(entries, func(e *entry) bool { return e.Phase() == task.Blocked && e.Reach(p.Now).Last < milli.Never }) {
		p.placeEach(entries, afresh)
	}
}

// placeEach places tasks again, which must each follow their predecessors.
func (p *placer) placeEach(entries []*entry, afresh bool) {
	for _, e := range slices.Backward(entries) { // the ledgers are cheapest at their ends
		p.unbook(e)
		e.leaveAgenda()
		e.Measure()
	}
	entries = slices.DeleteFunc(entries, func(e *entry) bool {
		timeless := p.Untrusted || e.Phase() == task.Undated
		if timeless {
			p.hold(e, why.NoClock)
		}
		return timeless
	})
	// Tasks that may keep their slot claim it before any other can take it.
	for _, keeps := range []func(*entry) bool{(*entry).Pinned, func(e *entry) bool { return e.clings(afresh) }} {
		for _, e := range entries {
			if !e.booking.Booked() && keeps(e) && !e.Missed(p.Now) && e.Class.Unfit(e.Duration()).Code == "" {
				p.bookIfAdmissible(e)
			}
		}
	}
	for _, e := range entries {
		p.place(e, afresh)
	}
}

// clings reports whether the task stays where it is for as long as it may.
func (e *entry) clings(afresh bool) bool {
	keepsItsDay := !afresh && e.Phase() == task.Planned && e.Class.Setting != nil && e.Class.Setting.Balanced
	return e.Placed() && (e.Terms.ByHand() || e.Rigid() || keepsItsDay)
}

// place gives a task its slot, or blocks it. It is booked if it holds on to its last one.
func (p *placer) place(e *entry, afresh bool) {
	r, obstacle := e.Reach(p.Now), e.Obstacle()
	if e.booking.Booked() && obstacle.Code == "" && r.Keeps(e.At()) {
		reason := e.Reason()
		if e.Phase() != task.Planned {
			reason = e.OwnReason()
		}
		p.plan(e, reason)
		return
	}
	p.unbook(e)
	if obstacle.Code == "" && !e.Pinned() && p.Now < r.Expires {
		mayBalance := afresh || e.Phase() == task.Blocked
		found, ok := p.seek(&e.Task, &r, mayBalance)
		if !ok && e.Terms.BreakPromise(milli.Never) {
			r = e.Reach(p.Now)
			found, ok = p.seek(&e.Task, &r, mayBalance)
			found.Reason.Message += brokenPromise
		}
		if ok {
			p.take(e, found, placed)
			return
		}
	}
	p.block(e, &r, obstacle)
}

const brokenPromise = "; the earlier deadline of a trigger that was merged into it cannot be kept"

// plan makes a booked task wait for its start.
func (p *placer) plan(e *entry, reason why.Reason) { p.planAs(e, reason, placed) }

func (p *placer) planAs(e *entry, reason why.Reason, how cause) {
	if e.Terms.BreakPromise(e.At()) {
		reason, how = why.Reason{Code: cmp.Or(reason.Code, why.Deadline), Message: reason.Message + brokenPromise}, placed
	}
	if e.IsHeld() && !e.Terms.ByHand() { // whether that is news depends on what held it
		how = movedUp
	}
	e.telling.cause = max(e.telling.cause, how)
	p.roster.change(e, func() { e.Plan(reason) })
	p.agenda.wakeAt(e, e.At())
	if p.lanes.file(e, p.Now); e.Owed && e.filed.delayed != nil && e.filed.lane.isNearFront(e) {
		p.lanes.loosen(e.Class)
	}
}

// hold takes the slot from a task that waits for something other than time.
func (p *placer) hold(e *entry, reason why.Reason) {
	p.unbook(e)
	p.roster.change(e, func() { e.Hold(reason) })
	p.awaitExpiry(e)
	p.agenda.rouse(e)
}

func (p *placer) awaitExpiry(e *entry) {
	if e.Phase() == task.Undated {
		e.leaveAgenda()
		return
	}
	p.agenda.wakeAt(e, e.Reach(p.Now).Expires)
}

// block leaves a task, unbooked, at the start that breaks the fewest rules.
func (p *placer) block(e *entry, r *task.Reach, obstacle why.Reason) {
	at := e.Position()
	if !e.Pinned() && (!e.Rigid() || p.Now < r.Expires) {
		at.At = min(r.Asks(), milli.Last)
	}
	var violations []why.Reason
	if e.Class.Setting != nil {
		if obstacle.Code == "" && !e.Pinned() && !e.Rigid() {
			at.At = p.board.LeastRefused(e.Class, at.Duration, at.At, r.Last)
		}
		q := slot.Question{At: at.At, Duration: at.Duration}
		a := p.board.Ask(e.Class, q)
		at.Day, violations = a.Day, a.Reasons(q)
	}
	e.MoveTo(at)
	violations = append(violations, r.Outside(at.At)...)
	switch {
	case obstacle.Code != "":
		violations = append([]why.Reason{obstacle}, violations...)
	case e.Pinned() && e.Missed(p.Now):
		start := milli.Format(at.At, e.Class.Zone)
		violations = []why.Reason{why.Because(why.Locked, "it missed its locked start on "+start+"; unlock or cancel it")}
	case violations == nil:
		violations = []why.Reason{why.Because(why.NoSlot, "no start is admissible within the ten years searched")}
	}
	binding := e.Rigid() || e.Terms.Lock().Pins() && obstacle.Code == ""
	p.roster.change(e, func() { e.Block(violations, binding) })
	e.Class.Await(at.Duration)
	p.awaitExpiry(e)
}

// retryBlocked places the blocked tasks that have come to fit.
func (p *placer) retryBlocked() {
	var fitting []*entry
	for e := range p.roster.blocked {
		if p.hasComeToFit(e) {
			fitting = append(fitting, e)
		}
	}
	p.again(fitting...)
	p.freed = false
}

func (p *placer) hasComeToFit(e *entry) bool {
	if e.Obstacle().Code != "" {
		return false
	}
	r := e.Reach(p.Now)
	from, last := r.Asks(), r.Last
	switch {
	case e.Pinned() && (e.Missed(p.Now) || !r.Keeps(e.At())):
		return false
	case e.Pinned():
		from, last = e.At(), e.At()
	case e.Rigid():
		last = min(last, from)
	}
	_, ok := p.board.First(e.Class, e.Duration(), from, last)
	return ok
}
