package queue

import (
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
	freed  bool // room came free, so a blocked task may fit
}

func (p *placer) book(e *entry) { p.board.Book(&e.booking, e.Class, e.Position().Slot, e.Duration()) }

func (p *placer) bookAt(e *entry, s slot.Slot) {
	e.MoveTo(task.Position{Slot: s, Duration: e.Duration()})
	p.book(e)
}

func (p *placer) unbook(e *entry) { p.freed = p.board.Release(&e.booking) || p.freed }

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

// moveUp lets successors use the time that a predecessor has saved. Only the
// nearest move at once, or a chain whose tasks all end early would be stored and
// announced whole at every end. The rest follow as their turn comes nearer.
func (p *placer) moveUp(successors []*entry) {
	const nearest = 16
	entries := withNearest(successors, nearest)
	p.placeAll(entries, false)
	moved := entrySet{}
	for _, e := range entries {
		moved[e] = struct{}{}
	}
	var pulled []*entry
	for _, e := range entries {
		for _, s := range e.successors {
			if _, done := moved[s]; done || !s.Pending() {
				continue
			}
			moved[s], s.Behind = struct{}{}, true
			p.roster.touch(s)
			if r := s.Reach(p.Now); s.Phase() != task.Planned || e.Phase() != task.Planned || !r.Keeps(s.At()) {
				pulled = append(pulled, s)
			}
		}
	}
	p.again(pulled...)
}

// placeAll places tasks again, which must each follow their predecessors.
func (p *placer) placeAll(entries []*entry, afresh bool) {
	for _, e := range entries {
		p.unbook(e)
		e.leaveAgenda()
		e.Measure()
		e.Behind = false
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
		if s, reason, ok := p.findSlot(&e.Task, &r, afresh || e.Phase() == task.Blocked); ok {
			p.bookAt(e, s)
			p.plan(e, reason)
			return
		}
	}
	p.block(e, &r, obstacle)
}

// findSlot returns t's slot with the reason why it is no earlier, or else the
// reason why the instant that t asks for is refused.
func (p *placer) findSlot(t *task.Task, r *task.Reach, mayBalance bool) (slot.Slot, why.Reason, bool) {
	c, from := t.Class, r.Asks()
	balance := c.Setting.Balanced && !t.Rigid() && !t.Terms.ByHand()
	if balance && !mayBalance && t.Placed() {
		balance, from = false, max(from, min(t.At(), r.GapLast))
	}
	q := slot.Question{At: from, Duration: t.Duration()}
	a := p.board.Ask(c, q)
	reason := a.Reason(q)
	switch {
	case !a.Yes(), from == p.Now:
	case from == r.First:
		reason = r.WhyNotEarlier()
	default:
		reason = t.OwnReason()
	}
	switch {
	case from > min(r.Last, milli.Last):
		return slot.Slot{}, reason, false
	case t.Rigid() || a.Yes() && !balance:
		return slot.Slot{At: from, Day: a.Day}, reason, a.Yes()
	case balance:
		within := milli.Span{From: from, Until: from + c.Setting.BalanceWithin.Milliseconds()}
		if best := slot.Cheapest(p.board.Offers(slot.Bid{Class: c, Duration: t.Duration(), Within: within, Last: r.Last})); best != nil {
			if a.Yes() && best.At != from {
				reason = why.Becausef(why.Balanced, "%s %s is the least busy or most preferred day", best.Day.Weekday(), best.Day)
			}
			return best.Slot, reason, true
		}
	}
	s, ok := p.board.First(c, t.Duration(), from, r.Last)
	if !ok && t.Placed() && r.Last == r.GapLast && from > r.First {
		s, ok = p.board.Last(c, t.Duration(), r.First, from)
	}
	return s, reason, ok
}

// plan makes a booked task wait for its start.
func (p *placer) plan(e *entry, reason why.Reason) {
	p.roster.change(e, func() { e.Plan(reason) })
	p.agenda.wakeAt(e, e.At())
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
