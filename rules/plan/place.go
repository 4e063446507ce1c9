package plan

import (
	"fmt"
	"slices"
)

// replace places tasks and all that depend on them again, in order of arrival.
// afresh also lets balanced tasks choose their day again.
func (e *Engine) replace(seeds []*task, afresh bool) { e.placeAll(withSuccessors(seeds), afresh) }

// moveUp lets successors use the time that a predecessor has saved. Only the
// nearest move at once, or a chain whose tasks all end early would be stored and
// announced whole at every end. The rest follow as their turn comes nearer.
func (e *Engine) moveUp(successors []*task) {
	const nearest = 16
	tasks := withNearest(successors, nearest)
	e.placeAll(tasks, false)
	moved := taskSet{}
	for _, t := range tasks {
		moved[t] = struct{}{}
	}
	var pulled []*task
	for _, t := range tasks {
		for _, s := range t.successors {
			if _, done := moved[s]; done || !s.pending() {
				continue
			}
			moved[s], s.behind = struct{}{}, true
			e.touch(s)
			if r := e.reachOf(s); s.phase != planned || t.phase != planned || !r.keeps(s.start) {
				pulled = append(pulled, s)
			}
		}
	}
	e.replace(pulled, false)
}

// placeAll places tasks again, which must each follow their predecessors.
func (e *Engine) placeAll(tasks []*task, afresh bool) {
	for _, t := range tasks {
		e.unbook(t)
		t.dequeue()
		t.duration, t.behind = t.length(), false
	}
	tasks = slices.DeleteFunc(tasks, func(t *task) bool {
		if e.untrusted || t.undated {
			e.hold(t, clockReason)
		}
		return e.untrusted || t.undated
	})
	// Tasks that may keep their slot claim it before any other can take it.
	for _, keeps := range []func(*task) bool{(*task).pinned, func(t *task) bool { return t.clings(afresh) }} {
		for _, t := range tasks {
			if !t.booked && keeps(t) && !t.missedStart(e.now) && t.class.unfit(t.duration).Code == "" {
				e.bookIfAdmissible(t)
			}
		}
	}
	for _, t := range tasks {
		e.place(t, afresh)
	}
}

// clings reports whether the task stays where it is for as long as it may.
func (t *task) clings(afresh bool) bool {
	return t.placed && (t.byHand || t.rigid() || !afresh && t.phase == planned && t.class.setting != nil && t.class.setting.Balanced)
}

func (e *Engine) bookIfAdmissible(t *task) bool {
	a := e.ask(t.class, question{at: t.start, duration: t.duration})
	if a.yes() {
		t.day = a.day
		e.book(t)
	}
	return a.yes()
}

// place gives a task its slot, or blocks it. It is booked if it holds on to its last one.
func (e *Engine) place(t *task, afresh bool) {
	r := e.reachOf(t)
	obstacle := t.obstacle()
	if t.booked && obstacle.Code == "" && r.keeps(t.start) {
		if t.phase != planned {
			t.reason = t.ownReason()
		}
		e.plan(t)
		return
	}
	e.unbook(t)
	if obstacle.Code == "" && !t.pinned() && e.now < r.expires {
		if s, reason, ok := e.findSlot(t, &r, afresh || t.phase == blocked); ok {
			e.assign(t, s, reason)
			return
		}
	}
	e.block(t, &r, obstacle)
}

// obstacle says why a task can have no slot at all, if that is so.
func (t *task) obstacle() Reason {
	if reason := t.class.unfit(t.duration); reason.Code != "" {
		return reason
	}
	for i := range t.deps {
		if d := &t.deps[i]; !d.settled() && d.on.phase == blocked {
			return Reason{Code: codeDependency, Message: "it depends on " + d.id + ", which is blocked", TaskID: d.id}
		}
	}
	return Reason{}
}

// asks returns the instant that t asks for. A gap with an upper end pulls it before its own start.
func (t *task) asks(r *reach) millis { return max(r.first, min(t.asked, r.gapLast)) }

// findSlot returns t's slot with the reason why it is no earlier, or else the
// reason why the instant that t asks for is refused.
func (e *Engine) findSlot(t *task, r *reach, mayBalance bool) (slot, Reason, bool) {
	c, from := t.class, t.asks(r)
	balance := c.setting.Balanced && !t.rigid() && !t.byHand
	if balance && !mayBalance && t.placed {
		balance, from = false, max(from, min(t.start, r.gapLast))
	}
	q := question{at: from, duration: t.duration}
	a := e.ask(c, q)
	var reason Reason
	switch {
	case !a.yes():
		reason = c.explain(q, a.refusals)
	case from == e.now:
	case from == r.first:
		reason = t.whyNotEarlier(r)
	default:
		reason = t.ownReason()
	}
	switch {
	case from > min(r.last, lastInstant):
		return slot{}, reason, false
	case t.rigid() || a.yes() && !balance:
		return slot{from, a.day}, reason, a.yes()
	case balance:
		within := span{from, from + c.setting.BalanceWithin.Milliseconds()}
		if best := cheapest(e.offers(t, within, r.last, nil, nil)); best != nil {
			if a.yes() && best.start != from {
				reason = because(codeBalanced, fmt.Sprintf("%s %s is the least busy or most preferred day", best.day.Weekday(), best.day))
			}
			return best.slot, reason, true
		}
	}
	s, ok := e.firstSlot(c, t.duration, from, r.last)
	if !ok && t.placed && r.last == r.gapLast && from > r.first {
		s, ok = e.lastSlot(c, t.duration, r.first, from)
	}
	return s, reason, ok
}

// ownReason explains a start that the task itself, or an operator, chose.
func (t *task) ownReason() Reason {
	switch {
	case t.byHand:
		return because(codeMoved, "an operator moved it here")
	case t.pinned():
		return because(codeLocked, "it is locked to this start")
	case t.routine != nil:
		return because(codeNotBefore, "its routine is due on "+formatTime(t.asked, t.class.zone))
	case t.asked != past:
		return because(codeNotBefore, "it asks to start on "+formatTime(t.asked, t.class.zone))
	default:
		return because(codeNotBefore, "it waits for its planned start")
	}
}

func (e *Engine) assign(t *task, s slot, reason Reason) {
	t.start, t.day, t.placed, t.missed, t.reason = s.start, s.day, true, false, reason
	e.book(t)
	e.plan(t)
}

// plan makes a booked task wait for its start.
func (e *Engine) plan(t *task) {
	e.setPhase(t, planned)
	e.timers.add(t, t.start)
	e.relabel = e.relabel || t.routine != nil
}

// hold takes the slot from a task that waits for something other than time.
func (e *Engine) hold(t *task, reason Reason) {
	e.unbook(t)
	e.setPhase(t, held)
	t.reason = reason
	e.awaitExpiry(t)
	e.rouseSuccessors(t)
}

func (e *Engine) awaitExpiry(t *task) {
	if t.undated {
		t.dequeue()
		return
	}
	e.timers.add(t, e.reachOf(t).expires)
}

// block leaves a task, unbooked, at the start that breaks the fewest rules.
func (e *Engine) block(t *task, r *reach, obstacle Reason) {
	var violations []Reason
	if !t.pinned() && (!t.rigid() || e.now < r.expires) {
		t.start = min(t.asks(r), lastInstant)
	}
	if t.class.setting != nil {
		if obstacle.Code == "" && !t.pinned() && !t.rigid() {
			t.start = e.leastViolating(t, r)
		}
		q := question{at: t.start, duration: t.duration}
		a := e.ask(t.class, q)
		t.day, violations = a.day, t.class.explainAll(q, a.refusals)
	}
	violations = append(violations, t.outside(r, t.start)...)
	switch {
	case obstacle.Code != "":
		violations = append([]Reason{obstacle}, violations...)
	case t.pinned() && t.missedStart(e.now):
		violations = []Reason{because(codeLocked, "it missed its locked start on "+formatTime(t.start, t.class.zone)+"; unlock or cancel it")}
	case violations == nil:
		violations = []Reason{because(codeNoSlot, "no start is admissible within the ten years searched")}
	}
	e.setPhase(t, blocked)
	t.placed = t.placed || t.rigid() || t.lock.pins() && obstacle.Code == ""
	t.reason, t.violations = violations[0], violations
	t.awaitCapacity()
	e.awaitExpiry(t)
}

// awaitCapacity has the blocked tasks tried again whenever one of t's own limits frees a place.
func (t *task) awaitCapacity() { t.class.memoFor(t.duration).awaited = true }

// leastViolating tries the instants at which some refusal ends.
func (e *Engine) leastViolating(t *task, r *reach) millis {
	const tries = 64
	best, fewest := t.start, 0
	for i, at := 0, t.start; i < tries && at <= min(r.last, lastInstant) && fewest != 1; i++ {
		a := e.ask(t.class, question{at: at, duration: t.duration})
		if i == 0 || len(a.refusals) < fewest {
			best, fewest = at, len(a.refusals)
		}
		at = never
		for _, refusal := range a.refusals {
			at = min(at, refusal.next)
		}
	}
	return best
}

// retryBlocked places the blocked tasks that have come to fit.
func (e *Engine) retryBlocked() {
	var fitting []*task
	for t := range e.byPhase[blocked] {
		if t.obstacle().Code != "" {
			continue
		}
		r := e.reachOf(t)
		from, last := t.asks(&r), r.last
		if t.pinned() && (t.missed || !r.keeps(t.start)) {
			continue
		} else if t.pinned() {
			from, last = t.start, t.start
		} else if t.rigid() {
			last = min(last, from)
		}
		if _, ok := e.firstSlot(t.class, t.duration, from, last); ok {
			fitting = append(fitting, t)
		}
	}
	e.replace(fitting, false)
	e.freed = false
}
