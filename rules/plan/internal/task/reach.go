package task

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Reach is the starts that a task's own bounds and its predecessors allow at one
// moment, First and Last included.
type Reach struct {
	First, Last millis
	// KeepFrom is First with the grace that a slot already held enjoys.
	KeepFrom millis
	// GapLast is the part of Last that comes from dependencies.
	GapLast millis
	// Expires is the instant from which the task can never start.
	Expires millis

	task                       *Task
	now, ownFirst              millis
	firstBy, lastBy, expiresBy cause
}

// cause is the dependency or else the field that sets one end of a Reach.
type cause struct {
	field string
	dep   *Dependency
}

const (
	byNow      = "now"
	byValidity = "maxValidityDuration"
	byLapse    = "lapse"
	byMerged   = "merged"
	byRigid    = "isReschedulable"
	byRetry    = "retry"
)

func (t *Task) openReach(now millis) Reach {
	return Reach{
		First: now, KeepFrom: now - milli.Grace, Last: milli.Never, GapLast: milli.Never, Expires: milli.Never,
		task: t, now: now, firstBy: cause{field: byNow},
	}
}

// ReachOver is the reach that one of the task's dependencies alone gives it.
func (t *Task) ReachOver(d *Dependency, now millis) Reach {
	r := t.openReach(now)
	r.follow(d, t.validity())
	return r
}

// Reach works out the task's reach, for its present duration.
func (t *Task) Reach(now millis) Reach {
	r := t.openReach(now)
	if b := t.Terms.bounds; b != nil {
		r.notBefore(b.MinStart, 0, cause{field: "minStart"})
		r.notBefore(b.MinEnd-t.Duration(), 0, cause{field: "minEnd"})
		r.deadline(b.MaxStart, milli.Grace, cause{field: "maxStart"})
		r.deadline(b.MaxEnd-t.Duration(), milli.Grace, cause{field: "maxEnd"})
	}
	if t.failures.retried > 0 {
		r.notBefore(t.failures.retryAt, 0, cause{field: byRetry})
	}
	if t.phase == Planned {
		r.notAfter(t.Terms.promised, cause{field: byMerged})
	}
	validity := t.validity()
	r.ownFirst = r.First
	for i := range t.Dependencies {
		r.follow(&t.Dependencies[i], validity)
	}
	o := t.Origin.routine
	if o != nil {
		r.deadline(o.Lapses-1, 0, cause{field: byLapse})
	}
	switch {
	case o != nil && o.Kind == Block: // its validity is part of when it lapses
	case t.Terms.occurred != milli.Past:
		r.deadline(t.Terms.occurred+validity, milli.Grace, cause{field: byValidity})
	case !t.Origin.followUp:
		r.deadline(t.arrived+validity, milli.Grace, cause{field: byValidity})
	}
	if t.Rigid() && t.Placed() {
		r.expireAt(t.At()+milli.Grace+1, cause{field: byRigid})
	}
	return r
}

func (t *Task) validity() millis {
	if s := t.Class.Setting; s != nil && s.Validity != 0 && t.FromSite == nil { // The site keeps a pooled task's deadline.
		return s.Validity.Milliseconds()
	}
	return milli.Never
}

func (r *Reach) follow(d *Dependency, validity millis) {
	anchor, slack := d.anchorAt(r.now), millis(0)
	if d.Settled() || d.on.phase == Running {
		slack = milli.Grace
	}
	if d.toEnd() {
		anchor -= r.task.Duration()
	}
	r.notBefore(anchor+d.least, slack, cause{dep: d})
	limit := func(last millis, by cause) {
		if d.Settled() {
			r.deadline(last, milli.Grace, by)
		} else if last < milli.Never/2 {
			r.notAfter(last, by)
		}
	}
	limit(anchor+d.most, cause{dep: d})
	r.GapLast = min(r.GapLast, anchor+d.most)
	if r.task.Origin.followUp { // it "occurs" when its parent lets it start
		limit(anchor+d.least+validity, cause{field: byValidity})
	}
}

func (r *Reach) notBefore(t, slack millis, by cause) {
	// Of dependencies that are level the last counts, as it is likely to be settled last.
	if t > r.First || t == r.First && r.firstBy.dep != nil {
		r.First, r.firstBy = t, by
	}
	r.KeepFrom = max(r.KeepFrom, t-slack)
}

func (r *Reach) notAfter(t millis, by cause) {
	if t < r.Last {
		r.Last, r.lastBy = t, by
	}
}

// deadline is a notAfter that no later event can lift.
func (r *Reach) deadline(t, slack millis, by cause) {
	if t < milli.Never/2 {
		r.notAfter(max(t, min(r.now, t+slack)), by)
		r.expireAt(t+slack+1, by)
	}
}

func (r *Reach) expireAt(t millis, by cause) {
	if t < r.Expires {
		r.Expires, r.expiresBy = t, by
	}
}

// Keeps reports whether a task that has that start may stay there.
func (r *Reach) Keeps(start millis) bool { return r.KeepFrom <= start && start <= r.Last }

// Asks returns the instant that the task asks for. A gap with an upper end pulls it before its own start.
func (r *Reach) Asks() int64 { return max(r.First, min(r.task.Terms.asked, r.GapLast)) }

// OwnAsks returns the instant that the task would ask for if it had no predecessor.
func (r *Reach) OwnAsks() int64 { return max(r.ownFirst, r.task.Terms.asked) }

// Earliest returns how far the task may move up.
func (r *Reach) Earliest() int64 {
	switch t := r.task; {
	case t.keepsItsDay() && t.Prefers:
		return max(r.Asks(), t.At())
	case t.keepsItsDay():
		return max(r.Asks(), min(t.Class.DayOpens(t.at.Day), t.At()))
	}
	return r.Asks()
}

// HeldBackBy returns the dependency that sets First, or nil.
func (r *Reach) HeldBackBy() *Dependency { return r.firstBy.dep }

// WhyNotEarlier explains First.
func (r *Reach) WhyNotEarlier() why.Reason {
	switch d := r.firstBy.dep; {
	case d != nil:
		return d.explain(d.least, "at least")
	case r.firstBy.field == byRetry:
		return r.task.WhyRetryWaits()
	case r.firstBy.field == byNow:
		return why.Because(why.NotBefore, "it cannot start in the past")
	default:
		return why.Because(why.NotBefore, "its "+r.firstBy.field+" allows no start before "+r.task.format(r.First))
	}
}

// WhyNotLater explains Last.
func (r *Reach) WhyNotLater() why.Reason { return r.explainEnd(r.lastBy) }

// WhyExpired explains Expires, and what kept the task waiting until then.
func (r *Reach) WhyExpired() why.Reason {
	reason := r.explainEnd(r.expiresBy)
	reason.Code = why.Expired
	if t := r.task; t.phase != Planned && t.reason.Message != "" {
		reason.Message += "; until then, " + t.reason.Message
	}
	return reason
}

func (r *Reach) explainEnd(by cause) why.Reason {
	var message string
	switch t := r.task; {
	case by.dep != nil:
		return by.dep.explain(by.dep.most, "at most")
	case by.field == byValidity:
		message = "it must start within " + milli.FormatDuration(t.validity()) + " of when it occurred (maxValidityDuration)"
	case by.field == byLapse:
		message = "this occurrence of its routine lapses on " + t.format(t.Origin.routine.Lapses)
	case by.field == byRigid:
		message = "it had to start on " + t.format(t.At()) + " and is not reschedulable"
	case by.field == byMerged:
		message = "a trigger that was merged into it must start by " + t.format(t.Terms.promised)
	case by.field == "maxEnd":
		message = "it must end by " + t.format(t.Terms.Bounds().MaxEnd) + " (maxEnd)"
	default:
		message = "it must start by " + t.format(t.Terms.Bounds().MaxStart) + " (maxStart)"
	}
	return why.Because(why.Deadline, message)
}

// WhyUnreachable explains a new task that asks for an instant past its own Last, if it does.
func (r *Reach) WhyUnreachable() why.Reason {
	asked := r.task.Terms.asked
	if max(r.First, asked) <= r.Last {
		return why.Reason{}
	}
	reason := r.WhyNotLater()
	if r.Last < r.now {
		reason.Code, reason.Message = why.Expired, "its deadline has passed: "+reason.Message
		return reason
	}
	earliest := r.WhyNotEarlier()
	if asked > r.First {
		earliest = r.task.OwnReason()
	}
	reason.Code, reason.Message = why.Conflict, earliest.Message+", but "+reason.Message
	if r.lastBy.field == byValidity {
		reason.Code = why.Expired
	}
	return reason
}

// Outside explains why the task may not stay at start, if it may not.
func (r *Reach) Outside(start millis) (reasons []why.Reason) {
	if start < r.KeepFrom {
		reasons = append(reasons, r.WhyNotEarlier())
	}
	if start > r.Last {
		reasons = append(reasons, r.WhyNotLater())
	}
	return reasons
}
