package plan

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"
)

// taskView is a task as plan shows it.
type taskView struct {
	ID           string           `json:"id"`
	EventName    string           `json:"eventName"`
	State        string           `json:"state"`
	Held         bool             `json:"held,omitempty"`
	Start        time.Time        `json:"start"`
	End          time.Time        `json:"end"`
	Locked       any              `json:"locked,omitempty"`
	MovedByHand  bool             `json:"movedByHand,omitempty"`
	ExpiresAt    time.Time        `json:"expiresAt,omitzero"`
	Generation   int              `json:"generation,omitempty"`
	Payload      json.RawMessage  `json:"payload,omitempty"`
	Dependencies []dependencyView `json:"dependencies,omitempty"`
	Reason       Reason           `json:"reason,omitzero"`
	Violations   []Reason         `json:"violations,omitempty"`
}

type dependencyView struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Min  string `json:"min"`
	Max  string `json:"max,omitempty"`
}

// shownStart is now for a held task, whose last slot has passed.
func (e *Engine) shownStart(t *task) millis {
	if t.phase == held {
		return max(t.start, e.now)
	}
	return t.start
}

func (e *Engine) view(t *task) taskView {
	zone, start := t.class.zone, e.shownStart(t)
	v := taskView{
		ID: t.id, EventName: t.event, State: t.state(), Held: t.phase == held, MovedByHand: t.byHand,
		Start: timeIn(start, zone), End: timeIn(start+t.duration, zone),
		Payload: json.RawMessage(t.payload), Reason: t.reason, Violations: t.violations,
	}
	if t.lock != unlocked {
		v.Locked = t.lock.value()
	}
	if t.routine != nil {
		v.Generation = t.routine.generation
	}
	if t.pending() && !t.undated {
		if expires := e.reachOf(t).expires; expires < lastInstant {
			v.ExpiresAt = timeIn(expires-1, zone).Truncate(time.Second)
		}
		v.Reason = e.whyItWaits(t)
	}
	for _, d := range t.deps {
		view := dependencyView{ID: d.id, Type: d.kind, Min: formatDuration(d.least)}
		if d.most != never {
			view.Max = formatDuration(d.most)
		}
		v.Dependencies = append(v.Dependencies, view)
	}
	return v
}

func (e *Engine) whyItWaits(t *task) Reason {
	due := t.phase != blocked && t.start <= e.now
	switch {
	case due && e.untrusted:
		return clockReason
	case due && e.storageFault != "":
		return e.storageReason()
	case t.reason.Code != "":
		return t.reason
	default:
		return because(codeCapacity, "it is due, and waits for its turn")
	}
}

// shows reports whether a task lies at least partly in s.
func (s span) shows(start, end millis) bool {
	return start < s.until && (end > s.from || start >= s.from)
}

// planCommand lists the queue and, when asked from a time, what ran since then.
func (e *Engine) planCommand(r *request) (any, *CommandError) {
	within, limit := r.spanOf(e.set.Zone), cmp.Or(r.Field("limit").Int(1, 100_000), 10_000)
	if err := r.fault(); err != nil {
		return nil, err
	}
	var tasks []*task
	for _, t := range e.tasks {
		if start := e.shownStart(t); within.shows(start, start+t.duration) {
			tasks = append(tasks, t)
		}
	}
	total, views := len(tasks), []taskView{}
	tasks = byStart(tasks)[:min(total, limit)]
	if within.from != past && within.from < e.now {
		var ran int
		views, ran = e.viewsOfEnded(within, limit-len(tasks))
		total += ran
	}
	for _, t := range tasks {
		views = append(views, e.view(t))
	}
	slices.SortStableFunc(views, func(a, b taskView) int { return a.Start.Compare(b.Start) })
	return struct {
		Now   time.Time  `json:"now"`
		Tasks []taskView `json:"tasks"`
		Total int        `json:"total"`
	}{timeIn(e.now, e.set.Zone), views, total}, nil
}

// viewsOfEnded returns the latest of the tasks that ran within a span, and how many there are.
func (e *Engine) viewsOfEnded(within span, limit int) (views []taskView, total int) {
	views = []taskView{}
	for ordinal := e.seen.next - 1; ordinal >= max(0, e.seen.next-seenIDs); ordinal-- {
		_, id, rest := openRecord(e.seen.slots[ordinal%seenIDs])
		var m memory
		if m.code(&rest); m.end < within.from {
			break
		}
		if !m.started || !within.shows(m.start, m.end) {
			continue
		}
		if total++; len(views) < limit {
			zone := e.zoneOf(m.event)
			views = append(views, taskView{ID: id, EventName: m.event, State: m.state, Start: timeIn(m.start, zone), End: timeIn(m.end, zone)})
		}
	}
	slices.Reverse(views)
	return views, total
}

type constraintView struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Events      []string `json:"events"`
	Prefer      int      `json:"prefer,omitempty"`
	Satisfied   bool     `json:"satisfied"`
	// Tasks are those at fault, and Violations says why, for the first of them.
	Tasks      []string `json:"tasks"`
	Violations []Reason `json:"violations"`
	// SatisfiedBy counts the other tasks that it applies to.
	SatisfiedBy int `json:"satisfiedBy"`
}

// constraintsCommand asks each constraint about each task where it stands. Placement never reads the result.
func (e *Engine) constraintsCommand(r *request) (any, *CommandError) {
	within := r.spanOf(e.set.Zone)
	if err := r.fault(); err != nil {
		return nil, err
	}
	views, byLimit := make([]constraintView, len(e.constraints)), map[*limit]*constraintView{}
	for i, l := range e.constraints {
		c := l.constraint
		views[i] = constraintView{
			Name: c.Name, Description: cmp.Or(c.Description, c.Describe()), Events: c.Events, Prefer: c.Prefer,
			Satisfied: true, Tasks: []string{}, Violations: []Reason{},
		}
		byLimit[l] = &views[i]
	}
	freed := e.freed
	for _, t := range e.allTasks() {
		if (t.phase == planned || t.phase == blocked) && t.class.setting != nil && within.shows(t.start, t.start+t.duration) {
			e.judge(t, byLimit)
		}
	}
	e.freed = freed
	return map[string]any{"constraints": views}, nil
}

func (e *Engine) judge(t *task, views map[*limit]*constraintView) {
	const mostExplained = 20
	c, q := t.class, question{at: t.start, duration: t.duration}
	if t.booked && c.soft != nil {
		e.unbook(t)
		defer e.book(t)
	}
	for i, l := range c.limits {
		view := views[l]
		if view == nil {
			continue
		}
		var refusals []refusal
		if t.phase == blocked || l.prefer() != 0 { // a planned slot has passed the hard ones
			refusals = c.askOnly(c.limits[i:i+1], q, t.day)
		}
		if refusals == nil {
			view.SatisfiedBy++
			continue
		}
		view.Satisfied, view.Tasks = false, append(view.Tasks, t.id)
		if len(view.Violations) < mostExplained {
			reason := c.explain(q, refusals)
			reason.TaskID = t.id
			view.Violations = append(view.Violations, reason)
		}
	}
}
