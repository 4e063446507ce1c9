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

// vacate takes e out of wherever it waits.
func (p *placer) vacate(e *entry) {
	if p.unbook(e); e.IsHeld() { // its lane may have been shut for it
		p.lanes.loosen(e.Class)
	}
	e.leaveAgenda()
}

func (p *placer) bookIfAdmissible(e *entry) bool {
	a := p.board.Ask(e.Class, slot.Question{At: e.At(), Duration: e.Duration()})
	if a.Yes() {
		p.bookAt(e, slot.Slot{At: e.At(), Day: a.Day})
	}
	return a.Yes()
}

// placing is the manner in which tasks are placed again.
type placing struct {
	// afresh lets balanced tasks choose their day.
	afresh bool
	cause  cause
	// keep holds tasks that stay where they are, if they may.
	keep map[*entry]task.Position
}

// again places tasks and all that depend on them again.
func (p *placer) again(seeds ...*entry) { p.placeAll(withSuccessors(seeds), placing{cause: placed}) }

// afresh is again, and also lets balanced tasks choose their day.
func (p *placer) afresh(seeds ...*entry) {
	p.placeAll(withSuccessors(seeds), placing{afresh: true, cause: placed})
}

// giveTurnsBack places tasks again that were held, or missed their start. They go
// before those that they precede, which only kept their slots because they were not yet due.
func (p *placer) giveTurnsBack(entries []*entry) {
	for _, e := range entries {
		if e.Owed = e.Owed || e.Placed(); !e.IsHeld() {
			e.telling.cause = placed
		}
	}
	p.placeAll(withSuccessors(entries), placing{cause: displacedByTurn})
}

// placeAll places tasks again, which are in order of arrival. If going by their
// priorities leaves one without a slot before its deadline, they are placed as they
// arrived, and each takes from the others only what it may.
func (p *placer) placeAll(entries []*entry, how placing) {
	ordered := slices.Clone(entries)
	mixed := sortForPlacing(ordered)
	if p.placeEach(ordered, how); mixed && slices.ContainsFunc(entries, p.missesDeadline) {
		p.placeEach(entries, how)
	}
}

func (p *placer) missesDeadline(e *entry) bool {
	return e.Phase() == task.Blocked && e.Reach(p.Now).Last < milli.Never
}

// replan places every task again for new rules. If that costs one its deadline
// although the rules still allow the plan around it as it was, that plan stays.
func (p *placer) replan(entries []*entry) {
	entries = withSuccessors(entries)
	was := make(map[*entry]task.Position, len(entries))
	for _, e := range entries {
		if e.Phase() == task.Planned && !e.Missed(p.Now) {
			was[e] = e.Position()
		}
	}
	anew := placing{afresh: true, cause: placed}
	p.placeAll(entries, anew)
	harmed := map[*slot.Class]bool{}
	for e := range was {
		if p.missesDeadline(e) && e.Obstacle().Code == "" && p.board.FirstOpen(e.Class, e.Duration(), was[e].At, was[e].At+1) == was[e].At {
			harmed[e.Class] = true
		}
	}
	if len(harmed) == 0 {
		return
	}
	p.placeEach(entries, placing{afresh: true, cause: placed, keep: was})
	for e, position := range was {
		if e.Phase() == task.Planned && e.At() == position.At {
			continue
		}
		for class := range harmed {
			if p.lanes.groupOf(class) == p.lanes.groupOf(e.Class) {
				p.placeAll(entries, anew)
				return
			}
		}
	}
}

// placeEach places tasks again, which must each follow their predecessors.
func (p *placer) placeEach(entries []*entry, how placing) {
	for _, e := range slices.Backward(entries) { // the ledgers are cheapest at their ends
		p.vacate(e)
		if position, kept := how.keep[e]; kept {
			e.MoveTo(position)
		}
		e.Measure()
	}
	entries = slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		timeless := p.Untrusted || e.Phase() == task.Undated
		if timeless {
			p.hold(e, why.NoClock)
		}
		return timeless
	})
	// Tasks that may keep their slot claim it before any other can take it.
	clings := func(e *entry) bool {
		_, kept := how.keep[e]
		return kept || e.clings(how.afresh)
	}
	for _, keeps := range []func(*entry) bool{(*entry).Pinned, clings} {
		for _, e := range entries {
			if !e.booking.Booked() && keeps(e) && !e.Missed(p.Now) && e.Class.Unfit(e.Duration()).Code == "" {
				p.bookIfAdmissible(e)
			}
		}
	}
	for _, e := range entries {
		p.place(e, how)
	}
}

// clings reports whether the task stays where it is for as long as it may.
func (e *entry) clings(afresh bool) bool {
	keepsItsDay := !afresh && e.Phase() == task.Planned && e.Class.Setting != nil && e.Class.Setting.Balanced
	return e.Placed() && (e.Terms.ByHand() || e.Rigid() || keepsItsDay)
}

// place gives a task its slot, or blocks it. It is booked if it holds on to its last one.
func (p *placer) place(e *entry, how placing) {
	r, obstacle := e.Reach(p.Now), e.Obstacle()
	if e.booking.Booked() && obstacle.Code == "" && r.Keeps(e.At()) {
		reason := e.Reason()
		if e.Phase() != task.Planned {
			reason = e.OwnReason()
		}
		if _, kept := how.keep[e]; kept && !e.Fixed() {
			reason = p.whyAt(&e.Task, &r, min(r.Asks(), e.At()), e.At())
		}
		p.planAs(e, reason, how.cause)
		return
	}
	p.unbook(e)
	if obstacle.Code == "" && e.WaitsForRetry(p.Now) {
		e.MoveTo(task.Position{Slot: slot.Slot{At: e.RetryAt()}, Duration: e.Duration()})
		p.hold(e, e.WhyRetryWaits())
		return
	}
	if obstacle.Code == "" && !e.Pinned() && p.Now < r.Expires {
		if found, ok := p.find(e, &r, how); ok {
			p.take(e, found, how.cause)
			return
		}
	}
	p.block(e, &r, obstacle)
}

// find searches for the slot of an unbooked task. It may widen r.
func (p *placer) find(e *entry, r *task.Reach, how placing) (found Candidate, ok bool) {
	mayBalance := how.afresh || e.Phase() == task.Blocked
	found, ok = p.seek(&e.Task, r, mayBalance)
	if !ok && e.Terms.BreakPromise(milli.Never) {
		*r = e.Reach(p.Now)
		found, ok = p.seek(&e.Task, r, mayBalance)
		found.Reason.Message += brokenPromise
	}
	if !ok && !how.afresh && !e.Rigid() && r.Last < milli.Never {
		if found, ok = p.displace(&e.Task, r.Asks(), r.Last, ofLaterArrivals); ok {
			found.Reason = p.whyAt(&e.Task, r, r.Asks(), found.Slot.At)
		}
	}
	return found, ok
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
