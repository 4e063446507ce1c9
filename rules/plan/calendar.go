package plan

import "github.com/edgeagent/edge-agent/rules"

// serviceDay is a rules.Day with its windows as instants.
type serviceDay struct {
	rules.Day
	date      rules.Date
	whole     span // from midnight to midnight
	open      []span
	described string
}

type dayKey struct {
	limit *limit
	date  rules.Date
}

type dayCache map[dayKey]*serviceDay

const mostCachedDays = 20_000

func (l *limit) on(date rules.Date) *serviceDay {
	cache := l.index.days
	if day := cache[dayKey{l, date}]; day != nil {
		return day
	}
	day := &serviceDay{Day: l.Day(date, l.index.robot.RobotID), date: date}
	day.whole = span{date.At(0, l.Zone).UnixMilli(), (date + 1).At(0, l.Zone).UnixMilli()}
	for _, w := range day.Windows {
		// A window that lies wholly in the spring gap is empty.
		if open := (span{date.At(w.Start, l.Zone).UnixMilli(), date.At(w.End, l.Zone).UnixMilli()}); open.from < open.until {
			day.open = append(day.open, open)
		}
	}
	if len(cache) >= mostCachedDays {
		clear(cache)
	}
	cache[dayKey{l, date}] = day
	return day
}

// around returns the calendar day that t lies in.
func (l *limit) around(t millis) *serviceDay {
	if day := l.recent; day != nil && day.whole.from <= t && t < day.whole.until {
		return day
	}
	day := l.on(rules.DateOf(timeIn(t, l.Zone)))
	if t >= day.whole.until { // the clocks went back across midnight
		day = l.on(day.date + 1)
	}
	l.recent = day
	return day
}

// opening is a service day, and when its window around some instant closes.
type opening struct {
	*serviceDay
	closes millis // past if the instant lies in no window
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
			if open := day.open[i]; open.from <= t && t < open.until {
				found[count] = opening{day, open.until}
				count++
			}
		}
	}
	if count == 0 {
		found[0], count = opening{today, past}, 1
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
		if open.from > t {
			return open.from
		}
	}
	return l.on(today.date + 1).firstOpening()
}

func (d *serviceDay) firstOpening() millis {
	if len(d.open) == 0 {
		return d.whole.until
	}
	return d.open[0].from
}

// dayOf returns the service day on which l counts a start.
func (c *class) dayOf(l *limit, start millis, day rules.Date) rules.Date {
	if l == c.lead || !l.OwnsDay() {
		return day
	}
	return l.openingAt(start).date
}
