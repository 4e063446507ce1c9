package plan

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
)

// mostStartsPerStep keeps a start close to its commit when thousands are due at once.
const mostStartsPerStep = 256

// advance does all that is due at e.now.
func (e *Engine) advance() {
	if !e.active() {
		return
	}
	for budget := mostStartsPerStep; ; {
		switch t := e.timers.first(); {
		case e.stale || e.nextGeneration() <= e.now:
			e.syncRoutines()
		case t != nil && t.wake <= e.now:
			e.takeDue()
		case e.recheck <= e.now:
			e.releaseConditions()
		case e.freed && len(e.byPhase[blocked]) > 0:
			e.retryBlocked()
		default:
			e.freed = false
			next := e.nextInLine()
			if next == nil || budget == 0 || e.startsHeld.Code != "" {
				return
			}
			if e.tryStart(next) {
				budget--
			}
		}
	}
}

// takeDue lines up the tasks whose start has come. Those that missed it are placed again.
func (e *Engine) takeDue() {
	var late []*task
	for t := e.timers.first(); t != nil && t.wake <= e.now; t = e.timers.first() {
		t.dequeue()
		switch r := e.reachOf(t); {
		case e.now >= r.expires:
			e.expire(t, &r)
		case t.phase != planned:
			e.timers.add(t, r.expires)
		case t.wake < e.now-grace:
			late = append(late, t)
		default:
			e.lineUp(t)
		}
	}
	if late != nil {
		e.replace(late, false)
	}
}

// lineUp puts a due task in its class's line. Real starts are each a little
// late, so a task may have to wait there for a moment; it keeps its turn.
func (e *Engine) lineUp(t *task) {
	c := t.class
	c.line.add(t, t.start)
	c.stalledUntil = past
	if !c.listed {
		c.listed = true
		e.lines = append(e.lines, c)
	}
}

func (e *Engine) nextInLine() (next *task) {
	e.lines = slices.DeleteFunc(e.lines, func(c *class) bool {
		c.listed = c.line.first() != nil
		return !c.listed
	})
	for _, c := range e.lines {
		if t := c.line.first(); c.stalledUntil <= e.now && (next == nil || t.before(next)) {
			next = t
		}
	}
	return next
}

// emptyLines sends every due task back to its timer, where lateness is judged.
func (e *Engine) emptyLines() {
	for _, c := range e.lines {
		for t := c.line.first(); t != nil; t = c.line.first() {
			e.timers.add(t, t.start)
		}
	}
}

// tryStart makes the check just before a start. It starts the task, or else
// takes it out of the line or stalls the line.
func (e *Engine) tryStart(t *task) bool {
	r := e.reachOf(t)
	if !e.isReady(t, &r) {
		return false
	}
	q := question{at: e.now, duration: t.duration, starting: t}
	a := e.ask(t.class, q)
	switch {
	case a.yes():
		before := min(a.closes, r.expires)
		if frame, _ := t.class.lookBack(); frame > 0 { // any later, and the limit would count a start that is not the real one
			before = min(before, e.now+grace)
		}
		e.start(t, a.day, before)
		return true
	case slices.ContainsFunc(a.refusals, func(r refusal) bool { return r.ground <= dayFull }), t.duration == 0 && e.overtaken(t):
		e.displace(t)
	default:
		t.reason, t.class.stalledUntil = t.class.explain(q, a.refusals), min(a.next(), r.expires)
	}
	return false
}

// overtaken reports whether a longer task took the instant at which t, which takes no time, was to go first.
func (e *Engine) overtaken(t *task) bool {
	var ledgers []*busyLedger
	for _, l := range t.class.hard {
		if l.busy != nil {
			ledgers = append(ledgers, l.busy)
		}
	}
	for _, ledger := range append(ledgers, t.class.needs...) {
		long := 0
		for other := range e.byPhase[running] {
			if other.start+other.duration > e.now+grace && slices.ContainsFunc(other.claims, func(c claim) bool { return c.ledger == ledger }) {
				long++
			}
		}
		if long >= ledger.most {
			return true
		}
	}
	return false
}

// displace places again a task that has lost its slot to the passing of time.
func (e *Engine) displace(t *task) {
	if t.displacedAt == e.now { // placement gave it this very instant again, so only time can help
		e.timers.add(t, e.now+second)
		return
	}
	t.displacedAt = e.now
	e.unbook(t)
	t.missed = true
	e.replace([]*task{t}, false)
}

// isReady checks all that is not a matter of windows and capacity.
func (e *Engine) isReady(t *task, r *reach) bool {
	unfit := t.class.unfit(t.duration)
	switch {
	case e.now >= r.expires:
		e.expire(t, r)
	case unfit.Code != "":
		e.replace([]*task{t}, false)
	case e.stopped():
		e.hold(t, e.stopReason())
	case e.awaitsPredecessor(t, r):
	case r.first > e.now+2*grace || t.pinned() && e.now > t.start+grace:
		e.displace(t)
	case r.first > e.now:
		t.reason = t.whyNotEarlier(r)
		e.timers.add(t, r.first)
	default:
		return e.conditionsHold(t)
	}
	return false
}

func (e *Engine) awaitsPredecessor(t *task, r *reach) bool {
	for i := range t.deps {
		d := &t.deps[i]
		if d.settled() {
			continue
		}
		reason := Reason{Code: codeDependency, Message: d.describe(d.least, "at least"), TaskID: d.id}
		if d.on.phase == held || d.on.phase == blocked {
			reason.Message = "it depends on " + d.id + ", which cannot start yet"
			e.hold(t, reason)
			return true
		}
		if !d.toEnd() {
			e.timers.add(t, r.expires)
			t.reason, t.awaiting = reason, true
			return true
		}
	}
	return false
}

// rouseSuccessors lets the tasks that await t look again.
func (e *Engine) rouseSuccessors(t *task) {
	for _, s := range t.successors {
		if s.awaiting {
			e.lineUp(s)
		}
	}
}

func (e *Engine) start(t *task, day rules.Date, before millis) {
	due := t.start
	t.dequeue()
	e.bookStart(t, day)
	e.withdrawMerge(t)
	e.setPhase(t, running)
	c := t.class
	t.attempts++
	t.reason, t.said, t.outputs, t.mayRetry = Reason{}, outlook{}, c.outputs, c.script != nil && c.script.Retry
	if t.routine != nil {
		e.occurrenceStarts(t)
	}
	e.report(t, stateStarted, Reason{})
	e.settle(t, false)
	if e.now-due > grace {
		e.replace(t.successors, false)
	} else if slices.ContainsFunc(t.successors, func(s *task) bool { return s.behind }) {
		e.moveUp(t.successors)
	}
	if c.script == nil && t.duration == 0 {
		e.end(t, stateDone, Reason{})
		return
	}
	t.scriptRuns = true
	e.work.Starts = append(e.work.Starts, Start{
		TaskID: t.id, Attempt: t.attempts, Script: c.script, Duration: asDuration(t.duration),
		Due: timeIn(due, c.zone), Before: timeIn(before, c.zone),
		EndsWithSteps: c.script != nil && c.script.EndsWithSteps && t.ownDuration < 0 && t.limits().minDuration == 0,
	})
}

// settle tells t's successors that it has started or, with done, has ended.
// FS waits for the actual end; FF goes by the end planned at the start.
func (e *Engine) settle(t *task, done bool) {
	for _, s := range t.successors {
		for i := range s.deps {
			d := &s.deps[i]
			if d.on != t {
				continue
			}
			if !d.settled() && (done || d.kind != "FS") {
				d.anchor = d.edgeOf(t.start, t.duration, e.now)
				e.touch(s)
			}
			if done {
				d.on = nil
			}
		}
		if s.phase == held || s.phase == blocked { // the gap may have become a deadline
			e.awaitExpiry(s)
		}
	}
	e.rouseSuccessors(t)
}

// edgeOf returns the edge of a started task that d counts from.
func (d *dependency) edgeOf(start, duration, end millis) millis {
	switch d.kind {
	case "FS":
		return end
	case "FF":
		return start + duration
	default:
		return start
	}
}
