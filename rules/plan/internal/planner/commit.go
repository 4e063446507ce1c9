package planner

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// PlaceAgain places tasks that have lost their slot, or whose terms have changed. They keep their turn.
// All that depend on them must be among them. With afresh, balanced tasks choose their day again.
func (p *Planner) PlaceAgain(items []*Item, afresh bool, cause Cause) {
	req := request{seekers: items, afresh: afresh, cause: cause, from: p.now}
	for _, it := range slices.Backward(items) { // The ledgers are cheapest to change at their ends.
		p.Remove(it)
		it.Measure()
	}
	for _, it := range items {
		if g := p.groups.of(it.Class); !slices.Contains(req.groups, g) {
			req.groups = append(req.groups, g)
		}
	}
	if len(items) > 0 {
		p.commit(p.draft(req))
	}
}

// HasSlotFor reports whether PlaceAgain would find a slot for a task that has none. It changes nothing.
func (p *Planner) HasSlotFor(it *Item) bool {
	d := p.draft(request{groups: []*group{p.groups.of(it.Class)}, seekers: []*Item{it}, from: p.now})
	d.undo()
	return d.members[0].placed
}

// PlaceNew gives a task its first slot, or else blocks it.
func (p *Planner) PlaceNew(it *Item) { p.commit(p.draft(p.requestForNew(it))) }

func (p *Planner) requestForNew(it *Item) request {
	p.groups.joinPredecessors(&it.Task)
	req := request{groups: []*group{p.groups.of(it.Class)}, seekers: []*Item{it}, isNew: true, afresh: true, cause: Placed, from: p.now}
	if it.Class.Setting != nil && p.outranksAny(it) {
		r := it.Reach(p.now)
		req.from = p.board.FirstOpen(it.Class, it.Duration(), r.Asks(), milli.Never)
	}
	return req
}

// Candidate is a place for a task, with what it takes to give it that place. It is valid until the plan changes.
type Candidate struct {
	Slot  slot.Slot
	draft *draft
	cut   []*Item
}

// Preempts reports whether running tasks must be cut for it.
func (c Candidate) Preempts() bool { return c.cut != nil }

// Cut returns the running tasks that must be cut for it.
func (c Candidate) Cut() []*Item { return c.cut }

// Seek finds the place for a new task that has no Obstacle, or else says why the instant that it asks for is refused.
func (p *Planner) Seek(t *task.Task) (found Candidate, refusal why.Reason, ok bool) {
	it := &Item{Task: *t}
	d := p.draft(p.requestForNew(it))
	if m := d.members[0]; m.placed {
		d.undo()
		return Candidate{Slot: m.to, draft: d}, why.Reason{}, true
	}
	// What has moved up in the search stays, so that the next trigger need not do the same work.
	d.done = slices.DeleteFunc(d.done, func(m *member) bool { return m.seeker })
	p.commit(d)
	found, _ = p.preemption(it)
	r := t.Reach(p.now)
	return found, cmp.Or(p.board.WhyRefused(t.Class, r.Asks(), t.Duration()), p.whyAt(t, &r, r.Asks(), r.Asks())), found.Preempts()
}

// SeekNow returns the place that a new task would get at this instant, if there is one. It changes nothing.
func (p *Planner) SeekNow(t *task.Task) (found Candidate, ok bool) {
	it := &Item{Task: *t}
	req := p.requestForNew(it)
	req.last = p.now
	d := p.draft(req)
	d.undo()
	if m := d.members[0]; m.placed && !p.board.Occupied(t.Class) {
		return Candidate{Slot: m.to, draft: d}, true
	}
	found, _ = p.preemption(it)
	return found, found.Preempts()
}

// Assign gives a task the place that was found for it. The tasks to be cut for it must have ended
// their runs, and those that depend on it must then be placed again.
func (p *Planner) Assign(it *Item, c Candidate) {
	c.draft.members[0].Item, it.preempting = it, c.Preempts()
	p.commit(c.draft)
}

// commit makes the last attempt at a draft the plan.
func (p *Planner) commit(d *draft) {
	changed := slices.DeleteFunc(slices.Clone(d.done), func(m *member) bool {
		return !m.seeker && m.placed && m.to == m.was.Slot
	})
	for _, m := range slices.Backward(changed) {
		p.board.Release(&m.booking)
		p.groups.remove(m.Item)
	}
	horizon := d.horizon
	for _, g := range d.groups {
		if d.partial || p.stopped || d.preempts { // It has not moved up all that it could.
			horizon = min(horizon, g.horizon)
		}
	}
	for _, m := range d.done {
		owed := m.placed && (m.owed && m.to.At >= horizon && d.depth > 0 || d.cannotStart(m))
		if owed != m.Owed && m.indexed.movable {
			m.Owed = owed
			p.groups.add(m.Item, p.now)
			p.changes = append(p.changes, Change{m.Item, Unmoved})
		}
		m.Owed = owed
	}
	for _, m := range changed {
		p.commitMember(d, m)
	}
	for _, m := range changed {
		if !m.seeker {
			p.reindexSuccessors(m.Item)
			p.groups.of(m.Class).hasNewRoom = true
		}
	}
	if len(changed) > 0 && (d.unfinished || d.preempts) && p.unfinished < mostUnfinished {
		horizon, p.unfinished = milli.Past, p.unfinished+1
	}
	for _, g := range d.groups {
		g.horizon = horizon
	}
}

func (p *Planner) commitMember(d *draft, m *member) {
	switch {
	case !m.placed && m.seeker:
		p.block(m.Item, d.cause)
	case !m.placed:
		m.Hold(p.suspended[m.Class])
		p.changes = append(p.changes, Change{m.Item, MovedUp})
	default:
		m.MoveTo(m.was)
		reason, cause := p.explain(d, m)
		if m.seeker && !m.stayed || m.displacedBy != nil {
			m.Prefers = m.prefers
		}
		p.bookAt(m.Item, m.to)
		p.plan(m.Item, reason, cause)
	}
}

// explain says why a member that is not booked yet starts where the draft has put it.
func (p *Planner) explain(d *draft, m *member) (why.Reason, Cause) {
	r, at := m.Reach(p.now), m.to.At
	switch {
	case m.balanced:
		return why.Becausef(why.Balanced, "%s %s is the least busy or most preferred day", m.to.Day.Weekday(), m.to.Day), d.cause
	case m.stayed && !m.kept && m.Phase() == task.Planned && m.Reason().Code != "":
		return m.Reason(), d.cause
	case m.stayed && m.Fixed():
		return m.OwnReason(), d.cause
	case m.seeker:
		asks := min(r.Asks(), at)
		if m.Class.Setting.Balanced && d.keepsItsDay(m) {
			asks = max(asks, min(m.was.At, at))
		}
		return p.whyAt(&m.Task, &r, asks, at), d.cause
	case m.displacedBy != nil:
		return whyDisplaced(m, m.displacedBy)
	}
	reason := p.whyAt(&m.Task, &r, min(r.Earliest(), at), at)
	if m.Reason().Code == why.Displaced && (reason.Code == why.Capacity || reason.Code == why.ActuatorBusy) {
		reason = m.Reason()
	}
	return reason, MovedUp
}

func whyDisplaced(m, by *member) (why.Reason, Cause) {
	message, cause := by.ID+" has a higher priority, and went first", Delayed
	switch {
	case m.to.At-m.was.At <= milli.Grace && m.Reason().Code != "":
		return m.Reason(), MovedUp
	case by.Priority == m.Priority:
		message, cause = by.ID+" is ahead of it, and has got its turn back", GaveTurnBack
	case by.Priority < m.Priority:
		message = by.ID + " goes first, or a task would miss its deadline"
	}
	if m.Owed {
		message += "; it keeps its turn, and moves up as that comes nearer"
	}
	return why.Task(why.Displaced, by.ID, message), cause
}

// whyAt says what decides that t, which asks for asks, starts at at. If that is
// later than days and windows alone would have it, they are not the reason, but the message tells of them too.
func (p *Planner) whyAt(t *task.Task, r *task.Reach, asks, at millis) why.Reason {
	c, duration := t.Class, t.Duration()
	open := p.board.FirstOpen(c, duration, asks, at)
	if open < at {
		reason := cmp.Or(p.board.WhyFull(c, open, duration), why.Because(why.Capacity, "it waits behind the tasks that are ahead of it"))
		if closed := p.board.DescribeClosure(c, duration, asks, open, at); closed != "" {
			reason.Message += "; also, " + closed
		}
		return reason
	}
	own := r.OwnAsks()
	waitsForPredecessor := asks == r.First && own < asks && p.board.FirstOpen(c, duration, own, at) < at
	switch {
	case at == p.now:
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
