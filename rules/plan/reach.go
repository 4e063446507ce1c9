package plan

import "fmt"

// reach is the starts that a task's own bounds and its predecessors allow,
// first and last included.
type reach struct {
	first, last     millis
	firstBy, lastBy cause
	// keepFrom is first with the grace that a slot already held enjoys.
	keepFrom millis
	// gapLast is the part of last that comes from dependencies.
	gapLast millis
	// expires is the instant from which the task can never start.
	expires   millis
	expiresBy cause
}

// cause is the field or the dependency that sets one end of a reach.
type cause struct {
	field string
	dep   *dependency
}

const (
	byNow      = "now"
	byValidity = "maxValidityDuration"
	byLapse    = "lapse"
	byRigid    = "isReschedulable"
)

func (r *reach) notBefore(t, slack millis, by cause) {
	if t > r.first {
		r.first, r.firstBy = t, by
	}
	r.keepFrom = max(r.keepFrom, t-slack)
}

func (r *reach) notAfter(t millis, by cause) {
	if t < r.last {
		r.last, r.lastBy = t, by
	}
}

// deadline is a notAfter that no later event can lift.
func (r *reach) deadline(t, slack, now millis, by cause) {
	if t < never/2 {
		r.notAfter(max(t, min(now, t+slack)), by)
		r.expireAt(t+slack+1, by)
	}
}

func (r *reach) expireAt(t millis, by cause) {
	if t < r.expires {
		r.expires, r.expiresBy = t, by
	}
}

func (r *reach) keeps(start millis) bool { return r.keepFrom <= start && start <= r.last }

func (e *Engine) reachOf(t *task) reach {
	r := reach{first: e.now, firstBy: cause{field: byNow}, keepFrom: e.now - grace, last: never, gapLast: never, expires: never}
	if b := t.bounds; b != nil {
		r.notBefore(b.minStart, 0, cause{field: "minStart"})
		r.notBefore(b.minEnd-t.duration, 0, cause{field: "minEnd"})
		r.deadline(b.maxStart, grace, e.now, cause{field: "maxStart"})
		r.deadline(b.maxEnd-t.duration, grace, e.now, cause{field: "maxEnd"})
	}
	validity := never
	if s := t.class.setting; s != nil && s.Validity != 0 {
		validity = s.Validity.Milliseconds()
	}
	for i := range t.deps {
		e.reachDependency(&r, t, &t.deps[i], validity)
	}
	switch {
	case t.routine != nil && !t.routine.recurring:
		r.deadline(t.routine.lapses-1, 0, e.now, cause{field: byLapse})
	case t.occurred != past:
		r.deadline(t.occurred+validity, grace, e.now, cause{field: byValidity})
	case !t.followUp:
		r.deadline(t.arrived+validity, grace, e.now, cause{field: byValidity})
	}
	if t.rigid() && t.placed {
		r.expireAt(t.start+grace+1, cause{field: byRigid})
	}
	return r
}

func (e *Engine) reachDependency(r *reach, t *task, d *dependency, validity millis) {
	anchor, slack := e.anchorOf(d), millis(0)
	if d.settled() || d.on.phase == running {
		slack = grace
	}
	if d.toEnd() {
		anchor -= t.duration
	}
	r.notBefore(anchor+d.least, slack, cause{dep: d})
	limit := func(last millis, by cause) {
		if d.settled() {
			r.deadline(last, grace, e.now, by)
		} else if last < never/2 {
			r.notAfter(last, by)
		}
	}
	limit(anchor+d.most, cause{dep: d})
	r.gapLast = min(r.gapLast, anchor+d.most)
	if t.followUp { // it "occurs" when its parent lets it start
		limit(anchor+d.least+validity, cause{field: byValidity})
	}
}

// anchorOf returns the predecessor's edge, actual if known and else as planned.
func (e *Engine) anchorOf(d *dependency) millis {
	if d.settled() {
		return d.anchor
	}
	start := d.on.start
	if d.on.phase == held || d.on.phase == blocked {
		start = max(start, e.now)
	}
	if d.fromEnd() {
		return max(start+d.on.duration, e.now)
	}
	return start
}

// rigid reports whether the task gets the very instant that it asks for, or none.
func (t *task) rigid() bool { return t.class.setting != nil && !t.class.setting.Reschedulable }

func (d *dependency) describe(gap millis, bound string) string {
	own, other := "start", "starts"
	if d.toEnd() {
		own = "end"
	}
	if d.fromEnd() {
		other = "ends"
	}
	if gap == 0 && bound == "at least" {
		return "it cannot " + own + " before " + d.id + " " + other
	}
	return "it must " + own + " " + bound + " " + formatDuration(gap) + " after " + d.id + " " + other
}

// whyNotEarlier explains r.first.
func (t *task) whyNotEarlier(r *reach) Reason {
	switch d := r.firstBy.dep; {
	case d != nil:
		return Reason{Code: codeDependency, Message: d.describe(d.least, "at least"), TaskID: d.id}
	case r.firstBy.field == byNow:
		return because(codeNotBefore, "it cannot start in the past")
	default:
		return because(codeNotBefore, "its "+r.firstBy.field+" allows no start before "+formatTime(r.first, t.class.zone))
	}
}

// whyNotLater explains the end of a reach.
func (t *task) whyNotLater(by cause) Reason {
	at := func(instant millis) string { return formatTime(instant, t.class.zone) }
	switch d := by.dep; {
	case d != nil:
		return Reason{Code: codeDependency, Message: d.describe(d.most, "at most"), TaskID: d.id}
	case by.field == byValidity:
		return because(codeDeadline, fmt.Sprintf("it must start within %s of when it occurred (maxValidityDuration)",
			formatDuration(t.class.setting.Validity.Milliseconds())))
	case by.field == byLapse:
		return because(codeDeadline, "this occurrence of its routine lapses on "+at(t.routine.lapses))
	case by.field == byRigid:
		return because(codeDeadline, "it had to start on "+at(t.start)+" and is not reschedulable")
	case by.field == "maxEnd":
		return because(codeDeadline, "it must end by "+at(t.bounds.maxEnd)+" (maxEnd)")
	default:
		return because(codeDeadline, "it must start by "+at(t.limits().maxStart)+" (maxStart)")
	}
}

// outside explains why start is not within r, if it is not.
func (t *task) outside(r *reach, start millis) (reasons []Reason) {
	if start < r.keepFrom {
		reasons = append(reasons, t.whyNotEarlier(r))
	}
	if start > r.last {
		reasons = append(reasons, t.whyNotLater(r.lastBy))
	}
	return reasons
}
