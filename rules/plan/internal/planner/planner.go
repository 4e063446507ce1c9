// Package planner decides which task has which slot on a slot.Board.
//
// Every change of the plan but an operator's edit is made in one way, by a draft
// (see draft.go): some tasks are taken off the board and placed again in order.
// A newcomer, a task that returns from a hold, new rules, room that has come free
// and a pre-emption differ only in the tasks that the draft begins with.
//
// A draft does not go through a whole backlog. It takes the tasks that are next,
// and is exact up to its horizon. Another is made before that time comes.
//
//	now        horizon
//	 │  exact     │  estimates: valid slots, but not yet in order or moved up
//	 ├─A──B──C──D─┼───────────E──F──G──H──I──J──────────────────►
//
// Between calls these invariants hold, and Check tests them:
//
//   - A task is booked exactly if it is Planned or Running. Each booking has passed
//     slot.Board.Ask, so an estimate can cost time but never a limit or a deadline.
//   - The indexes hold exactly the planned tasks that may move, as they stand.
//
// The planner moves tasks among the phases Planned, Held and Blocked, and reports each through Changes.
package planner

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// Cause is why a task has changed. The higher it is, the more the change is worth announcing.
type Cause uint8

// The causes.
const (
	// Unmoved is a change that only needs storing.
	Unmoved Cause = iota
	MovedUp
	// GaveTurnBack is a move to make way for a task of the same priority that is ahead in the order.
	GaveTurnBack
	// Delayed is a move for a higher priority, or for a predecessor that is late.
	Delayed
	Placed
)

// Change says that a task has a new slot, phase or reason.
type Change struct {
	Item  *Item
	Cause Cause
}

// Planner plans the tasks of one rule set.
type Planner struct {
	board   *slot.Board
	now     millis
	stopped bool
	groups  groups
	running map[*Item]struct{}
	// suspended says for some classes why none of their tasks could start now.
	suspended map[*slot.Class]why.Reason
	// preemptAt is when a task may next be able to pre-empt.
	preemptAt millis
	changes   []Change
	// Since Advance, these blocked tasks were offered room, and so many drafts were unfinished. Both keep a step finite.
	offered    map[*Item]bool
	unfinished int
}

// New returns a planner for a board on which no task is booked.
func New(board *slot.Board) *Planner {
	return &Planner{
		board: board, groups: groups{lanes: map[*slot.Class]*lane{}},
		running: map[*Item]struct{}{}, suspended: map[*slot.Class]why.Reason{}, preemptAt: milli.Never,
	}
}

// Board returns the board on which the tasks are booked.
func (p *Planner) Board() *slot.Board { return p.board }

// Advance tells the planner the time. While the robot is stopped no task moves up, since it would only be held.
func (p *Planner) Advance(now millis, stopped bool) {
	p.now, p.stopped, p.offered, p.unfinished = now, stopped, nil, 0
	p.board.Advance(now)
}

// Changes returns what has changed since the last call, in order. The list is valid until the next change.
func (p *Planner) Changes() []Change {
	changes := p.changes
	p.changes = changes[:0]
	return changes
}

// Adopt takes over an item that no planner, or an earlier one, has known. A
// running task is booked. Any other needs Restore, Assign or a call that places it.
func (p *Planner) Adopt(it *Item) {
	it.booking, it.indexed, it.preempting = slot.Booking{}, indexed{}, false
	p.groups.joinPredecessors(&it.Task)
	if it.Phase() == task.Running {
		p.board.BookRunning(&it.booking, it.Class, it.Position().Slot, it.Duration(), it.Outputs())
		p.running[it] = struct{}{}
	}
}

// Restore puts a stored task back where it was.
func (p *Planner) Restore(it *Item) {
	switch it.Phase() {
	case task.Planned:
		p.book(it)
		p.groups.add(it, p.now)
	case task.Blocked:
		p.groups.of(it.Class).blocked[it] = struct{}{}
	default:
		return
	}
	p.noteRoom(it.Class)
}

// Remove frees whatever a pending task has, so that it may end or change its terms.
func (p *Planner) Remove(it *Item) {
	p.groups.remove(it)
	it.preempting = false
	if it.booking.Booked() {
		p.board.Release(&it.booking)
		p.noteRoom(it.Class)
	}
}

// Hold takes the slot from a task that waits for something other than time.
func (p *Planner) Hold(it *Item, reason why.Reason) {
	p.Remove(it)
	it.Hold(reason)
	p.changes = append(p.changes, Change{it, MovedUp})
}

// Suspend notes why no task of a class could start now or, with no reason, that
// they can again. Meanwhile its tasks do not move up, and one whose slot another
// task wants is held. The rest keep theirs, so a condition that flips costs nothing for the backlog.
func (p *Planner) Suspend(c *slot.Class, reason why.Reason) {
	if p.isSuspended(c) != (reason.Code != "") {
		p.noteRoom(c)
	}
	p.suspended[c] = reason
}

// Suspension returns the reason that Suspend was last given for a class.
func (p *Planner) Suspension(c *slot.Class) why.Reason { return p.suspended[c] }

func (p *Planner) isSuspended(c *slot.Class) bool { return p.suspended[c].Code != "" }

// noteRoom notes that the tasks around a class may be able to start earlier.
func (p *Planner) noteRoom(c *slot.Class) {
	g := p.groups.of(c)
	g.horizon, g.hasNewRoom, p.preemptAt = milli.Past, true, milli.Past
}

// Horizon returns when MoveUp next has something to do.
func (p *Planner) Horizon() int64 {
	horizon := milli.Never
	for _, g := range p.groups.all {
		if !p.stopped {
			horizon = min(horizon, g.horizon)
		}
	}
	return horizon
}

// MoveUp makes a draft for one group that has new room or has reached its horizon. It reports whether there was one.
func (p *Planner) MoveUp() bool {
	i := slices.IndexFunc(p.groups.all, func(g *group) bool { return g.horizon <= p.now })
	if i < 0 || p.stopped {
		return false
	}
	g := p.groups.all[i]
	if slices.ContainsFunc(g.lanes, func(l *lane) bool { return l.hasDelayed(p.now) && !p.isSuspended(l.class) }) {
		p.commit(p.draft(request{groups: []*group{g}, from: p.now}))
	} else {
		g.horizon = milli.Never
	}
	return true
}

// Unblocked returns the blocked tasks that fit into the room that has come free since the last call.
func (p *Planner) Unblocked() (fitting []*Item) {
	for _, g := range p.groups.all {
		if !g.hasNewRoom {
			continue
		}
		g.hasNewRoom = false
		for it := range g.blocked {
			if !p.offered[it] && p.fits(it) {
				fitting = append(fitting, it)
			}
		}
	}
	for _, it := range fitting {
		if p.offered == nil {
			p.offered = map[*Item]bool{}
		}
		p.offered[it] = true
	}
	return fitting
}

func (p *Planner) fits(it *Item) bool {
	r := it.Reach(p.now)
	from, last := r.Asks(), r.Last
	switch {
	case it.Obstacle().Code != "", it.Pinned() && (it.Missed(p.now) || !r.Keeps(it.At())):
		return false
	case it.Pinned():
		from, last = it.At(), it.At()
	case it.Rigid():
		last = min(last, from)
	}
	_, ok := p.board.First(it.Class, it.Duration(), from, last)
	return ok
}

// IsProminent reports whether a planned task is the next of its group, or one of very few.
func (p *Planner) IsProminent(it *Item) bool {
	const few = 4
	if !it.indexed.movable {
		return false
	}
	byStart := p.groups.of(it.Class).byStart
	return byStart.Len() <= few || byStart.First(query{}) == it
}

// Judge asks each named constraint about a planned or blocked task where it stands.
func (p *Planner) Judge(it *Item) []slot.Verdict {
	return p.board.Judge(it.Class, it.Position().Slot, it.Duration(), &it.booking)
}

// AskStart asks whether a task may start now. Only actual starts count against it.
func (p *Planner) AskStart(it *Item) (slot.Question, slot.Answer) {
	q := slot.Question{At: p.now, Duration: it.Duration(), Starting: &it.booking}
	return q, p.board.Ask(it.Class, q)
}

// IsOvertaken reports whether running tasks that will not end at once hold all of something that a class needs.
func (p *Planner) IsOvertaken(c *slot.Class) bool {
	return p.board.Overtaken(c, slices.Values(bookingsOf(slices.Collect(maps.Keys(p.running)))))
}

// Start starts a planned task now, as AskStart has allowed.
func (p *Planner) Start(it *Item, allowed slot.Answer) {
	p.groups.remove(it)
	if allowed.Day != it.Position().Day {
		p.noteRoom(it.Class)
	}
	p.board.Start(&it.booking, allowed.Day)
	it.Start(slot.Slot{At: p.now, Day: allowed.Day}, it.Class)
	it.Owed, it.preempting, p.preemptAt = false, false, milli.Past
	p.running[it] = struct{}{}
}

// EndRun frees what a running task holds. Its phase is for the caller to change.
func (p *Planner) EndRun(it *Item) {
	p.board.End(&it.booking)
	delete(p.running, it)
	p.preemptAt = milli.Past
	if it.Duration() > 0 && p.now >= it.At()+it.Duration()-NoticeablyEarly {
		return
	}
	p.noteRoom(it.Class)
	if it.outlivedItsScript() {
		for _, g := range p.groups.all {
			p.noteRoom(g.lanes[0].class)
		}
	}
}

// NoticeablyEarly is how much sooner than planned a run must end for others to move up. Less is only the rounding of clocks.
const NoticeablyEarly = milli.Second / 10

// FreeSuccessors lets the tasks that a predecessor held back move up, now that it is earlier.
func (p *Planner) FreeSuccessors(it *Item) {
	for _, next := range p.reindexSuccessors(it) {
		p.noteRoom(next.Class)
	}
}

// reindexSuccessors looks at one dependency of each successor, so that a task
// with thousands of predecessors costs no more for each. It returns those that it has indexed again.
func (p *Planner) reindexSuccessors(it *Item) (freed []*Item) {
	for _, next := range it.successors {
		if next.indexed.heldBackBy == next.Dependency && next.At() > p.now {
			p.groups.add(next.Item, p.now)
			freed = append(freed, next.Item)
		}
	}
	return freed
}

func (p *Planner) book(it *Item) {
	p.board.Book(&it.booking, it.Class, it.Position().Slot, it.Duration())
}

func (p *Planner) bookAt(it *Item, s slot.Slot) {
	it.MoveTo(task.Position{Slot: s, Duration: it.Duration()})
	p.book(it)
}

func (p *Planner) bookIfAdmissible(it *Item) bool {
	a := p.board.Ask(it.Class, slot.Question{At: it.At(), Duration: it.Duration()})
	if a.Yes() {
		p.bookAt(it, slot.Slot{At: it.At(), Day: a.Day})
	}
	return a.Yes()
}

// plan makes a booked task wait for its start.
func (p *Planner) plan(it *Item, reason why.Reason, cause Cause) {
	broken := it.Terms.BreakPromise(it.At())
	if broken {
		reason.Code, cause = cmp.Or(reason.Code, why.Deadline), Placed
		reason.Message += "; the earlier deadline of a trigger that was merged into it cannot be kept"
	}
	if it.IsHeld() && !it.Terms.ByHand() { // Whether this is news depends on what held it.
		cause = MovedUp
	}
	it.Plan(reason)
	p.groups.add(it, p.now)
	p.changes, p.preemptAt = append(p.changes, Change{it, cause}), milli.Past
}

// block leaves a task, unbooked, at the start that breaks the fewest rules.
func (p *Planner) block(it *Item, cause Cause) {
	r, obstacle, at := it.Reach(p.now), it.Obstacle(), it.Position()
	if !it.Pinned() && (!it.Rigid() || p.now < r.Expires) {
		at.At = min(r.Asks(), milli.Last)
	}
	var violations []why.Reason
	if it.Class.Setting != nil {
		if obstacle.Code == "" && !it.Pinned() && !it.Rigid() {
			at.At = p.board.LeastRefused(it.Class, at.Duration, at.At, r.Last)
		}
		q := slot.Question{At: at.At, Duration: at.Duration}
		a := p.board.Ask(it.Class, q)
		at.Day, violations = a.Day, a.Reasons(q)
	}
	it.MoveTo(at)
	violations = append(violations, r.Outside(at.At)...)
	switch {
	case obstacle.Code != "":
		violations = append([]why.Reason{obstacle}, violations...)
	case it.Pinned() && it.Missed(p.now):
		start := milli.Format(at.At, it.Class.Zone)
		violations = []why.Reason{why.Because(why.Locked, "it missed its locked start on "+start+"; unlock or cancel it")}
	case violations == nil:
		violations = []why.Reason{why.Because(why.NoSlot, "no start is admissible within the ten years searched")}
	}
	g := p.groups.of(it.Class)
	// Only a planned task is bound by the deadline of a merged trigger, so this one may fit as soon as it is blocked.
	g.hasNewRoom = g.hasNewRoom || it.Phase() == task.Planned
	it.Block(violations, it.Rigid() || it.Terms.Lock().Pins() && obstacle.Code == "")
	g.blocked[it] = struct{}{}
	p.changes, p.preemptAt = append(p.changes, Change{it, cause}), milli.Past
}
