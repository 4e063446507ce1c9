package slot

import (
	"iter"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// serviceDay is a rules.Day with its windows as instants.
type serviceDay struct {
	rules.Day
	date      rules.Date
	whole     milli.Span // from midnight to midnight
	open      []milli.Span
	described string
}

type dayKey struct {
	limit *limit
	date  rules.Date
}

type dayCache struct {
	robot Robot
	known map[dayKey]*serviceDay
}

const mostCachedDays = 20_000

func (l *limit) on(date rules.Date) *serviceDay {
	known := l.days.known
	if day := known[dayKey{l, date}]; day != nil {
		return day
	}
	between := func(from, until time.Duration) milli.Span {
		return milli.Span{From: date.At(from, l.Zone).UnixMilli(), Until: date.At(until, l.Zone).UnixMilli()}
	}
	day := &serviceDay{Day: l.DayOn(date, l.days.robot.ID, l.days.robot.File), date: date, whole: between(0, loose.Day)}
	for _, w := range day.Windows {
		// A window that lies wholly in the spring gap is empty.
		if open := between(w.Start, w.End); open.From < open.Until {
			day.open = append(day.open, open)
		}
	}
	if len(known) >= mostCachedDays {
		clear(known)
	}
	known[dayKey{l, date}] = day
	return day
}

// around returns the calendar day that t lies in.
func (l *limit) around(t millis) *serviceDay {
	if day := l.recent; day != nil && day.whole.From <= t && t < day.whole.Until {
		return day
	}
	day := l.on(rules.DateOf(milli.In(t, l.Zone)))
	if t >= day.whole.Until { // the clocks went back across midnight
		day = l.on(day.date + 1)
	}
	l.recent = day
	return day
}

// opening is a service day, and when its window around some instant closes.
type opening struct {
	*serviceDay
	closes millis // Past if the instant lies in no window
}

// openings returns the service days with a window around t, earlier first: last
// night's window may overlap this morning's. With none it returns t's own day.
func (l *limit) openings(t millis) (found [2]opening, count int) {
	today := l.around(t)
	days := [2]*serviceDay{nil, today}
	if l.OwnsDay() {
		days[0] = l.on(today.date - 1)
	}
	for _, day := range days {
		for i := 0; day != nil && i < len(day.open); i++ {
			if open := day.open[i]; open.From <= t && t < open.Until {
				found[count] = opening{day, open.Until}
				count++
			}
		}
	}
	if count == 0 {
		found[0], count = opening{today, milli.Past}, 1
	}
	return found, count
}

// openingAt picks from openings the first allowed day, if there is one.
func (l *limit) openingAt(t millis) opening {
	found, count := l.openings(t)
	if count == 2 && found[0].Forbidden != "" {
		return found[1]
	}
	return found[0]
}

// nextOpening returns an instant after t before which no window opens.
func (l *limit) nextOpening(t millis) millis {
	today := l.around(t)
	for _, open := range today.open {
		if open.From > t {
			return open.From
		}
	}
	return l.on(today.date + 1).firstOpening()
}

func (d *serviceDay) firstOpening() millis {
	if len(d.open) == 0 {
		return d.whole.Until
	}
	return d.open[0].From
}

// dayOf returns the service day on which l counts a start.
func (c *Class) dayOf(l *limit, s Slot) rules.Date {
	if l == c.lead || !l.OwnsDay() {
		return s.Day
	}
	return l.openingAt(s.At).date
}

// ServiceDay returns the day that the class's expressions see at t.
func (c *Class) ServiceDay(t millis) rules.Date { return c.lead.openingAt(t).date }

// DayOpens returns when the first window of a service day opens.
func (c *Class) DayOpens(day rules.Date) int64 { return c.lead.on(day).firstOpening() }

// DayChanges returns an instant after t before which ServiceDay stays the same:
// it changes at midnight and at the edges of windows.
func (c *Class) DayChanges(t millis) int64 {
	next := min(c.lead.around(t).whole.Until, c.lead.nextOpening(t))
	if closes := c.lead.openingAt(t).closes; closes > t {
		next = min(next, closes)
	}
	return next
}

// Day is a calendar day with the class's windows.
type Day struct {
	Date  rules.Date
	Whole milli.Span
	Open  []milli.Span
}

// Days yields the calendar days that lie at least partly in a span.
func (c *Class) Days(within milli.Span) iter.Seq[Day] {
	return func(yield func(Day) bool) {
		day := c.lead.around(within.From)
		for day.whole.From < within.Until && yield(Day{day.date, day.whole, day.open}) {
			day = c.lead.on(day.date + 1)
		}
	}
}
