package command

import (
	"math"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// The commands that edit one task.
type (
	// Move asks for a pending task to start at To.
	Move struct {
		Task *task.Task
		To   millis
	}
	// Resize asks for a pending task's Edge, start or end, to be at To.
	Resize struct {
		Task *task.Task
		Edge string
		To   millis
	}
	// Reschedule asks for a pending task to take its best slot Within a span.
	Reschedule struct {
		Task   *task.Task
		Within milli.Span
	}
	// Undo takes back the latest edit, which must be that of Task.
	Undo struct{ Task *task.Task }
	// Cancel ends a task, running or not.
	Cancel struct {
		Task   *task.Task
		Reason why.Reason
	}
	// Prioritize gives a pending task a Priority.
	Prioritize struct {
		Task     *task.Task
		Priority int
	}
	// Lock sets or lifts a pending task's lock.
	Lock struct {
		Task *task.Task
		Lock task.Lock
	}
)

// task reads taskId and finds that task, running or not.
func (r *Request) task(s Scope) (*task.Task, *Error) {
	id := r.Field("taskId").Required().Name()
	if err := r.fault(); err != nil {
		return nil, err
	}
	if t := s.Queue.Find(id); t != nil {
		return t, nil
	}
	switch old, known := s.Ended.Recall(id); {
	case !known:
		return nil, refuse(why.NotFound, "no task has the id %s", loose.Quote(id))
	case old.State == task.StatusMerged:
		return nil, refuse(why.NotPending, "%s was merged into %s; use that id", id, old.First.MergedInto)
	default:
		return nil, refuse(why.NotPending, "%s has already ended as %s", id, old.State)
	}
}

// onPending reads the rest of a command on a task that has not started.
func onPending[C any](r *Request, s Scope, read func(*task.Task) C) (c C, err *Error) {
	t, err := r.task(s)
	switch {
	case err != nil:
		return c, err
	case !t.Pending():
		return c, refuse(why.NotPending, "%s has already started", t.ID)
	}
	c = read(t)
	return c, r.fault()
}

func readMove(r *Request, s Scope) (any, *Error) {
	return onPending(r, s, func(t *task.Task) Move {
		start := r.Field("start").Required()
		if strings.EqualFold(strings.TrimSpace(start.Str()), "now") {
			return Move{t, s.Now}
		}
		return Move{t, readInstant(start, t.Class.Zone, milli.Past)}
	})
}

// readPrioritize by default puts the task above all others that wait.
func readPrioritize(r *Request, s Scope) (any, *Error) {
	return onPending(r, s, func(t *task.Task) Prioritize {
		if given := r.Field("priority"); given.Given() {
			return Prioritize{t, given.Int(math.MinInt32, math.MaxInt32)}
		}
		c := Prioritize{t, t.Priority}
		for _, other := range s.Queue.All() {
			if other != t && other.Pending() && other.Priority < math.MaxInt {
				c.Priority = max(c.Priority, other.Priority+1)
			}
		}
		return c
	})
}

func readResize(r *Request, s Scope) (any, *Error) {
	return onPending(r, s, func(t *task.Task) Resize {
		edge := r.Field("edge").Required().Choice("end", "start")
		return Resize{t, edge, readInstant(r.Field("to").Required(), t.Class.Zone, milli.Past)}
	})
}

func (r *Request) choice(s Scope) (Reschedule, *Error) {
	return onPending(r, s, func(t *task.Task) Reschedule { return Reschedule{t, r.span(t.Class.Zone)} })
}

func readReschedule(r *Request, s Scope) (any, *Error) { return r.choice(s) }

func readUndo(r *Request, s Scope) (any, *Error) {
	return onPending(r, s, func(t *task.Task) Undo { return Undo{t} })
}

func readLock(r *Request, s Scope) (any, *Error) {
	return onPending(r, s, func(t *task.Task) Lock { return Lock{t, lockOf(r.Field("locked").Required())} })
}

func readCancel(r *Request, s Scope) (any, *Error) {
	t, err := r.task(s)
	c := Cancel{t, why.Because(why.Cancelled, "a cancel command ended it")}
	if r.Author != "" {
		c.Reason.Message = r.Author + " cancelled it"
	}
	return c, err
}

// Result is the reply to a Lock.
func (c Lock) Result() any { return map[string]any{"taskId": c.Task.ID, "locked": c.Lock.Value()} }

// Result is the reply to a Cancel that ended those tasks.
func (c Cancel) Result(ended []Said) any {
	ids := make([]string, len(ended))
	for i, s := range ended {
		ids[i] = s.ID
	}
	return map[string]any{"taskId": c.Task.ID, "cancelled": ids}
}

type editResult struct {
	TaskID     string       `json:"taskId"`
	Start      time.Time    `json:"start"`
	End        time.Time    `json:"end"`
	Priority   int          `json:"priority"`
	Moved      []movedView  `json:"moved"`
	LimitedBy  why.Reason   `json:"limitedBy,omitzero"`
	Violations []why.Reason `json:"violations,omitempty"`
}

type movedView struct {
	ID    string    `json:"id"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// EditResult is the reply to a Move, a Resize, a Reschedule or a Prioritize.
func EditResult(edited queue.Edited, refusal why.Reason) (any, *Error) {
	if refusal.Code != "" {
		return nil, Refusal(refusal)
	}
	t := edited.Task
	result := editResult{
		TaskID: t.ID, Start: t.Time(t.At()), End: t.Time(t.At() + t.Duration()),
		Priority: t.Priority, Moved: make([]movedView, len(edited.Moved)), LimitedBy: edited.LimitedBy, Violations: t.Violations(),
	}
	for i, m := range edited.Moved {
		result.Moved[i] = movedView{m.Task.ID, m.Task.Time(m.To.At), m.Task.Time(m.To.At + m.To.Duration)}
	}
	return result, nil
}

type optionsResult struct {
	TaskID   string        `json:"taskId"`
	Slots    []slotView    `json:"slots"`
	Excluded []excludedDay `json:"excluded"`
	// Reason says why there can be no slots at all.
	Reason why.Reason `json:"reason,omitzero"`
}

type slotView struct {
	Date   string    `json:"date"`
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Cost   int       `json:"cost"`
	Misses []string  `json:"misses,omitempty"`
	Best   bool      `json:"best,omitempty"`
}

type excludedDay struct {
	Date   string     `json:"date"`
	Reason why.Reason `json:"reason"`
}

func viewDays(days []slot.ClosedDay) []excludedDay {
	views := make([]excludedDay, len(days))
	for i, day := range days {
		views[i] = excludedDay{day.Date.String(), day.Reason}
	}
	return views
}

func showOptions(r *Request, s Scope) (any, *Error) {
	c, err := r.choice(s)
	if err != nil {
		return nil, err
	}
	t, options := c.Task, s.Queue.Edit(c.Task).Options(c.Within)
	result := optionsResult{TaskID: t.ID, Slots: []slotView{}, Excluded: viewDays(options.Excluded), Reason: options.Refusal}
	best := slot.Cheapest(options.Offers)
	for _, o := range options.Offers {
		view := slotView{o.Day.String(), t.Time(o.At), t.Time(o.At + t.Duration()), o.Cost, o.Missed, o.Slot == best.Slot}
		result.Slots = append(result.Slots, view)
	}
	return result, nil
}
