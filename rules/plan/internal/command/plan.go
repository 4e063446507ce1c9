package command

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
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
	Priority     int              `json:"priority,omitempty"`
	RobotID      string           `json:"robotId,omitempty"`
	Attempts     int              `json:"attempts,omitempty"`
	RetryOf      string           `json:"retryOf,omitempty"`
	Progress     *work.Progress   `json:"progress,omitempty"`
	Generation   int              `json:"generation,omitempty"`
	Payload      json.RawMessage  `json:"payload,omitempty"`
	Dependencies []dependencyView `json:"dependencies,omitempty"`
	Reason       why.Reason       `json:"reason,omitzero"`
	Violations   []why.Reason     `json:"violations,omitempty"`
}

type dependencyView struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Min  string `json:"min"`
	Max  string `json:"max,omitempty"`
}

// shownStart is now for a held task, whose last slot has passed.
func shownStart(t *task.Task, now millis) millis {
	if t.IsHeld() {
		return max(t.At(), now)
	}
	return t.At()
}

func viewTask(s Scope, t *task.Task) taskView {
	start := shownStart(t, s.Now)
	v := taskView{
		ID: t.ID, EventName: t.Class.Event, State: t.State(), Held: t.IsHeld(), MovedByHand: t.Terms.ByHand(),
		Start: t.Time(start), End: t.Time(start + t.Duration()),
		Payload: json.RawMessage(t.Payload), Reason: t.Reason(), Violations: t.Violations(),
		Priority: t.Priority, Progress: s.Queue.Progress(t), Attempts: t.Attempts(), RetryOf: t.RetryOf,
	}
	if t.Phase() == task.Running {
		v.RobotID, v.Reason = t.Robot(), s.Explain(t)
	}
	if lock := t.Terms.Lock(); lock != task.Unlocked {
		v.Locked = lock.Value()
	}
	if o := t.Origin.Occurrence(); o != nil {
		v.Generation = o.Generation
	}
	if t.Pending() && t.Phase() != task.Undated {
		if expires := t.Reach(s.Now).Expires; expires < milli.Last {
			v.ExpiresAt = t.Time(expires - 1).Truncate(time.Second)
		}
		v.Reason = whyItWaits(s, t)
	}
	for _, d := range t.Dependencies {
		kind, least, most := d.Gap()
		view := dependencyView{ID: d.ID(), Type: kind, Min: milli.FormatDuration(least)}
		if most != milli.Never {
			view.Max = milli.FormatDuration(most)
		}
		v.Dependencies = append(v.Dependencies, view)
	}
	return v
}

func whyItWaits(s Scope, t *task.Task) why.Reason {
	var shut why.Reason
	if t.Phase() != task.Blocked && t.At() <= s.Now {
		shut = s.Gate.WhyShut()
	}
	return cmp.Or(shut, s.Explain(t), why.Because(why.Capacity, "it is due, and waits for its turn"))
}

type planResult struct {
	Now   time.Time  `json:"now"`
	Tasks []taskView `json:"tasks"`
	Total int        `json:"total"`
	Next  string     `json:"next,omitempty"`
}

// planCursor is the last task of a page. The pages go through the queue by start
// and arrival, and then through the tasks that ran, from the latest.
type planCursor struct {
	start   millis
	arrival int64
	ordinal int64 // of the tasks that ran, those below this are still to come
}

const cursorForm = "%d.%d.%d"

func (c planCursor) String() string { return fmt.Sprintf(cursorForm, c.start, c.arrival, c.ordinal) }

func (c planCursor) precedes(t *task.Task) bool {
	return cmp.Or(cmp.Compare(c.start, t.At()), cmp.Compare(c.arrival, t.Arrival)) < 0
}

func readCursor(v loose.Value) planCursor {
	c := planCursor{start: milli.Past, ordinal: math.MaxInt64}
	if text := v.Str(); text != "" {
		if _, err := fmt.Sscanf(text, cursorForm, &c.start, &c.arrival, &c.ordinal); err != nil || c.String() != text {
			v.Errorf("%s is not the next of an earlier plan", loose.Quote(text))
		}
	}
	return c
}

// showPlan lists the queue and, when asked from a time, what ran since then.
// With a taskId or a state it lists only such tasks, and none that has ended.
func showPlan(r *Request, s Scope) (any, *Error) {
	zone := s.Rules.Set().Zone
	within, limit, cursor := r.span(zone), cmp.Or(r.Field("limit").Int(1, 100_000), 10_000), readCursor(r.Field("cursor"))
	only, state := r.Field("taskId").Name(), ""
	if field := r.Field("state"); field.Given() {
		state = field.Choice(task.StatePlanned, task.StateBlocked, task.StateStarted)
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	tasks := slices.DeleteFunc(s.Queue.All(), func(t *task.Task) bool {
		start := shownStart(t, s.Now)
		return only != "" && t.ID != only || state != "" && t.State() != state || !within.Shows(start, start+t.Duration())
	})
	result := planResult{Now: milli.In(s.Now, zone), Tasks: []taskView{}, Total: len(tasks)}
	tasks = slices.DeleteFunc(tasks, func(t *task.Task) bool { return !cursor.precedes(t) })
	slices.SortStableFunc(tasks, func(a, b *task.Task) int { return cmp.Compare(a.At(), b.At()) })
	more := len(tasks) > limit
	tasks = tasks[:min(len(tasks), limit)]
	if len(tasks) > 0 {
		cursor.start, cursor.arrival = tasks[len(tasks)-1].At(), tasks[len(tasks)-1].Arrival
	}
	if only == "" && state == "" && within.From != milli.Past && within.From < s.Now {
		more = result.addEnded(s, within, limit-len(tasks), &cursor) || more
	}
	for _, t := range tasks {
		result.Tasks = append(result.Tasks, viewTask(s, t))
	}
	slices.SortStableFunc(result.Tasks, func(a, b taskView) int { return a.Start.Compare(b.Start) })
	if more {
		result.Next = cursor.String()
	}
	return result, nil
}

// addEnded counts the tasks that ran within a span, lists the next of them, and reports whether there are more.
func (p *planResult) addEnded(s Scope, within milli.Span, limit int, cursor *planCursor) (more bool) {
	first, end := s.Ended.Ordinals()
	for ordinal := end - 1; ordinal >= first; ordinal-- {
		id, m := s.Ended.At(ordinal)
		if m.End < within.From {
			break
		}
		if !m.Started || !within.Shows(m.Start, m.End) {
			continue
		}
		p.Total++
		switch {
		case ordinal >= cursor.ordinal:
		case len(p.Tasks) == limit:
			more = true
		default:
			zone := s.Queue.Board().ZoneOf(m.Event)
			cursor.ordinal, p.Tasks = ordinal, append(p.Tasks, taskView{
				ID: id, EventName: m.Event, State: m.State, Start: milli.In(m.Start, zone), End: milli.In(m.End, zone), Reason: m.Reason,
			})
		}
	}
	slices.Reverse(p.Tasks)
	return more
}
