package planner

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// PreemptAt returns when Preemptor may next find a task.
func (p *Planner) PreemptAt() int64 {
	if len(p.running) == 0 || p.stopped {
		return milli.Never
	}
	return p.preemptAt
}

// LookForPreemptor has Preemptor look again, since a due task has been refused its start.
func (p *Planner) LookForPreemptor() { p.preemptAt = milli.Past }

// Preemptor returns the first task that could start at once if running tasks were cut, or
// nil. stalled are due tasks that could not start. The caller must Assign it, hold it or end it.
func (p *Planner) Preemptor(stalled []*Item) *Item {
	if p.PreemptAt() > p.now {
		return nil
	}
	next := milli.Never
	for _, it := range p.preemptors(stalled) {
		found, chance := p.preemption(it)
		if found.Preempts() {
			return it
		}
		next = min(next, chance)
	}
	p.preemptAt = next
	return nil
}

// Preemption returns the place that the task from Preemptor would get.
func (p *Planner) Preemption(it *Item) Candidate {
	found, _ := p.preemption(it)
	return found
}

// preemptors returns, in order, the tasks with preempt that are stalled, blocked or among the next of their class.
func (p *Planner) preemptors(stalled []*Item) []*Item {
	found := slices.Clone(stalled)
	for _, g := range p.groups.all {
		for _, l := range g.lanes {
			if l.class.Setting == nil || !l.class.Setting.Preempt {
				continue
			}
			found = appendFirst(found, l, query{})
			found = appendFirst(found, l, query{Matches: func(s summary) bool { return s.earliestAsked <= p.now }})
			for it := range g.blocked {
				if it.Class == l.class && it.Obstacle().Code == "" {
					found = append(found, it)
				}
			}
		}
	}
	found = slices.DeleteFunc(found, func(it *Item) bool { return it.preempting || it.Pinned() || p.isSuspended(it.Class) })
	slices.SortFunc(found, byTurn)
	return slices.Compact(found)
}

func appendFirst(items []*Item, l *lane, q query) []*Item {
	end := len(items) + lookahead
	for it := range l.delayed.Search(q) {
		if len(items) == end {
			break
		}
		items = append(items, it)
	}
	return items
}

// preemption finds the place that a task would get at once, as far as interlocks let it, if running tasks were cut. It
// names as few of them as will do. If there is none, chance is when time alone may change that. Nothing changes.
func (p *Planner) preemption(it *Item) (found Candidate, chance millis) {
	cut, chance := p.preemptable(it)
	if len(cut) == 0 {
		return found, chance
	}
	r, pause := it.Reach(p.now), it.Class.LongestPause()
	if open := p.board.FirstOpen(it.Class, it.Duration(), r.Earliest(), milli.Never); open > p.now {
		return found, min(chance, open)
	}
	if slices.ContainsFunc(it.Dependencies, func(d task.Dependency) bool { return d.Awaited() || !d.Settled() && d.On().Stuck() }) {
		return found, chance
	}
	found, ok := p.placeWithout(cut, it, p.now+pause)
	if !ok {
		if later, ok := p.placeWithout(cut, it, p.now+milli.Day); ok {
			chance = min(chance, max(later.Slot.At-pause, p.now+1))
		}
		return Candidate{}, min(chance, p.now+milli.Day)
	}
	// The most important are let run on first, if they are not in the way.
	for _, running := range cut {
		fewer := slices.DeleteFunc(slices.Clone(found.cut), func(other *Item) bool { return other == running })
		if c, ok := p.placeWithout(fewer, it, found.Slot.At); ok {
			found = c
		}
	}
	if len(found.cut) == 0 {
		return Candidate{}, chance
	}
	return found, chance
}

// placeWithout finds a task's first slot, up to and including last, as if some running tasks had ended now.
func (p *Planner) placeWithout(cut []*Item, it *Item, last millis) (found Candidate, ok bool) {
	req := request{groups: []*group{p.groups.of(it.Class)}, seekers: []*Item{it}, isNew: true, cause: Placed, from: p.now}
	req.preempts, req.last = true, last
	if it.booking.Booked() {
		p.board.Release(&it.booking)
		defer p.book(it)
	}
	p.board.Without(bookingsOf(cut), func() {
		d := p.draft(req)
		d.undo()
		m := d.members[0]
		found, ok = Candidate{m.to, d, cut}, m.placed && !p.board.Occupied(it.Class)
	})
	return found, ok
}

// preemptable returns, in order, the running tasks that a task may cut, and when one more may join them.
func (p *Planner) preemptable(it *Item) (running []*Item, chance millis) {
	chance = milli.Never
	if p.stopped || it.Class.Setting == nil || !it.Class.Setting.Preempt {
		return nil, chance
	}
	for other := range p.running {
		givesWay := other.Priority < it.Priority && other.StartsOver() && !other.Rigid() && !other.Pinned() && other.Class.Broken.Code == ""
		end := other.At() + other.Duration()
		switch {
		case !givesWay || !it.Class.Meets(other.Class) && !other.outlivedItsScript():
		case end <= p.now && p.now < end+milli.Grace: // It is about to end by itself.
			chance = min(chance, end+milli.Grace)
		case p.mayRunAgain(other, it):
			running = append(running, other)
		}
	}
	slices.SortFunc(running, byTurn)
	return running, chance
}

// mayRunAgain reports whether a running task that gave way to another would still meet
// its deadline, and its successors theirs, even if it had to wait for a free slot.
func (p *Planner) mayRunAgain(running, preemptor *Item) bool {
	again := running.Task
	again.Requeue(p.now-running.At(), false)
	again.Measure()
	r, start, fits := again.Reach(p.now), millis(0), false
	p.board.Without(bookingsOf([]*Item{running}), func() {
		from := max(r.First, p.now+preemptor.Duration()+2*preemptor.Class.LongestPause())
		s, ok := p.board.First(running.Class, again.Duration(), from, r.Last)
		start, fits = s.At, ok
	})
	delay := max(start-running.At(), 0)
	countsFromStart := func(next Successor) bool {
		kind, _, _ := next.Dependency.Gap()
		return kind[0] == 'S'
	}
	if running.Class.Script != nil && running.Class.Script.Resume && !slices.ContainsFunc(running.successors, countsFromStart) {
		delay = start + again.Duration() - running.At() - running.Duration()
	}
	followers := running.Followers()
	return fits && !dependsOn(preemptor, running, followers) && !slices.ContainsFunc(followers, func(next *Item) bool {
		r := next.Reach(p.now)
		return next.Fixed() && r.First+delay > next.At() || next.At()+delay >= r.Expires
	})
}

// dependsOn reports whether a task, which may be new, depends on another or on one of its followers.
func dependsOn(it, other *Item, followers []*Item) bool {
	return slices.ContainsFunc(it.Dependencies, func(d task.Dependency) bool {
		return d.On() == &other.Task || slices.ContainsFunc(followers, func(next *Item) bool { return d.On() == &next.Task })
	})
}
