package queue

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// preemption finds the first slot for t, which is not booked, up to and including
// last, if running tasks of lower priority were cut. If it can start at once, as
// far as interlocks let it, the Candidate names as few of them as will do.
func (p *placer) preemption(t *task.Task, r *task.Reach, last millis) (found Candidate, ok bool) {
	running := p.preemptable(t)
	if running == nil {
		return found, false
	}
	if found, ok = p.seekWithout(running, t, r, last); !ok || !p.startsAtOnce(t, r, found.Slot) {
		return found, ok
	}
	// The least important are tried first; then those are let run on that are not in the way.
	works := func(cut []*entry) bool {
		c, ok := p.seekWithout(cut, t, r, found.Slot.At)
		if ok {
			found, found.cut = c, cut
		}
		return ok
	}
	for n := 1; !works(running[:n]); n++ {
		if n == len(running) {
			return Candidate{}, false
		}
	}
	for i := len(found.cut) - 2; i >= 0; i-- {
		works(slices.Delete(slices.Clone(found.cut), i, i+1))
	}
	return found, true
}

func (p *placer) startsAtOnce(t *task.Task, r *task.Reach, s slot.Slot) bool {
	if r.Asks() > p.Now || p.board.FirstOpen(t.Class, t.Duration(), p.Now, p.Now+1) > p.Now {
		return false
	}
	return s.At <= p.Now+t.Class.LongestPause() && !slices.ContainsFunc(t.Dependencies, func(d task.Dependency) bool {
		return d.Awaited() || !d.Settled() && d.On().Stuck()
	})
}

// preemptable returns the running tasks that t may cut, the last in the order first.
func (p *placer) preemptable(t *task.Task) (running []*entry) {
	if !t.Class.Setting.Preempt || p.Stop.Code != "" {
		return nil
	}
	for e := range p.roster.running {
		givesWay := e.Priority < t.Priority && e.StartsOver() && !e.Rigid() && !e.Pinned() && e.Class.Broken.Code == ""
		if givesWay && (t.Class.Meets(e.Class) || e.outlivedItsScript()) {
			running = append(running, e)
		}
	}
	if running == nil {
		return nil
	}
	ancestors := ancestorsOf(t)
	running = slices.DeleteFunc(running, func(e *entry) bool { return ancestors[&e.Task] || !p.mayRunAgain(e, t) })
	slices.SortFunc(running, func(a, b *entry) int { return byOrder(b, a) })
	return slices.Clip(append([]*entry(nil), running...))
}

// mayRunAgain reports whether a running task that gave way to t would still meet
// its deadline, and its successors theirs, even if it had to wait for a free slot.
func (p *placer) mayRunAgain(e *entry, t *task.Task) (ok bool) {
	again := e.Task
	again.Requeue(p.Now-e.At(), false)
	again.Measure()
	r := again.Reach(p.Now)
	var s slot.Slot
	p.board.Without([]*slot.Booking{&e.booking}, func() {
		from := max(r.First, p.Now+t.Duration()+2*t.Class.LongestPause())
		s, ok = p.board.First(e.Class, again.Duration(), from, r.Last)
	})
	delay := max(s.At-e.At(), 0)
	if e.Class.Script != nil && e.Class.Script.Resume && !slices.ContainsFunc(e.successors, edge.countsFromStart) {
		delay = s.At + again.Duration() - e.At() - e.Duration()
	}
	return ok && !slices.ContainsFunc(withSuccessors(e.next()), func(next *entry) bool {
		return next.Fixed() && next.Reach(p.Now).First+delay > next.At() || next.At()+delay >= next.Reach(p.Now).Expires
	})
}

func (p *placer) seekWithout(running []*entry, t *task.Task, r *task.Reach, last millis) (found Candidate, ok bool) {
	bookings := make([]*slot.Booking, len(running))
	for i, e := range running {
		bookings[i] = &e.booking
	}
	p.board.Without(bookings, func() {
		from := r.Earliest()
		if found.Slot, ok = p.board.First(t.Class, t.Duration(), from, last); ok {
			last = found.Slot.At - 1
		}
		if better, displaces := p.displace(t, from, last, ofLowerPriority); displaces {
			found, ok = better, true
		}
	})
	return found, ok
}

// Preemptor returns a waiting task that could start at once if running tasks gave
// way, or nil. The caller must Preempt for it, or else Hold or End it.
func (q *Queue) Preemptor() *task.Task {
	p := q.placer
	for _, g := range p.lanes.groups {
		if g.preemptAt > p.Now {
			continue
		}
		next := milli.Never
		for _, e := range p.preemptors(g) {
			if found, ok := p.preemptionFor(e); found.Preempts() {
				return &e.Task
			} else if ok && found.Slot.At > p.Now {
				next = min(next, max(found.Slot.At-e.Class.LongestPause(), p.nextChance(e)))
			}
		}
		g.preemptAt = next
	}
	return nil
}

// preemptors returns the tasks of a group that may pre-empt and are next or blocked, in order.
func (p *placer) preemptors(g *group) (found []*entry) {
	for _, l := range g.lanes {
		if len(p.roster.running) == 0 || l.class.Setting == nil || !l.class.Setting.Preempt || (mover{p}).isShut(l) {
			continue
		}
		found = l.front(found, p.Now, max(g.depth(), laneFront))
		for e := range p.roster.blocked {
			if e.Class == l.class && !e.Pinned() && e.Obstacle().Code == "" {
				found = append(found, e)
			}
		}
	}
	unvisit(found)
	slices.SortFunc(found, byOrder)
	return found
}

// nextChance returns when days, windows and e's own terms next let it start, after now.
func (p *placer) nextChance(e *entry) millis {
	r := e.Reach(p.Now)
	return p.board.FirstOpen(e.Class, e.Duration(), max(r.Earliest(), p.Now+1), milli.Never)
}

func (p *placer) preemptionFor(e *entry) (Candidate, bool) {
	r := e.Reach(p.Now)
	last := r.Last
	if e.booking.Booked() {
		last = e.At() - 1
		p.board.Release(&e.booking)
		defer p.book(e)
	} else if e.Rigid() {
		last = min(last, r.Asks()+e.Class.LongestPause())
	}
	return p.preemption(&e.Task, &r, last)
}

// Preempt gives the task that Preemptor returned its way.
func (q *Queue) Preempt(t *task.Task) {
	e := q.entryOf(t)
	if found, _ := q.placer.preemptionFor(e); found.Preempts() {
		q.placer.unbook(e)
		q.assign(e, found)
		q.placer.again(e.next()...)
	}
}

// assign gives an unbooked task its place, and cuts the running tasks that are in its way.
func (q *Queue) assign(e *entry, found Candidate) {
	p := q.placer
	for _, running := range found.cut {
		q.starter.requeue(running, why.Task(why.Preempted, e.ID, e.ID+" has a higher priority, and could not wait"), preempted)
	}
	if found.Preempts() && found.Slot.At > p.Now {
		found.Reason = p.board.WhyRefused(e.Class, p.Now, e.Duration())
	}
	if p.take(e, found, placed); found.Preempts() {
		p.again(found.cut...)
	}
}
