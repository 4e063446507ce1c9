package slot

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/ledger"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Slot is a start and its service day.
type Slot = ledger.Start

// Question asks whether a task may start at an instant, with every other task
// where it is. Everything that places, moves or starts a task asks it through Ask.
type Question struct {
	At, Duration millis
	// Starting is the task's own booking, just before it starts. Only actual starts
	// then count against it: tasks that are merely planned make their own check in turn.
	Starting *Booking
	// asIfEmpty asks only days and windows.
	asIfEmpty bool
}

// Answer is yes if nothing refuses. Its refusals are valid until the next question.
type Answer struct {
	Day rules.Date
	// Closes is when the first of the windows around the instant closes.
	Closes   millis
	refusals []refusal
}

// ground is why a limit refuses. Lower ones make the better explanation.
type ground uint8

const (
	dayForbidden ground = iota
	windowClosed
	windowTooShort
	dayFull
	rateFull
	tooManyRunning
	outputBusy
)

type refusal struct {
	ground ground
	limit  *limit
	day    *serviceDay
	output *resource
	// next is a later instant before which the refusal holds.
	next millis
}

// Yes reports whether the task may start.
func (a Answer) Yes() bool { return len(a.refusals) == 0 }

// Next returns an instant before which the answer stays no.
func (a Answer) Next() int64 {
	next := milli.Past
	for _, r := range a.refusals {
		next = max(next, r.next)
	}
	return next
}

// Closed reports whether a day or a window refuses, which no short wait mends.
func (a Answer) Closed() bool {
	return slices.ContainsFunc(a.refusals, func(r refusal) bool { return r.ground <= dayFull })
}

// Ask says whether a task of the class may start. The class must have a Setting.
func (b *Board) Ask(c *Class, q Question) Answer {
	days, count := c.lead.openings(q.At)
	a := c.askCalendar(c.hard, q, days[0], b.scratch[:0])
	if count == 2 && !a.Yes() {
		if other := c.askCalendar(c.hard, q, days[1], nil); len(other.refusals) < len(a.refusals) || days[0].Forbidden != "" {
			a = other
		}
	}
	b.scratch = a.refusals
	if q.asIfEmpty {
		return a
	}
	a.refusals = askLedgers(c.hard, q, a.refusals)
	for _, output := range c.needs {
		if next := output.Next(q.At, q.Duration, q.Starting != nil); next != q.At {
			a.refusals = append(a.refusals, refusal{ground: outputBusy, output: output, next: next})
		}
	}
	b.scratch = a.refusals
	return a
}

// askOnly puts the question to some of the class's limits, on a known service day.
func (c *Class) askOnly(limits []*limit, q Question, day rules.Date) Answer {
	days, count := c.lead.openings(q.At)
	lead := days[0]
	if count == 2 && days[1].date == day {
		lead = days[1]
	}
	a := c.askCalendar(limits, q, lead, nil)
	a.refusals = askLedgers(limits, q, a.refusals)
	return a
}

// askCalendar checks days, windows and per-day limits, given the task's service day.
func (c *Class) askCalendar(limits []*limit, q Question, lead opening, refusals []refusal) Answer {
	closes := lead.closes
	for _, l := range limits {
		owner, open := c.lead, lead
		if l != c.lead && l.OwnsDay() {
			owner, open = l, l.openingAt(q.At)
		} else if l != c.lead {
			open.serviceDay = l.on(lead.date)
		}
		refuse := func(g ground) {
			refusals = append(refusals, refusal{ground: g, limit: l, day: open.serviceDay, next: owner.nextOpening(q.At)})
		}
		if open.Forbidden != "" {
			refuse(dayForbidden)
		}
		mustFinish := l.MustFinish || l == owner && c.Setting.MustFinish
		if open.closes == milli.Past && l == owner {
			refuse(windowClosed)
		} else if mustFinish && open.closes != milli.Past && q.At+q.Duration > open.closes+q.slack() {
			refuse(windowTooShort)
		}
		if l.perDay != nil && !q.asIfEmpty && open.Forbidden == "" && c.tasksOn(l, open.date, q.Starting) >= open.MaxTasks {
			refuse(dayFull)
		}
		if l.prefer() == 0 {
			closes = min(closes, open.closes)
		}
	}
	return Answer{lead.date, closes, refusals}
}

// slack lets a task that exactly fills its window start a little late.
func (q Question) slack() millis {
	if q.Starting == nil {
		return 0
	}
	return min(q.At-q.Starting.slot.At, milli.Grace)
}

func (c *Class) tasksOn(l *limit, date rules.Date, except *Booking) int {
	if except != nil && c.dayOf(l, except.slot) == date {
		return l.perDay[date] - 1
	}
	return l.perDay[date]
}

func askLedgers(limits []*limit, q Question, refusals []refusal) []refusal {
	for _, l := range limits {
		r := refusal{limit: l, next: q.At}
		if l.rate != nil {
			r.ground, r.next = rateFull, l.rate.Next(q.At, q.Starting != nil)
		} else if l.busy != nil {
			r.ground, r.next = tooManyRunning, l.busy.Next(q.At, q.Duration, q.Starting != nil)
		}
		if r.next != q.At {
			refusals = append(refusals, r)
		}
	}
	return refusals
}
