package queue

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// displacement is where a task goes that loses its slot.
type displacement struct {
	*entry
	to slot.Slot
	// owed is set if it goes behind tasks that it precedes, because they were too many to move now.
	owed bool
}

// right says whose slots a task may take.
type right uint8

const (
	ofLowerPriority right = iota
	behindIt              // in the order; for a task that is owed its turn
	ofLaterArrivals       // whatever their priority; for a task that would otherwise miss its deadline
)

func (r right) covers(t, other *task.Task) bool {
	return other.Priority < t.Priority || r == behindIt && precedes(t, other) || r == ofLaterArrivals && other.Arrival > t.Arrival
}

// mayCover is false if no task of a lane is covered.
func (r right) mayCover(t *task.Task, l *lane) bool {
	priorities := l.priorities.All()
	if len(priorities) == 0 {
		return false
	}
	lowest := int(priorities[0])
	return (lowest < t.Priority || r == behindIt && lowest == t.Priority || r == ofLaterArrivals) && t.Class.Meets(l.class)
}

// isOvertaken reports whether a task whose slot e may take is planned before it.
func (p *placer) isOvertaken(e *entry, r right) bool {
	return slices.ContainsFunc(e.filed.lane.group.lanes, func(l *lane) bool {
		return r.mayCover(&e.Task, l) && slices.ContainsFunc(l.byStart.Items()[:l.startingFrom(e.filed.at)], func(other *entry) bool {
			return r.covers(&e.Task, &other.Task)
		})
	})
}

// eviction is the search for a slot that other tasks hold, tried out on the ledgers.
type eviction struct {
	placer *placer
	task   *task.Task
	right  right
	lanes  []*lane
	// spared must stay where they are; with spareBound, so must all that have a deadline or a successor.
	spared     map[*task.Task]bool
	spareBound bool
}

// displace finds the first slot for t, which is not booked, from from up to and
// including last, that waiting tasks give up. They are placed again behind it, in
// order, and none past its deadline. Nothing has changed when it returns.
func (p *placer) displace(t *task.Task, from, last millis, r right) (Candidate, bool) {
	var rivals []*lane
	for _, l := range p.lanes.groupOf(t.Class).lanes {
		if r.mayCover(t, l) {
			rivals = append(rivals, l)
		}
	}
	if rivals == nil || from > last {
		return Candidate{}, false
	}
	v := eviction{placer: p, task: t, right: r, lanes: rivals, spared: ancestorsOf(t)}
	from = p.board.FirstOpen(t.Class, t.Duration(), v.skipPeers(from), last+1)
	// The work is bounded, or a backlog in which each is at its deadline would be tried without end.
	for count, effort := 2*laneFront, 0; from <= last; {
		victims, beyond := v.nearest(from, count)
		if victims == nil {
			break
		}
		lifted := v.lift(victims)
		s, fits := p.board.First(t.Class, t.Duration(), from, min(last, beyond))
		found, stranded, tooFew := Candidate{Slot: s}, false, !fits && beyond < min(last+t.Duration()+1, milli.Never)
		if fits {
			found.displaced, stranded, tooFew = v.placeBehind(s, lifted, beyond)
		}
		v.putBack(lifted)
		switch effort += len(lifted); {
		case tooFew:
			count *= 4
		case !fits:
			return Candidate{}, false
		case stranded:
			v.spareBound = effort > shortBacklog*shortBacklog
		default:
			return found, true
		}
	}
	return Candidate{}, false
}

// skipPeers saves the search through slots that a task just like t, and ahead of it, could not get either.
func (v *eviction) skipPeers(from millis) millis {
	t := v.task
	l := v.placer.lanes.laneOf(t.Class)
	if l.group.isShort() || v.right == ofLaterArrivals || t.Rigid() || t.Class.Setting.Balanced {
		return from
	}
	if peer := l.lastAhead(t); peer != nil && !peer.Owed && peer.Duration() <= t.Duration() && peer.successors == nil {
		return max(from, peer.filed.at)
	}
	return from
}

// ancestorsOf returns the pending tasks that t depends on, however indirectly.
func ancestorsOf(t *task.Task) map[*task.Task]bool {
	found := map[*task.Task]bool{t: true}
	for todo := []*task.Task{t}; len(todo) > 0; todo = todo[1:] {
		for i := range todo[0].Dependencies {
			if on := todo[0].Dependencies[i].On(); on != nil && !found[on] {
				found[on], todo = true, append(todo, on)
			}
		}
	}
	return found
}

func (v *eviction) mayMove(e *entry) bool {
	if e.filed.lane == nil || !v.right.covers(v.task, &e.Task) || v.spared[&e.Task] {
		return false
	}
	return !v.spareBound || e.successors == nil && e.Reach(v.placer.Now).Last == milli.Never
}

// nearest returns count tasks of each lane on either side of from that may be
// displaced, and the start of the first after those, or Never.
func (v *eviction) nearest(from millis, count int) (victims []*entry, beyond millis) {
	beyond = milli.Never
	for _, l := range v.lanes {
		all, middle, most := l.byStart.Items(), l.startingFrom(from), count
		if l.group.isShort() {
			most = shortBacklog
		}
		_, lookBack := v.task.Class.LookBack()
		for i, found := middle-1, 0; i >= 0 && found < most; i-- {
			if e := all[i]; v.mayMove(e) {
				victims, found = append(victims, e), found+1
			} else if middle-i > most && e.filed.at < from-lookBack {
				break
			}
		}
		for i, found := middle, 0; i < len(all); i++ {
			if !v.mayMove(all[i]) {
				continue
			}
			if found == most {
				beyond = min(beyond, all[i].filed.at)
				break
			}
			victims, found = append(victims, all[i]), found+1
		}
	}
	return victims, beyond
}

// lifted is a task that an eviction has to do with.
type lifted struct {
	*entry
	was  task.Position
	free bool // it is off the ledgers; otherwise it is a successor that must be left as it is
}

// lift takes the victims and their successors off the ledgers, and returns them in the order of placing.
func (v *eviction) lift(victims []*entry) []lifted {
	entries := withSuccessors(victims)
	sortForPlacing(entries)
	all := make([]lifted, len(entries))
	for i, e := range slices.Backward(entries) {
		if all[i] = (lifted{e, e.Position(), v.mayMove(e)}); all[i].free {
			v.placer.board.Release(&e.booking)
		}
	}
	return all
}

func (v *eviction) putBack(all []lifted) {
	for _, e := range slices.Backward(all) {
		if e.free {
			v.placer.board.Release(&e.booking)
			e.MoveTo(e.was)
		}
	}
	for _, e := range all {
		if e.free {
			v.placer.book(e.entry)
		}
	}
}

// placeBehind books the task at s, and the lifted around it, none earlier than it
// was. Those that this would strand are spared from now on, unless that is only
// because too few were lifted to shift the backlog.
func (v *eviction) placeBehind(s slot.Slot, all []lifted, beyond millis) (moves []displacement, stranded, tooFew bool) {
	p := v.placer
	var booking slot.Booking
	p.board.Book(&booking, v.task.Class, s, v.task.Duration())
	defer p.board.Release(&booking)
	moved := map[*task.Task]bool{}
	for _, e := range all {
		r := e.Reach(p.Now)
		pushed := slices.ContainsFunc(e.Dependencies, func(d task.Dependency) bool { return moved[d.On()] })
		fits := true
		switch {
		case !e.free:
			fits = !pushed || e.booking.Booked() && r.Keeps(e.At()) || !e.booking.Booked() && r.First <= r.Last
		case (!pushed || r.Keeps(e.At())) && p.bookIfAdmissible(e.entry):
		default:
			var to slot.Slot
			if to, fits = p.board.First(e.Class, e.Duration(), max(e.At(), r.First), r.Last); fits {
				p.bookAt(e.entry, to)
				moved[&e.Task], moves = true, append(moves, displacement{e.entry, to, to.At >= beyond})
			}
		}
		if fits {
			continue
		}
		if e.free && r.Last > beyond {
			return nil, false, true
		}
		// What pushed it is spared first: it may then give up its own slot after all.
		if stranded = true; !pushed {
			v.spared[&e.Task] = true
		}
		for _, d := range e.Dependencies {
			v.spared[d.On()] = v.spared[d.On()] || moved[d.On()]
		}
	}
	return moves, stranded, false
}

// sortForPlacing sorts tasks that are in order of arrival into the order, but none before its predecessors.
func sortForPlacing(entries []*entry) (mixed bool) {
	if !slices.ContainsFunc(entries, func(e *entry) bool { return e.Priority != entries[0].Priority }) {
		return false
	}
	rank := make(map[*entry]int, len(entries))
	for _, e := range entries {
		rank[e] = e.Priority
	}
	for _, e := range entries {
		for _, next := range e.successors {
			rank[next.entry] = min(rank[next.entry], rank[e])
		}
	}
	slices.SortStableFunc(entries, func(a, b *entry) int { return cmp.Compare(rank[b], rank[a]) })
	return true
}
