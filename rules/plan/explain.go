package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// explain returns the best reason among the refusals of q.
func (c *class) explain(q question, refusals []refusal) Reason {
	return c.reasonFor(q, slices.MinFunc(refusals, func(a, b refusal) int { return cmp.Compare(a.ground, b.ground) }))
}

// explainAll returns every reason, best first.
func (c *class) explainAll(q question, refusals []refusal) (reasons []Reason) {
	slices.SortStableFunc(refusals, func(a, b refusal) int { return cmp.Compare(a.ground, b.ground) })
	for _, r := range refusals {
		reasons = append(reasons, c.reasonFor(q, r))
	}
	return reasons
}

func (c *class) reasonFor(q question, r refusal) Reason {
	reason := Reason{Code: codeCapacity}
	switch r.ground {
	case dayForbidden:
		reason = because(codeDayNotAllowed, r.day.Forbidden)
		if r.day.Broken {
			reason.Code = codeConditionError
		}
	case windowClosed:
		reason = because(codeOutsideWindow, timeIn(q.at, r.limit.Zone).Format("15:04")+" is outside "+r.day.describeWindows())
	case windowTooShort:
		reason = because(codeOutsideWindow, fmt.Sprintf("a task of %s that starts at %s would not finish inside %s",
			formatDuration(q.duration), timeIn(q.at, r.limit.Zone).Format("15:04"), r.day.describeWindows()))
	case dayFull:
		reason.Message = fmt.Sprintf("%s %s is full: the limit is %d a day", r.day.date.Weekday(), r.day.date, r.day.MaxTasks)
	case rateFull:
		reason.Message = "the limit of " + strconv.Itoa(r.limit.rate.most) + " in any " + formatDuration(r.limit.rate.frame) + " is reached"
	case tooManyRunning:
		reason.Message = "the limit of " + strconv.Itoa(r.limit.busy.most) + " at once is reached"
	case outputBusy:
		return because(codeActuatorBusy, "another task has the output "+r.output.output+", or one interlocked with it")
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
