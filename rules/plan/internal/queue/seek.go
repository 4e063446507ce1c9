package queue

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Candidate is a place for a task, with what it takes to give it that place.
type Candidate struct {
	Slot slot.Slot
	// Reason says why it is no earlier.
	Reason why.Reason

	displaced []displacement
	cut       []*entry // running tasks
	// owed is set if it lies behind a backlog that has yet to move up, and jumps if it lies in that backlog's gap.
	owed, jumps bool
	prefers     bool
}

// Preempts reports whether running tasks must be cut for it.
func (c Candidate) Preempts() bool { return c.cut != nil }

// seek finds t's place or, with ok false, only a Reason: why the instant that it asks for is refused.
func (p *placer) seek(t *task.Task, r *task.Reach, mayBalance bool) (found Candidate, ok bool) {
	c, from, last := t.Class, r.Asks(), r.Last
	balance := c.Setting.Balanced && !t.Rigid() && !t.Terms.ByHand()
	if balance && !mayBalance && t.Placed() {
		balance, from = false, max(from, min(t.At(), r.GapLast))
	}
	if t.Rigid() {
		last = min(last, from)
	}
	asks := from
	found.Slot, ok = p.board.First(c, t.Duration(), from, last)
	switch first := found.Slot; {
	case ok && balance:
		within := milli.Span{From: from, Until: from + c.Setting.BalanceWithin.Milliseconds()}
		best := slot.Cheapest(p.board.Offers(slot.Bid{Class: c, Duration: t.Duration(), Within: within, Last: last}))
		if best != nil && best.Slot != first {
			found.Slot, from = best.Slot, max(from, c.DayOpens(best.Day))
			if earliest, _ := p.board.First(c, t.Duration(), from, best.At); earliest.At < best.At && earliest.Day == best.Day {
				from, found.prefers = best.At, true
			}
			found.Reason = why.Becausef(why.Balanced, "%s %s is the least busy or most preferred day", best.Day.Weekday(), best.Day)
		}
	case ok && !t.Placed() && t.Attempts() == 0 && !t.Rigid() && !t.Terms.Lock().Pins():
		if behind := p.behindThoseAhead(t, first.At); behind > first.At {
			later, fits := p.board.First(c, t.Duration(), behind, last)
			if found.jumps = !fits; fits {
				found.Slot, found.owed, from = later, true, behind
			}
		}
	}
	if ok {
		last = found.Slot.At - 1
	}
	if ok && p.isFarDown(t) {
		found.owed = true
	} else if better, displaces := p.displace(t, from, last, ofLowerPriority); displaces {
		found.Slot, found.displaced, ok = better.Slot, better.displaced, true
	}
	if !ok && t.Placed() && !t.Rigid() && r.Last == r.GapLast && from > r.First && from <= r.Last {
		found.Slot, ok = p.board.Last(c, t.Duration(), r.First, from)
	}
	switch {
	case !ok:
		found.Reason = cmp.Or(p.board.WhyRefused(c, asks, t.Duration()), p.whyAt(t, r, asks, asks))
	case found.Reason.Code == "":
		found.Reason = p.whyAt(t, r, asks, found.Slot.At)
	}
	return found, ok
}

// isFarDown reports whether so many of t's lane precede it that it may as well wait
// to displace others until its turn comes nearer. The ledgers are slow to change in their middle.
func (p *placer) isFarDown(t *task.Task) bool {
	const far = 1000
	l := p.lanes.laneOf(t.Class)
	if ripe := l.ripe.Items(); len(ripe) <= far || !precedes(&ripe[far].Task, t) || t.Class.Setting.Balanced || t.Terms.Lock().Pins() {
		return false
	}
	return slices.ContainsFunc(l.group.lanes, func(rival *lane) bool { return ofLowerPriority.mayCover(t, rival) })
}

// behindThoseAhead returns from when a newcomer may have a slot, if the one at at
// lies in a gap that tasks ahead of it have yet to move up into. Otherwise it returns at.
func (p *placer) behindThoseAhead(t *task.Task, at millis) millis {
	behind, g := at, p.lanes.groupOf(t.Class)
	for _, l := range g.lanes {
		if !l.hasDelayed() || at <= p.Now {
			continue
		}
		if !l.class.Meets(t.Class) || (l.gap > at || l.gapPriority < t.Priority) && !p.isOwedTo(l, t, at) {
			continue
		}
		if ahead := l.lastAhead(t); ahead != nil {
			behind = max(behind, ahead.filed.at)
		}
		if unripe := l.unripe.Items(); len(unripe) > 0 && unripe[0].filed.asks <= at && precedes(&unripe[0].Task, t) {
			behind = max(behind, l.lastStart())
		}
	}
	return behind
}

// isOwedTo reports whether a task ahead of t would have moved up to t's slot, if passes
// were made for its lane. None is while the robot is stopped or the lane is shut.
func (p *placer) isOwedTo(l *lane, t *task.Task, at millis) bool {
	if p.Stop.Code == "" && (l.class != t.Class || !(mover{p}).isShut(l)) {
		return false
	}
	l.ripen(p.Now)
	ahead := l.lastAhead(t)
	if ahead == nil {
		return false
	}
	_, fits := p.board.First(l.class, ahead.Duration(), at, min(at+t.Duration(), ahead.At()-1))
	return fits
}

// whyAt says what decides that t, which asks for asks, starts at at. If that is
// later than days and windows alone would have it, they are not the reason.
func (p *placer) whyAt(t *task.Task, r *task.Reach, asks, at millis) why.Reason {
	c, duration := t.Class, t.Duration()
	open := p.board.FirstOpen(c, duration, asks, at)
	if open < at {
		return cmp.Or(p.board.WhyFull(c, open, duration), why.Because(why.Capacity, "it waits behind the tasks that are ahead of it"))
	}
	own := r.OwnAsks()
	waitsForPredecessor := asks == r.First && own < asks && p.board.FirstOpen(c, duration, own, at) < at
	switch {
	case at == p.Now:
		return why.Reason{}
	case at > asks && !waitsForPredecessor:
		return p.board.WhyRefused(c, asks, duration)
	case asks == r.First:
		return r.WhyNotEarlier()
	case asks > r.Asks() && c.Setting.Balanced:
		return why.Because(why.Balanced, "it keeps the day that it was given")
	default:
		return t.OwnReason()
	}
}

// firstOnItsDay returns the first slot to which t may move up.
func (p *placer) firstOnItsDay(t *task.Task, from, last millis) (slot.Slot, bool) {
	for {
		s, ok := p.board.First(t.Class, t.Duration(), from, last)
		if !ok || t.MayMoveTo(s) {
			return s, ok
		}
		// Last night's window is still open.
		from = p.board.Ask(t.Class, slot.Question{At: s.At, Duration: t.Duration()}).Closes
	}
}

// take gives an unbooked task its place, and the tasks that it displaces theirs.
func (p *placer) take(e *entry, found Candidate, how cause) {
	for _, d := range found.displaced {
		p.unbook(d.entry)
	}
	p.bookAt(e, found.Slot)
	e.Owed, e.Prefers = e.Owed || found.owed, found.prefers
	for _, d := range found.displaced {
		p.bookAt(d.entry, d.to)
	}
	if p.planAs(e, found.Reason, how); found.owed && !p.lanes.groupOf(e.Class).lagging {
		p.lanes.loosen(e.Class)
	}
	for _, d := range found.displaced {
		message, how := e.ID+" has a higher priority, and went first", delayed
		switch {
		case e.Priority == d.Priority:
			message, how = e.ID+" is ahead of it, and has got its turn back", displacedByTurn
		case e.Priority < d.Priority:
			message = e.ID + " goes first, or a task would miss its deadline"
		}
		if d.Owed, d.Prefers = d.Owed || d.owed, false; d.owed {
			message += "; it keeps its turn, and moves up as that comes nearer"
		}
		p.planAs(d.entry, why.Task(why.Displaced, e.ID, message), how)
	}
}
