package slot

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

func byGround(a, b refusal) int { return cmp.Compare(a.ground, b.ground) }

// Reason returns the best reason why q was refused, or none if it was not.
func (a Answer) Reason(q Question) why.Reason {
	if a.Yes() {
		return why.Reason{}
	}
	return slices.MinFunc(a.refusals, byGround).explain(q)
}

// Reasons returns every reason why q was refused, best first.
func (a Answer) Reasons(q Question) (reasons []why.Reason) {
	slices.SortStableFunc(a.refusals, byGround)
	for _, r := range a.refusals {
		reasons = append(reasons, r.explain(q))
	}
	return reasons
}

// WhyRefused asks, and returns the best reason if the answer is no.
func (b *Board) WhyRefused(c *Class, at, duration millis) why.Reason {
	q := Question{At: at, Duration: duration}
	return b.Ask(c, q).Reason(q)
}

// WhyFull asks at an instant that days and windows allow, and returns the reason that holds longest.
func (b *Board) WhyFull(c *Class, at, duration millis) why.Reason {
	q := Question{At: at, Duration: duration}
	a := b.Ask(c, q)
	if a.Yes() {
		return why.Reason{}
	}
	return slices.MinFunc(a.refusals, func(x, y refusal) int { return cmp.Or(cmp.Compare(y.next, x.next), byGround(x, y)) }).explain(q)
}

// DescribeClosure tells of a span between from and until in which days and windows allow no start: the one before open,
// the first instant that they do allow, or else the next. It returns "" unless that lasts a day, or half of the wait.
func (b *Board) DescribeClosure(c *Class, duration, from, open, until millis) string {
	enough := min(milli.Day, (until-from+1)/2)
	if open-from < enough {
		from = min(b.Ask(c, Question{At: open, Duration: duration, asIfEmpty: true}).Closes, until)
		open = b.FirstOpen(c, duration, from, until)
	}
	if open-from < enough {
		return ""
	}
	q := Question{At: from, Duration: duration, asIfEmpty: true}
	reason := b.Ask(c, q).Reason(q)
	if open-from > milli.Day && reason.Code == why.OutsideWindow { // The days explain more of it than this evening does.
		q.At += milli.Day
		reason = b.Ask(c, q).Reason(q)
	}
	return "no start is allowed from " + milli.Format(from, c.Zone) + " until " + milli.Format(open, c.Zone) + " (" + reason.Message + ")"
}

func (r refusal) explain(q Question) why.Reason {
	reason := why.Reason{Code: why.Capacity}
	clockTime := func() string { return milli.In(q.At, r.limit.Zone).Format("15:04") }
	switch r.ground {
	case dayForbidden:
		reason = why.Because(why.DayNotAllowed, r.day.Forbidden)
		if r.day.Broken {
			reason.Code = why.ConditionError
		}
	case windowClosed:
		reason = why.Because(why.OutsideWindow, clockTime()+" is outside "+r.day.describeWindows())
	case windowTooShort:
		reason = why.Becausef(why.OutsideWindow, "a task of %s that starts at %s would not finish inside %s",
			milli.FormatDuration(q.Duration), clockTime(), r.day.describeWindows())
	case dayFull:
		reason.Message = fmt.Sprintf("%s %s is full: the limit is %d a day", r.day.date.Weekday(), r.day.date, r.day.MaxTasks)
	case rateFull:
		frame := milli.FormatDuration(r.limit.rate.Frame())
		reason.Message = "the limit of " + strconv.Itoa(r.limit.MaxConcurrent) + " in any " + frame + " is reached"
	case tooManyRunning:
		reason.Message = "the limit of " + strconv.Itoa(r.limit.MaxConcurrent) + " at once is reached"
	case outputBusy:
		return why.Because(why.ActuatorBusy, "another task has the output "+r.output.output+", or one interlocked with it")
	}
	if named := r.limit.constraint; named != nil {
		reason.Constraint, reason.Message = named.Name, reason.Message+" (constraint "+named.Name+")"
	}
	return reason
}

func (d *serviceDay) describeWindows() string {
	if d.described == "" {
		names := make([]string, len(d.Windows))
		for i, w := range d.Windows {
			names[i] = w.String()
		}
		switch len(names) {
		case 0:
			d.described = "every window: " + d.date.String() + " has none"
		case 1:
			d.described = "the window " + names[0]
		default:
			d.described = "the windows " + strings.Join(names, ", ")
		}
	}
	return d.described
}

// Verdict is what one named constraint says of one task.
type Verdict struct {
	Constraint *rules.Constraint
	// Broken is none if the constraint is satisfied.
	Broken why.Reason
}

// Judge asks each named constraint of the class about a task where it stands. If
// own is booked, the slot has passed the hard ones, and only the soft are asked.
func (b *Board) Judge(c *Class, s Slot, duration millis, own *Booking) (verdicts []Verdict) {
	q, booked := Question{At: s.At, Duration: duration}, own.Booked()
	if booked && c.soft != nil {
		b.Release(own)
		defer b.Book(own, c, s, duration)
	}
	for i, l := range c.limits {
		if l.constraint == nil {
			continue
		}
		v := Verdict{Constraint: l.constraint}
		if !booked || l.prefer() != 0 {
			v.Broken = c.askOnly(c.limits[i:i+1], q, s.Day).Reason(q)
		}
		verdicts = append(verdicts, v)
	}
	return verdicts
}
