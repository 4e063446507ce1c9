package plan

import "github.com/edgeagent/edge-agent/rules"

// book enters t's slot in every ledger that counts it.
func (e *Engine) book(t *task) {
	t.booked, t.claims = true, t.class.claims
	if t.phase == running {
		// It keeps the outputs that it started with, and its start is in the log.
		t.claims = e.claimsOf(t.class.limits, t.outputs)
	} else {
		e.count(t.class, t.start, t.day, 1)
	}
	for _, c := range t.claims {
		c.each(t.start, t.duration, (*instants).add)
		if t.phase == running {
			c.ledger.running++
		}
	}
}

// unbook frees the slot of a task that has not started.
func (e *Engine) unbook(t *task) {
	if !t.booked {
		return
	}
	e.count(t.class, t.start, t.day, -1)
	e.dropClaims(t, true)
}

func (e *Engine) dropClaims(t *task, frees bool) {
	t.booked = false
	for _, c := range t.claims {
		c.each(t.start, t.duration, (*instants).remove)
		if frees {
			e.reopen(c.ledger.memos, t.start-c.pause, t.start+t.duration+c.pause)
		}
	}
}

// count adds or removes one start in the limits that count starts.
func (e *Engine) count(c *class, start millis, day rules.Date, change int) {
	e.load[day] += change
	for _, l := range c.limits {
		if l.rate != nil && change > 0 {
			l.rate.all.add(start)
		} else if l.rate != nil {
			l.rate.all.remove(start)
			e.reopen(l.memos, start-l.rate.frame, start+l.rate.frame)
		}
		if l.perDay != nil {
			l.perDay[c.dayOf(l, start, day)] += change
		}
		if l.perDay != nil && change < 0 {
			// A service day reaches into the next, and may lie in another zone.
			e.reopen(l.memos, start-3*oneDay, start+3*oneDay)
		}
	}
}

// bookStart turns t's slot into an actual start at now. A start that is merely
// late frees nothing that lies ahead, so the memos stay true.
func (e *Engine) bookStart(t *task, day rules.Date) {
	c := t.class
	moved := day != t.day
	for _, l := range c.limits {
		moved = moved || l.perDay != nil && c.dayOf(l, e.now, day) != c.dayOf(l, t.start, t.day)
	}
	if moved {
		e.unbook(t)
		t.start, t.day = e.now, day
		e.book(t)
	}
	late := e.now - t.start
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.all.replace(t.start, e.now)
			l.rate.actual.add(e.now)
			l.rate.all.forgetUpTo(e.now - l.rate.frame - grace)
			l.rate.actual.forgetUpTo(e.now - l.rate.frame)
		}
	}
	for _, claim := range t.claims {
		claim.ledger.running++
		claim.each(t.start, t.duration, func(list *instants, at millis) { list.replace(at, at+late) })
	}
	t.start = e.now
	e.logStart(t)
}

// bookEnd frees what a running task holds. Its start stays counted.
func (e *Engine) bookEnd(t *task) {
	e.dropClaims(t, e.now < t.start+t.duration || t.duration == 0)
	for _, c := range t.claims {
		c.ledger.running--
		if c.pause > 0 {
			c.ledger.freeAt = max(c.ledger.freeAt, e.now+c.pause)
			put(&e.Pauses, c.ledger.output, c.ledger.freeAt)
			e.dirty |= dirtyLatches
		}
	}
}

// reopen notes that instants near [from, until] may have become admissible.
func (e *Engine) reopen(memos []*memo, from, until millis) {
	for _, m := range memos {
		e.freed = e.freed || m.awaited
		m.forget(span{from - m.duration, until + 1})
	}
}

// reindex rebuilds the ledgers for the present rules from the log of starts and
// the running tasks. It leaves every pending task unbooked.
func (e *Engine) reindex() {
	e.ruleIndex = newRuleIndex(e.set, e.config)
	for name, until := range e.Pauses {
		e.output(name).freeAt = until
	}
	e.countLoggedStarts()
	e.assumeInputs()
	e.lines, e.timers = nil, queue{}
	for _, t := range e.allTasks() {
		t.class, t.booked, t.queue = e.classOf(t.event, t.script), false, nil
		if t.phase == running {
			e.book(t)
		}
	}
}
