package plan

import "github.com/edgeagent/edge-agent/rules"

// question asks whether a task may start at an instant, with every other task
// where it is. Everything that places, moves or starts a task asks it through ask.
type question struct {
	at, duration millis
	// starting is set just before this task starts. Only actual starts then count
	// against it: tasks that are merely planned make their own check in turn.
	starting *task
}

// answer is yes if there are no refusals. They are valid until the next question.
type answer struct {
	day      rules.Date
	closes   millis // when the first of the windows around the instant closes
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
	output *busyLedger
	// next is a later instant before which the refusal holds.
	next millis
}

func (a answer) yes() bool { return len(a.refusals) == 0 }

// next returns an instant before which the answer stays no.
func (a answer) next() millis {
	next := past
	for _, r := range a.refusals {
		next = max(next, r.next)
	}
	return next
}

func (e *Engine) ask(c *class, q question) answer {
	days, count := c.lead.openings(q.at)
	a := c.askCalendar(c.hard, q, days[0], e.scratch[:0])
	if count == 2 && !a.yes() {
		if other := c.askCalendar(c.hard, q, days[1], nil); len(other.refusals) < len(a.refusals) || days[0].Forbidden != "" {
			a = other
		}
	}
	a.refusals = askLedgers(c.hard, q, a.refusals)
	for _, output := range c.needs {
		if next := output.next(q.at, q.duration, q.starting != nil); next != q.at {
			a.refusals = append(a.refusals, refusal{ground: outputBusy, output: output, next: next})
		}
	}
	e.scratch = a.refusals
	return a
}

// askOnly puts the question to some of the class's limits, on a known service day.
func (c *class) askOnly(limits []*limit, q question, day rules.Date) []refusal {
	days, count := c.lead.openings(q.at)
	lead := days[0]
	if count == 2 && days[1].date == day {
		lead = days[1]
	}
	return askLedgers(limits, q, c.askCalendar(limits, q, lead, nil).refusals)
}

// askCalendar checks days, windows and per-day limits, given the task's service day.
func (c *class) askCalendar(limits []*limit, q question, lead opening, refusals []refusal) answer {
	closes := lead.closes
	for _, l := range limits {
		owner, open := c.lead, lead
		if l != c.lead && l.OwnsDay() {
			owner, open = l, l.openingAt(q.at)
		} else if l != c.lead {
			open.serviceDay = l.on(lead.date)
		}
		refuse := func(g ground) {
			refusals = append(refusals, refusal{ground: g, limit: l, day: open.serviceDay, next: owner.nextOpening(q.at)})
		}
		if open.Forbidden != "" {
			refuse(dayForbidden)
		}
		mustFinish := l.MustFinish || l == owner && c.setting.MustFinish
		if open.closes == past && l == owner {
			refuse(windowClosed)
		} else if mustFinish && open.closes != past && q.at+q.duration > open.closes+q.slack() {
			refuse(windowTooShort)
		}
		if l.perDay != nil && open.Forbidden == "" && c.tasksOn(l, open.date, q.starting) >= open.MaxTasks {
			refuse(dayFull)
		}
		if l.prefer() == 0 {
			closes = min(closes, open.closes)
		}
	}
	return answer{lead.date, closes, refusals}
}

// slack lets a task that exactly fills its window start a little late.
func (q question) slack() millis {
	if q.starting == nil {
		return 0
	}
	return min(q.at-q.starting.start, grace)
}

func (c *class) tasksOn(l *limit, date rules.Date, except *task) int {
	if except != nil && c.dayOf(l, except.start, except.day) == date {
		return l.perDay[date] - 1
	}
	return l.perDay[date]
}

func askLedgers(limits []*limit, q question, refusals []refusal) []refusal {
	for _, l := range limits {
		r := refusal{limit: l, next: q.at}
		if l.rate != nil {
			r.ground, r.next = rateFull, l.rate.next(q.at, q.starting != nil)
		} else if l.busy != nil {
			r.ground, r.next = tooManyRunning, l.busy.next(q.at, q.duration, q.starting != nil)
		}
		if r.next != q.at {
			refusals = append(refusals, r)
		}
	}
	return refusals
}
