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

func (k *Booking) use(c claim) ledger.Use {
	return ledger.Use{Start: k.slot.At, Duration: k.duration, Pause: c.pause}
}

func (k *Booking) reopen(c claim) (awaited bool) {
	return reopen(c.memos, k.slot.At-c.pause, k.slot.At+k.duration+c.pause)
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

// Release frees a planned slot, if k has one. It reports whether a class that
// awaits room may have gained some.
func (b *Board) Release(k *Booking) (awaited bool) {
	if !k.Booked() {
		return false
	}
	c, s := k.class, k.slot
	b.load[s.Day]--
	for _, l := range c.limits {
		if l.rate != nil {
			l.rate.Release(s.At)
			awaited = reopen(l.memos, s.At-l.rate.Frame(), s.At+l.rate.Frame()) || awaited
		}
		if l.perDay != nil {
			l.perDay[c.dayOf(l, s)]--
			// A service day reaches into the next, and may lie in another zone.
			awaited = reopen(l.memos, s.At-3*milli.Day, s.At+3*milli.Day) || awaited
		}
	}
	for _, claim := range k.claims {
		claim.Release(k.use(claim))
		awaited = k.reopen(claim) || awaited
	}
	*k = Booking{}
	return awaited
}

// Start turns a planned slot into an actual start, now and on that service day.
// A start that is merely late frees nothing that lies ahead, so the memos stay true.
func (b *Board) Start(k *Booking, day rules.Date) (awaited bool) {
	c, actual, duration := k.class, Slot{At: b.now, Day: day}, k.duration
	otherDay := func(l *limit) bool { return l.perDay != nil && c.dayOf(l, actual) != c.dayOf(l, k.slot) }
	if day != k.slot.Day || slices.ContainsFunc(c.limits, otherDay) {
		awaited = b.Release(k)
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
	return awaited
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
// Its start stays counted. The result is that of Release.
func (b *Board) End(k *Booking) (awaited bool) {
	frees := b.now < k.slot.At+k.duration || k.duration == 0
	for _, claim := range k.claims {
		if claim.End(k.use(claim)); frees {
			awaited = k.reopen(claim) || awaited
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
	return awaited
}

// Without calls try as if some running tasks had ended now.
func (b *Board) Without(running []*Booking, try func()) {
	for _, k := range running {
		for _, claim := range k.claims {
			freeAt := claim.FreeAt()
			claim.End(k.use(claim))
			if k.reopen(claim); claim.pause > 0 {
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

// Overtaken reports whether running tasks that will not end at once hold all of
// something that the class needs.
func (b *Board) Overtaken(c *Class, running iter.Seq[*Booking]) bool {
	needed := slices.Clone(c.needs)
	for _, l := range c.hard {
		if l.busy != nil {
			needed = append(needed, l.busy)
		}
	}
	return slices.ContainsFunc(needed, func(r *resource) bool {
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
