package queue

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// mover moves waiting tasks up into room that has come free, in order. That makes
// none later, but a task still takes the slots of lower priorities, and its turn if it is owed.
//
// A pass moves the front of each lane. The rest keep their later slots, which stay
// valid, until their turn comes nearer. The gap that this leaves is theirs: no
// task behind them in the order is given it.
type mover struct{ placer *placer }

// due returns when the group next needs a pass.
func (g *group) due() millis {
	if g.loose {
		return milli.Past
	}
	return g.passAt
}

// run makes a pass over each group that needs one, and reports whether there was any.
func (m mover) run() (ran bool) {
	for _, g := range m.placer.lanes.groups {
		if g.due() <= m.placer.Now {
			m.pass(g, g.depth())
			return true
		}
	}
	return false
}

// widePass moves up more than the front, for a newcomer. Each time that it is broken
// off costs another, so after a few the rest of the backlog stays where it is.
func (m mover) widePass(g *group, depth int) {
	const mostPasses = 8
	for passes := 1; !m.pass(g, depth); passes++ {
		if passes == mostPasses {
			depth = g.depth()
		}
	}
}

// pass reports false if it was broken off, because a task left room that others have a better right to.
func (m mover) pass(g *group, depth int) (complete bool) {
	p := m.placer
	m.yield(g, nil)
	front, rest := m.divide(g, depth)
	g.loose, g.lagging, g.passAt = false, rest != nil, milli.Never
	taken := milli.Never // from here on, the room is for tasks that were left out
	latest, narrow := milli.Past, depth == g.depth()
	for _, e := range front {
		for ; len(rest) > 0 && precedes(&rest[0].Task, &e.Task); rest = rest[1:] {
			taken = min(taken, m.noteGap(rest[0]))
		}
		was := e.At()
		m.moveUp(e, taken-1)
		// The room that it leaves goes first to blocked tasks, and to those ahead of it that wait behind that: in the next pass.
		forBlocked := narrow && p.freed && len(p.roster.blocked) > 0
		if e.At() < was && (forBlocked || was < latest && (narrow || m.isWantedAhead(e, was))) {
			return false
		}
		if e.filed.delayed != nil {
			latest = max(latest, e.At())
		}
	}
	for _, first := range rest {
		taken = min(taken, m.noteGap(first))
	}
	if taken <= p.Now && !g.loose {
		m.fillNow(g)
	}
	if taken <= p.Now && !g.loose { // none of those left out can use its gap after all
		for _, e := range front {
			m.moveUp(e, milli.Never)
		}
	}
	return true
}

// divide returns, in order, the tasks that a pass moves, and some that it leaves out. Each of those
// stands for the ones behind it in its lane.
func (m mover) divide(g *group, depth int) (front, rest []*entry) {
	isLeftOut := func(e *entry) bool { return !e.visited }
	for _, l := range g.lanes {
		if l.gap = milli.Never; !m.isShut(l) && l.hasDelayed() {
			front = l.front(front, m.placer.Now, depth)
		}
	}
	var last *entry
	if front != nil {
		last = slices.MaxFunc(front, byOrder)
	}
	for _, l := range g.lanes {
		if m.isShut(l) {
			continue
		}
		front = l.ripeningAhead(front, last, max(depth, shortBacklog))
		for _, list := range [][]*entry{l.ripe.Items(), l.unripe.Items()} {
			if i := slices.IndexFunc(list, isLeftOut); i >= 0 {
				rest = append(rest, list[i])
			}
		}
	}
	unvisit(front)
	slices.SortFunc(front, byOrder)
	slices.SortFunc(rest, byOrder)
	return front, rest
}

// isWantedAhead reports whether a task ahead of e, among the next after the slot that e left, could now move up.
func (m mover) isWantedAhead(e *entry, left millis) bool {
	p := m.placer
	for _, l := range p.lanes.groupOf(e.Class).lanes {
		next := l.byStart.Items()[l.startingFrom(left+1):]
		for _, ahead := range next[:min(len(next), laneFront)] {
			if ahead.filed.delayed == nil || !precedes(&ahead.Task, &e.Task) {
				continue
			}
			if _, ok := p.firstOnItsDay(&ahead.Task, max(ahead.filed.asks, p.Now), ahead.At()-1); ok {
				return true
			}
		}
	}
	return false
}

// noteGap finds where the tasks that were left out, from first on, might move up to.
func (m mover) noteGap(first *entry) millis {
	p, l := m.placer, first.filed.lane
	if first.filed.delayed == nil { // it was pulled along
		return milli.Never
	}
	s, ok := p.board.First(l.class, first.filed.delayed.shortest(), max(first.filed.asks, p.Now), l.lastStart()-1)
	if !ok {
		return milli.Never
	}
	if l.gap == milli.Never {
		l.gapPriority = first.Priority // they come in order
	}
	if l.gap = min(l.gap, s.At); s.At > p.Now {
		l.group.passAt = min(l.group.passAt, s.At)
	}
	return s.At
}

// fillNow finds the tasks, however far down, that could start at once.
func (m mover) fillNow(g *group) {
	p := m.placer
	var fitting []*entry
	for _, l := range g.lanes {
		found, tooLong := 0, milli.Never
		for _, e := range l.ripe.Items() {
			if l.gap > p.Now || found == laneFront || tooLong <= l.ripe.shortest() {
				break
			}
			if e.Duration() >= tooLong {
				continue
			}
			if p.board.Ask(l.class, slot.Question{At: p.Now, Duration: e.Duration()}).Yes() {
				fitting, found = append(fitting, e), found+1
			} else {
				tooLong = e.Duration()
			}
		}
	}
	slices.SortFunc(fitting, byOrder)
	for _, e := range fitting {
		m.moveUp(e, p.Now)
	}
}

// moveUp gives e an earlier slot, at latest at last, if there is one.
func (m mover) moveUp(e *entry, last millis) {
	p := m.placer
	if e.filed.lane == nil {
		return
	}
	r, was := e.Reach(p.Now), e.Position()
	from, upTo := r.Earliest(), min(last, was.At-1)
	if from > upTo {
		return
	}
	p.board.Release(&e.booking)
	var found Candidate
	s, ok := p.firstOnItsDay(&e.Task, from, upTo)
	if found.Slot = s; ok {
		upTo = s.At - 1
	}
	claim := ofLowerPriority
	if e.Owed {
		claim = behindIt
	}
	if p.isOvertaken(e, claim) {
		if better, displaces := p.displace(&e.Task, from, upTo, claim); displaces && e.MayMoveTo(better.Slot) {
			found, ok = better, true
		}
	}
	if e.Owed && (ok || last >= was.At) {
		e.Owed = false
		p.roster.touch(e)
	}
	p.book(e)
	switch {
	case !ok:
	case !m.dragsSuccessors(e, found.Slot):
		p.unbook(e)
		found.Reason = m.whyStill(e, &r, found.Slot)
		p.take(e, found, movedUp)
		p.lanes.loosen(e.Class)
		p.freeSuccessors(e)
	default:
		m.pullUp(e, from)
	}
}

// whyStill says why a task that has moved up starts no earlier.
func (m mover) whyStill(e *entry, r *task.Reach, s slot.Slot) why.Reason {
	reason := m.placer.whyAt(&e.Task, r, r.Earliest(), s.At)
	if e.Reason().Code == why.Displaced && (reason.Code == why.Capacity || reason.Code == why.ActuatorBusy) {
		return e.Reason()
	}
	return reason
}

// dragsSuccessors reports whether a gap to a successor would get too large with e at s.
func (m mover) dragsSuccessors(e *entry, s slot.Slot) bool {
	was := e.Position()
	defer e.MoveTo(was)
	e.MoveTo(task.Position{Slot: s, Duration: was.Duration})
	return slices.ContainsFunc(e.successors, func(next edge) bool {
		return next.Pending() && next.At() > next.ReachOver(next.dependency, m.placer.Now).Last
	})
}

// pullUp moves e toward from as far as its successors can follow.
func (m mover) pullUp(e *entry, from millis) {
	p, was := m.placer, e.Position()
	x := p.beginEdit(e)
	_, ok := x.approach(was.At, from, func(at millis) why.Reason {
		x.undo()
		s, ok := p.firstOnItsDay(&e.Task, at, was.At)
		if !ok {
			return why.Because(why.NoSlot, "")
		}
		if reason := x.try(s.At, was.Duration); reason.Code != "" {
			return reason
		}
		for i, next := range x.entries {
			if old := x.was[i]; old.booked && next.At() != old.At && (next.At() > old.At || next.Fixed()) {
				return why.Because(why.Locked, "")
			}
		}
		return why.Reason{}
	})
	if !ok || e.At() >= was.At {
		x.abort()
		return
	}
	for i, next := range x.entries {
		if r := next.Reach(p.Now); next.At() != x.was[i].At || next.IsHeld() {
			p.planAs(next, p.whyAt(&next.Task, &r, min(r.Earliest(), next.At()), next.At()), movedUp)
		}
	}
	x.close()
}

// isShut reports whether none of a lane's tasks could start, since a condition holds them all alike.
func (m mover) isShut(l *lane) bool {
	return l.class.HeldAlike && len(m.placer.roster.byCondition[l.class]) > 0
}

// yield holds the ripe tasks of each shut lane if others, or a newcomer of another
// class, could use their room. Otherwise they keep their slots, so that a
// condition that flips costs nothing for the backlog behind it.
func (m mover) yield(g *group, newcomer *slot.Class) {
	p := m.placer
	for _, l := range g.lanes {
		if !m.isShut(l) || !l.hasDelayed() {
			continue
		}
		wanted := slices.ContainsFunc(g.lanes, func(other *lane) bool {
			return !m.isShut(other) && (other.hasDelayed() || other.class == newcomer) && other.class.Meets(l.class)
		})
		if !wanted {
			continue
		}
		var reason why.Reason
		for e := range p.roster.byCondition[l.class] {
			reason = e.Reason()
			break
		}
		l.ripen(p.Now)
		for _, e := range slices.Backward(slices.Clone(l.ripe.Items())) {
			p.hold(e, reason)
			p.roster.noteCondition(e)
		}
	}
}

// makeWay brings the plan up to date for a newcomer, as far as that is cheap.
func (m mover) makeWay(t *task.Task) {
	const wideFront = 256
	p := m.placer
	l := p.lanes.laneOf(t.Class)
	if p.Stop.Code != "" || p.Untrusted || t.Class.Setting == nil || len(l.group.lanes) == 1 {
		return
	}
	m.yield(l.group, t.Class)
	if l.byStart.Len() > shortBacklog || !l.group.lagging {
		return
	}
	r := t.Reach(p.Now)
	if s, ok := p.board.First(t.Class, t.Duration(), r.Asks(), r.Last); ok && p.behindThoseAhead(t, s.At) > s.At {
		m.widePass(l.group, wideFront)
	}
}
