package planner

import (
	"cmp"
	"math"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

const (
	// lookahead is how many of the next tasks a draft takes at least. With more, the announced times are exact
	// further down, and each early end has more to store. The starts are in order with any number.
	lookahead = 16
	// smallGroup is the size up to which a draft takes the whole group.
	smallGroup = 64
	// mostUnfinished is how many drafts of one step may each call for another.
	mostUnfinished = 4 * smallGroup
)

// request is what a draft is made for.
type request struct {
	groups []*group
	// seekers are tasks that have no slot and want one. Each task that depends on one must be among them.
	seekers []*Item
	// isNew marks a seeker that is placed for the first time. It has no claim on the slots of others for its deadline.
	isNew bool
	// afresh lets balanced seekers choose their day.
	afresh bool
	cause  Cause
	// from is the time around which tasks are taken off the board.
	from millis
	// preempts marks a new seeker for which running tasks are cut. Only lower priorities make way for it, and none moves up.
	preempts bool
	// last, if not 0, is the last start that a new seeker wants.
	last millis
}

// draft is a new plan for some tasks, its members, tried out on the board. It must end in commit or undo.
//
// All members are taken off the board, and placed in order. Before the first of a
// priority is placed, those of that priority are put back where they were if they
// still fit. So a task may take the slots of lower priorities, but moving up makes
// no task of its own priority later. Only a task that is owed its turn, because it
// has lost its slot, takes the slots of all that are behind it in the order.
//
// If a member is left without a slot, the draft is tried again with a remedy (see remedy.go).
type draft struct {
	*request
	p       *Planner
	depth   int
	horizon millis
	// partial is set if tasks that start before the members were left out.
	partial bool
	members []*member
	member  map[*task.Task]*member
	fetched int // members that were fetched from further down
	attempt
}

// attempt is the state of one try at a draft.
type attempt struct {
	todo, done []*member // in order
	// owedIn holds the classes whose members of the present priority must give way to one that is owed its turn.
	owedIn map[*slot.Class]bool
	// taker is the last member that took room, or nil while all are where they were.
	taker *member
	// halted keeps the members from moving up, as when a task that has had its turn could use room that has come free since.
	halted bool
	// unfinished is set if another draft may gain more.
	unfinished bool
}

// member is a task in a draft.
type member struct {
	*Item
	was    task.Position
	seeker bool
	remedies
	outcome
}

// outcome is what an attempt has made of a member.
type outcome struct {
	turn task.Turn
	// to is its slot, if it is placed.
	to           slot.Slot
	done, placed bool
	owed         bool
	// misplaced is set once a predecessor has moved so far that the slot which it had will not do.
	misplaced bool
	// stayed marks a seeker that has got its last slot back, and balanced one that has chosen its day.
	stayed, balanced, prefers bool
	// last is the last start that it could have had, if it is not placed.
	last        millis
	displacedBy *member
}

// draft takes ever more tasks until it is sure of all that could start now, and of every deadline.
func (p *Planner) draft(req request) *draft {
	depth := lookahead
	if req.isNew && !req.preempts && !p.outranksAny(req.seekers[0]) {
		depth = 0
	}
	for ; ; depth = max(4*depth, lookahead) {
		d := p.newDraft(&req, depth)
		sure := d.solve()
		if sure {
			return d
		}
		d.undo()
	}
}

// outranksAny reports whether there is a task whose slot a newcomer might take.
func (p *Planner) outranksAny(it *Item) bool {
	g := p.groups.of(it.Class)
	return g.byStart.Len() > 0 && g.byStart.Summary().lowestPriority < it.Priority ||
		slices.ContainsFunc(g.lanes, func(l *lane) bool { return l.class != it.Class && p.isSuspended(l.class) })
}

func (p *Planner) newDraft(req *request, depth int) *draft {
	d := &draft{request: req, p: p, depth: depth, horizon: milli.Never, member: map[*task.Task]*member{}}
	var longest millis
	for _, it := range req.seekers {
		d.add(it).seeker, longest = true, max(longest, it.Duration())
	}
	for _, g := range req.groups {
		if depth == 0 {
			d.horizon, d.partial = g.horizon, true
			continue
		}
		size := depth
		if g.byStart.Len() <= smallGroup {
			size = smallGroup
		}
		near, horizon, leftEarlier := g.near(req.from, size, longest)
		d.horizon, d.partial = min(d.horizon, horizon), d.partial || leftEarlier && req.from > p.now
		for _, it := range near {
			if !req.preempts || it.Priority < req.seekers[0].Priority || p.isSuspended(it.Class) {
				d.add(it)
			}
		}
	}
	for _, it := range req.seekers {
		if depth > 0 && p.outranksAny(it) {
			d.keepPredecessors(it)
		}
	}
	return d
}

// keepPredecessors keeps a seeker from taking the slots of the tasks that it depends on.
func (d *draft) keepPredecessors(it *Item) {
	for i := range it.Dependencies {
		if on := d.member[it.Dependencies[i].On()]; on != nil && !on.seeker {
			on.kept = true
		}
	}
}

func (d *draft) add(it *Item) *member {
	m := &member{Item: it, was: it.Position(), outcome: outcome{turn: it.Turn(), owed: it.Owed}}
	d.members, d.member[&it.Task] = append(d.members, m), m
	return m
}

// undo puts the board and the members back as they were. The outcomes stay, so commit may still follow.
func (d *draft) undo() {
	d.clearBoard()
	for _, m := range d.members {
		if !m.seeker {
			d.p.book(m.Item)
		}
	}
}

func (d *draft) clearBoard() {
	for _, m := range slices.Backward(d.members) { // The ledgers are cheapest to change at their ends.
		d.p.board.Release(&m.booking)
		m.MoveTo(m.was)
	}
}

// try makes one attempt, and returns the members that it has left without a slot.
func (d *draft) try() (stranded []*member) {
	d.clearBoard()
	d.attempt = attempt{halted: d.p.stopped || d.preempts}
	d.todo = d.inOrder()
	d.reserveSlots()
	for m := d.next(); m != nil; m = d.next() {
		if len(d.done) == 0 || d.done[len(d.done)-1].turn.Priority != m.turn.Priority {
			d.putPeersBack(m)
		}
		if m.owed {
			d.takePeersOff(m)
		}
		if m.seeker {
			d.placeSeeker(m)
		} else {
			d.move(m)
		}
		m.done, m.placed, m.to = true, m.booking.Booked(), m.Position().Slot
		d.done = append(d.done, m)
		if !m.placed && m.last != milli.Past {
			stranded = append(stranded, m)
		}
	}
	return stranded
}

// inOrder gives each member its turn for a new attempt, and sorts them by it.
func (d *draft) inOrder() []*member {
	members := slices.Clone(d.members)
	slices.SortFunc(members, func(a, b *member) int { return byArrival(a.Item, b.Item) }) // Predecessors come first.
	for _, m := range members {
		m.outcome = outcome{turn: m.Turn(), owed: m.Owed || m.seeker, last: milli.Past}
		switch {
		case d.cannotStart(m):
			m.turn.Priority = math.MinInt
		case m.promoted:
			m.turn = m.promotedTo
		}
		for i := range m.Dependencies {
			// It comes after a predecessor that has no slot, that it must stay near, or that pushes it.
			_, _, most := m.Dependencies[i].Gap()
			on := d.member[m.Dependencies[i].On()]
			if on != nil && (on.seeker || most != milli.Never || m.follows) && m.turn.Compare(on.turn) < 0 {
				m.turn, d.unfinished = on.turn, d.unfinished || on.seeker
			}
		}
	}
	slices.SortFunc(members, byMemberTurn)
	return members
}

func byMemberTurn(a, b *member) int { return cmp.Or(a.turn.Compare(b.turn), byArrival(a.Item, b.Item)) }

// cannotStart reports whether a member would be held if its turn came now.
func (d *draft) cannotStart(m *member) bool {
	return !m.seeker && m.indexed.earliestAsked <= d.p.now && d.p.isSuspended(m.Class)
}

// reserveSlots books the members that get their last slot back before any other can take it.
func (d *draft) reserveSlots() {
	for _, m := range d.todo {
		if m.kept && !m.seeker {
			d.p.book(m.Item)
		}
	}
	for _, reserves := range []func(*member) bool{(*member).Pinned, d.wantsLastSlot} {
		for _, m := range d.todo {
			isUsable := !m.Missed(d.p.now) && m.Class.Unfit(m.Duration()).Code == ""
			if !m.seeker || d.preempts || m.booking.Booked() || !reserves(m) || !isUsable {
				continue
			}
			booked := d.p.bookIfAdmissible(m.Item)
			if booked {
				d.taker, d.unfinished = m, true // It may yet leave that slot, or move up from it.
			}
		}
	}
}

func (d *draft) wantsLastSlot(m *member) bool {
	keepsItsDay := !d.afresh && m.Phase() == task.Planned && m.Class.Setting != nil && m.Class.Setting.Balanced
	return m.kept || m.Placed() && (m.Fixed() || keepsItsDay)
}

// next returns the member whose turn it is, or nil. It may be one that it has fetched from further down.
func (d *draft) next() *member {
	if it := d.firstToFetch(); it != nil {
		d.fetched++
		return d.add(it)
	}
	if len(d.todo) == 0 {
		return nil
	}
	m := d.todo[0]
	d.todo = d.todo[1:]
	return m
}

// firstToFetch returns the first task that is no member, whose turn comes before that
// of the next member, and that may be able to start before the horizon. It may be nil.
func (d *draft) firstToFetch() (first *Item) {
	if d.horizon == milli.Never || d.depth == 0 || d.halted {
		return nil
	}
	q := query{
		TooLow: func(it *Item) bool { return len(d.done) > 0 && it.Turn().Compare(d.done[len(d.done)-1].turn) <= 0 },
		TooHigh: func(it *Item) bool {
			return len(d.todo) > 0 && it.Turn().Compare(d.todo[0].turn) >= 0 || first != nil && byTurn(it, first) > 0
		},
	}
	for _, g := range d.groups {
		for _, l := range g.lanes {
			if d.p.isSuspended(l.class) {
				continue
			}
			q.Matches = func(s summary) bool { return d.mayStartBeforeHorizon(l.class, s) }
			for it := range l.delayed.Search(q) {
				if d.member[&it.Task] == nil {
					first = it
					break
				}
			}
		}
	}
	return first
}

func (d *draft) mayStartBeforeHorizon(c *slot.Class, s summary) bool {
	from, until := max(s.earliestAsked, d.p.now), min(s.lastStart, d.horizon)
	if from >= until {
		return false
	}
	if s.anyOwed && !d.owedIn[c] { // The slots that it may take are still on the board.
		return d.p.board.FirstOpen(c, s.shortest, from, until) < until
	}
	_, ok := d.p.board.First(c, s.shortest, from, until-1)
	return ok
}

// peersOf returns the members of m's priority that are still to be placed.
func (d *draft) peersOf(m *member) []*member {
	if i := slices.IndexFunc(d.todo, func(other *member) bool { return other.turn.Priority != m.turn.Priority }); i >= 0 {
		return d.todo[:i]
	}
	return d.todo
}

// putPeersBack begins a new priority with m. Those that no longer fit where they were are owed their turn.
func (d *draft) putPeersBack(m *member) {
	clear(d.owedIn)
	for _, peer := range append([]*member{m}, d.peersOf(m)...) {
		if !peer.seeker && !peer.misplaced {
			fits := d.putBack(peer)
			peer.owed = peer.owed || !fits
		}
	}
}

// putBack books a member where it was, and reports whether it still fits there.
func (d *draft) putBack(m *member) bool {
	switch {
	case m.booking.Booked():
		return true
	case d.taker == nil: // Board.Ask might refuse it for a real start that was a little late.
		d.p.book(m.Item)
		return true
	default:
		return d.p.bookIfAdmissible(m.Item)
	}
}

// takePeersOff lets m, which is owed its turn, have the slots of those behind it. They are owed theirs in turn.
func (d *draft) takePeersOff(m *member) {
	for _, l := range d.p.groups.of(m.Class).lanes {
		if d.owedIn[l.class] || !m.Class.Meets(l.class) {
			continue
		}
		if d.owedIn == nil {
			d.owedIn = map[*slot.Class]bool{}
		}
		d.owedIn[l.class] = true
		for _, peer := range d.peersOf(m) {
			if peer.Class == l.class && !peer.seeker && !peer.kept {
				d.p.board.Release(&peer.booking)
				peer.owed = true
			}
		}
	}
}
