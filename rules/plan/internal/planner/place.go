package planner

import (
	"iter"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// This file places one member of a draft. A member that is left unbooked with a
// last start is stranded; one without could have had no slot whatever the others do.

// move gives a member that had a slot an earlier one, or else the same, or else a later one.
func (d *draft) move(m *member) {
	p, r := d.p, m.Reach(d.p.now)
	hasSlot := m.booking.Booked() && !m.misplaced
	m.owed = m.owed || d.owedIn[m.Class]
	first, last := d.slackOf(m)
	first, last = max(first, r.Earliest(), m.notBefore), min(last, r.Last)
	earlier := min(last, m.was.At-1)
	switch {
	case m.misplaced:
	case d.halted || d.cannotStart(m):
		earlier = milli.Past
	default:
		earlier = min(earlier, d.horizon-1)
	}
	if first <= earlier {
		p.board.Release(&m.booking)
		if s, ok := p.firstOnItsDay(m.Item, first, earlier); ok {
			p.bookAt(m.Item, s)
			d.noteMove(m)
			return
		}
	}
	if hasSlot && !m.booking.Booked() {
		p.book(m.Item)
	}
	stays := !m.misplaced && d.putBack(m)
	if stays || d.cannotStart(m) {
		return
	}
	m.owed, m.displacedBy, m.last = true, d.taker, last
	if s, ok := d.firstInTurn(m, max(m.was.At, first, r.First), last); ok {
		p.bookAt(m.Item, s)
		d.noteMove(m)
	}
}

// slackOf returns the first and the last start that suit those of m's successors which the draft cannot move along.
func (d *draft) slackOf(m *member) (first, last millis) {
	first, last = milli.Past, milli.Never
	for _, next := range m.successors {
		other := d.member[&next.Task]
		if !next.Pending() || next.indexed.movable && (other == nil || !other.done && !other.kept) {
			continue
		}
		r, latest := next.ReachOver(next.Dependency, d.p.now), next.At()
		if next.Phase() != task.Planned {
			latest = next.Reach(d.p.now).Expires - 1
		} else if r.Last != milli.Never {
			first = max(first, m.At()-max(r.Last-next.At(), 0))
		}
		if latest < milli.Last {
			last = min(last, m.At()+max(latest-r.First, 0))
		}
	}
	return first, last
}

// noteMove follows the move of a member that had a slot.
func (d *draft) noteMove(m *member) {
	if m.At() < m.was.At {
		if d.taker == nil || !d.owedIn[m.Class] || m.Owed {
			d.taker = m
		}
		if d.fetched >= d.depth && d.horizon != milli.Never { // The rest of the backlog waits for a later draft.
			d.horizon = min(d.horizon, m.At())
		}
	}
	for _, next := range m.successors {
		d.moveAlong(m, next)
	}
	d.offerAhead(m)
}

// moveAlong makes a successor a member if it must follow m.
func (d *draft) moveAlong(m *member, next Successor) {
	other, r := d.member[&next.Task], next.ReachOver(next.Dependency, d.p.now)
	switch {
	case !next.indexed.movable:
	case other != nil && (other.done || other.kept):
		d.unfinished = true
	case next.At() > r.Last || next.At() < r.KeepFrom && m.At() > m.was.At:
		if other == nil {
			other = d.add(next.Item)
			other.turn = slices.MaxFunc([]task.Turn{other.turn, m.turn}, task.Turn.Compare)
			i, _ := slices.BinarySearchFunc(d.todo, other, byMemberTurn)
			d.todo = slices.Insert(d.todo, i, other)
		}
		d.p.board.Release(&other.booking)
		other.misplaced, other.owed = true, other.owed || m.At() > m.was.At
	case other == nil && next.indexed.heldBackBy == next.Dependency && m.At() < m.was.At:
		d.horizon = min(d.horizon, r.First) // It may move up, in a later draft.
	}
}

// offerAhead halts the attempt if a task ahead of m can use the room that m has left.
func (d *draft) offerAhead(m *member) {
	asked := 0
	for it := range d.rivals(m, m.was.At, m.was.At+m.Duration()) {
		d.unfinished, asked = true, asked+1
		if d.halted || asked > smallGroup {
			return
		}
		if it.booking.Booked() {
			r := it.Reach(d.p.now)
			d.p.board.Release(&it.booking)
			_, d.halted = d.p.firstOnItsDay(it, r.Earliest(), min(it.At(), d.horizon)-1)
			d.p.book(it)
		}
	}
}

// rivals yields the tasks ahead of m that are planned after from, and that may want room between from and until.
func (d *draft) rivals(m *member, from, until millis) iter.Seq[*Item] {
	p := d.p
	return func(yield func(*Item) bool) {
		for _, l := range p.groups.of(m.Class).lanes {
			if !l.hasDelayed(from) || !l.class.Meets(m.Class) || p.isSuspended(l.class) && l.class != m.Class {
				continue
			}
			_, counted := l.class.LookBack()
			hasRoom := func(s summary) bool {
				if s.lastStart <= from {
					return false
				}
				// A gap of any length counts, since the task behind it can slide into it.
				first := max(from-counted-s.longest, s.earliestAsked, p.now)
				_, ok := p.board.First(l.class, min(s.shortest, 1), first, min(until+counted, s.lastStart-1))
				return ok
			}
			isNotAhead := func(it *Item) bool { return it.Turn().Compare(m.turn) >= 0 }
			for it := range l.delayed.Search(query{TooHigh: isNotAhead, Matches: hasRoom}) {
				if it.At() > from && it != m.Item && !yield(it) {
					return
				}
			}
		}
	}
}

// firstInTurn returns the first slot for m. Beyond the horizon that is not a gap
// which tasks ahead of it have yet to move up into: it then goes behind them all.
func (d *draft) firstInTurn(m *member, from, last millis) (slot.Slot, bool) {
	first, ok := d.p.firstOnItsDayOrLater(m, from, last)
	inTurn := first.At < d.horizon
	if d.p.stopped || d.p.isSuspended(m.Class) { // Those ahead do not move up, but a task that is due at once will only be held.
		inTurn = first.At <= d.p.now
	}
	if !ok || inTurn || m.Rigid() || m.Terms.Lock().Pins() || d.preempts && m.seeker {
		return first, ok
	}
	for s := first; ok; s, ok = d.p.firstOnItsDayOrLater(m, from, last) {
		from = s.At
		for it := range d.rivals(m, s.At, s.At+m.Duration()) {
			if d.member[&it.Task] == nil || d.p.stopped || d.p.isSuspended(it.Class) {
				from = d.p.groups.laneOf(it.Class).delayed.Summary().lastStart
				break
			}
		}
		if from <= s.At {
			return s, true
		}
	}
	// If they cannot move up at present, it may have the gap rather than miss its deadline.
	return first, d.p.stopped || d.p.isSuspended(m.Class)
}

// firstOnItsDay returns the first slot to which a planned task may move up.
func (p *Planner) firstOnItsDay(it *Item, from, last millis) (slot.Slot, bool) {
	return p.firstThat(it, from, last, it.MayMoveTo)
}

func (p *Planner) firstOnItsDayOrLater(m *member, from, last millis) (slot.Slot, bool) {
	return p.firstThat(m.Item, from, last, func(s slot.Slot) bool { return m.seeker || s.Day > m.was.Day || m.MayMoveTo(s) })
}

func (p *Planner) firstThat(it *Item, from, last millis, suits func(slot.Slot) bool) (slot.Slot, bool) {
	for {
		s, ok := p.board.First(it.Class, it.Duration(), from, last)
		if !ok || suits(s) {
			return s, ok
		}
		// Last night's window is still open.
		from = p.board.Ask(it.Class, slot.Question{At: s.At, Duration: it.Duration()}).Closes
	}
}

// placeSeeker gives a member that has no slot the first that it may have. It is booked if it has reserved its last one.
func (d *draft) placeSeeker(m *member) {
	p, r := d.p, m.Reach(d.p.now)
	hopeless := m.Class.Unfit(m.Duration()).Code != "" || d.dependsOnBlocked(m)
	if m.booking.Booked() && !hopeless && r.Keeps(m.At()) {
		m.stayed = true
		return
	}
	p.board.Release(&m.booking)
	if hopeless || m.Pinned() || p.now >= r.Expires {
		return
	}
	from, last := r.Asks(), r.Last
	balances := m.Class.Setting.Balanced && !m.Fixed() && !d.preempts
	if balances && d.keepsItsDay(m) {
		balances, from = false, max(from, min(m.At(), r.GapLast))
	}
	if m.Rigid() && !d.preempts {
		last = min(last, from)
	}
	if d.last != 0 {
		last = min(last, d.last)
	}
	if balances {
		from, last = d.chooseDay(m, from, last)
	}
	s, ok := d.firstInTurn(m, from, last)
	if !ok && m.Placed() && !m.Rigid() && r.Last == r.GapLast && from > r.First && from <= r.Last {
		s, ok = p.board.Last(m.Class, m.Duration(), r.First, from) // The gap pulls it before its own start.
	}
	m.last = last
	if ok {
		p.bookAt(m.Item, s)
		d.taker = m
	}
}

// keepsItsDay reports whether a balanced seeker goes on from where it was, in place of choosing a day.
func (d *draft) keepsItsDay(m *member) bool {
	return !d.afresh && m.Phase() != task.Blocked && (m.Placed() || m.Attempts() > 0)
}

func (d *draft) dependsOnBlocked(m *member) bool {
	return slices.ContainsFunc(m.Dependencies, func(dependency task.Dependency) bool {
		if on := d.member[dependency.On()]; on != nil && on.seeker {
			return !on.placed && !dependency.Settled()
		}
		return !dependency.Settled() && dependency.On().Phase() == task.Blocked
	})
}

// chooseDay narrows a balanced seeker's starts to the day of least cost.
func (d *draft) chooseDay(m *member, from, last millis) (first, lastOfDay int64) {
	board, c := d.p.board, m.Class
	bid := slot.Bid{Class: c, Duration: m.Duration(), Last: last, Lifted: map[rules.Date]int{}}
	bid.Within = milli.Span{From: from, Until: from + c.Setting.BalanceWithin.Milliseconds()}
	for _, other := range d.members[len(d.seekers):] {
		if !other.booking.Booked() {
			bid.Lifted[other.was.Day]++
		}
	}
	best := slot.Cheapest(board.Offers(bid))
	if best == nil {
		return from, last
	}
	earliest, _ := board.First(c, m.Duration(), from, best.At)
	earliestOfDay, _ := board.First(c, m.Duration(), max(from, c.DayOpens(best.Day)), best.At)
	m.balanced, m.prefers = earliest != best.Slot, earliestOfDay.At < best.At && earliestOfDay.Day == best.Day
	closes := board.Ask(c, slot.Question{At: best.At, Duration: m.Duration()}).Closes
	return best.At, min(last, closes-1)
}
