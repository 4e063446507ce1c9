package slot

import (
	"iter"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/ledger"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Booking is one task's entry in every ledger that counts it. The zero value is not booked.
type Booking struct {
	class    *Class
	claims   []claim
	slot     Slot
	duration millis
}

// Booked reports whether the ledgers hold it.
func (k *Booking) Booked() bool { return k.class != nil }

// Is reports whether that is what is booked.
func (k *Booking) Is(s Slot, duration millis) bool { return k.slot == s && k.duration == duration }

func (k *Booking) use(c claim) ledger.Use {
	return ledger.Use{Start: k.slot.At, Duration: k.duration, Pause: c.pause}
}

func (k *Booking) reopen(c claim) {
	reopen(c.memos, k.slot.At-c.pause, k.slot.At+k.duration+c.pause)
}

// Book enters a planned slot in k, which must not be booked.
func (b *Board) Book(k *Booking, c *Class, s Slot, duration millis) {
	*k = Booking{c, c.claims, s, duration}
	b.load[s.Day]++
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.Book(s.At)
		}
		if l.perDay != nil {
			l.perDay[c.dayOf(l, s)]++
		}
	}
	for _, claim := range k.claims {
		claim.Book(k.use(claim))
	}
}

// Release frees a planned slot, if k has one.
func (b *Board) Release(k *Booking) {
	if !k.Booked() {
		return
	}
	c, s := k.class, k.slot
	b.load[s.Day]--
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.Release(s.At)
			reopen(l.memos, s.At-l.rate.Frame(), s.At+l.rate.Frame())
		}
		if l.perDay != nil {
			l.perDay[c.dayOf(l, s)]--
			// A service day reaches into the next, and may lie in another zone.
			reopen(l.memos, s.At-3*milli.Day, s.At+3*milli.Day)
		}
	}
	for _, claim := range k.claims {
		claim.Release(k.use(claim))
		k.reopen(claim)
	}
	*k = Booking{}
}

// Start turns a planned slot into an actual start, now and on that service day.
// A start that is merely late frees nothing that lies ahead, so the memos stay true.
func (b *Board) Start(k *Booking, day rules.Date) {
	c, actual, duration := k.class, Slot{At: b.now, Day: day}, k.duration
	otherDay := func(l *limit) bool { return l.perDay != nil && c.dayOf(l, actual) != c.dayOf(l, k.slot) }
	if day != k.slot.Day || slices.ContainsFunc(c.limits, otherDay) {
		b.Release(k)
		b.Book(k, c, actual, duration)
	}
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.Start(k.slot.At, b.now)
		}
	}
	for _, claim := range k.claims {
		claim.Start(k.use(claim), b.now)
	}
	k.slot = actual
	b.logStart(c, actual)
}

// BookRunning enters a task that started on an earlier Board. It keeps the
// outputs that it started with, and its start is in the Memory already.
func (b *Board) BookRunning(k *Booking, c *Class, s Slot, duration millis, outputs []string) {
	*k = Booking{c, b.claimsOf(c.limits, outputs), s, duration}
	for _, claim := range k.claims {
		claim.Book(k.use(claim))
		claim.Start(k.use(claim), s.At)
	}
}

// End frees what a running task holds, and begins the pauses of its interlocks.
// Its start stays counted.
func (b *Board) End(k *Booking) {
	frees := b.now < k.slot.At+k.duration || k.duration == 0
	for _, claim := range k.claims {
		claim.End(k.use(claim))
		if frees {
			k.reopen(claim)
		}
		if claim.pause > 0 {
			claim.PauseUntil(max(claim.FreeAt(), b.now+claim.pause))
			if b.memory.Pauses == nil {
				b.memory.Pauses = map[string]millis{}
			}
			b.memory.Pauses[claim.output] = claim.FreeAt()
		}
	}
	*k = Booking{}
}

// Unstart frees what a running task holds, and has no limit count its start.
func (b *Board) Unstart(k *Booking) {
	c, s := k.class, k.slot
	b.End(k)
	if !b.memory.Starts.Remove(c.Event, s) {
		return
	}
	b.load[s.Day]--
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.Unstart(s.At)
		}
		if l.perDay != nil {
			l.perDay[c.dayOf(l, s)]--
		}
		reopen(l.memos, milli.Past, milli.Never)
	}
}

// Without calls try as if some running tasks had ended now.
func (b *Board) Without(running []*Booking, try func()) {
	for _, k := range running {
		for _, claim := range k.claims {
			freeAt := claim.FreeAt()
			claim.End(k.use(claim))
			k.reopen(claim)
			if claim.pause > 0 {
				claim.PauseUntil(max(freeAt, b.now+claim.pause))
			}
			defer func() {
				claim.PauseUntil(freeAt)
				claim.Book(k.use(claim))
				claim.Start(k.use(claim), k.slot.At)
				reopen(claim.memos, b.now, b.now+claim.pause)
			}()
		}
	}
	try()
}

// Occupied reports whether running tasks hold all of something that the class needs, even if the plan has them ended.
func (b *Board) Occupied(c *Class) bool {
	return slices.ContainsFunc(c.resources(), func(r *resource) bool { return r.Next(b.now, 0, true) == milli.Never })
}

// resources returns the outputs and the places to run that a task of the class needs.
func (c *Class) resources() []*resource {
	needed := slices.Clone(c.needs)
	for _, l := range c.hard {
		if l.busy != nil {
			needed = append(needed, l.busy)
		}
	}
	return needed
}

// Overtaken reports whether running tasks that will not end at once hold all of
// something that the class needs.
func (b *Board) Overtaken(c *Class, running iter.Seq[*Booking]) bool {
	return slices.ContainsFunc(c.resources(), func(r *resource) bool {
		long := 0
		for k := range running {
			holds := slices.ContainsFunc(k.claims, func(c claim) bool { return c.resource == r })
			if holds && k.slot.At+k.duration > b.now+milli.Grace {
				long++
			}
		}
		return long >= r.Most()
	})
}
