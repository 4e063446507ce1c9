package command

import (
	"cmp"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Retry asks again for tasks that did not end as done. The engine gives each verdict to Note, and then takes the Result.
type Retry struct {
	// Tasks are oldest first.
	Tasks []history.Undone

	single bool
	result retryResult
}

type retryResult struct {
	Retried []retried      `json:"retried"`
	Refused []refusedRetry `json:"refused"`
}

// retried is the decision on the new task.
type retried struct {
	RetryOf            string     `json:"retryOf"`
	ID                 string     `json:"id"`
	EventName          string     `json:"eventName"`
	Status             string     `json:"status"`
	ExpectedExecutedAt time.Time  `json:"expectedExecutedAt,omitzero"`
	MergedInto         string     `json:"mergedInto,omitempty"`
	Reason             why.Reason `json:"reason,omitzero"`
}

type refusedRetry struct {
	TaskID string     `json:"taskId"`
	Reason why.Reason `json:"reason"`
}

var undoneStates = []string{task.StateFailed, task.StateInterrupted, task.StateCancelled, task.StateExpired}

func readRetry(r *Request, s Scope) (any, *Error) {
	c := &Retry{result: retryResult{Retried: []retried{}, Refused: []refusedRetry{}}}
	one, many, state := r.Field("taskId"), r.Field("taskIds"), r.Field("state")
	switch {
	case one.Given() && many.Given():
		many.Errorf("stands in place of taskId; keep one")
	case one.Given():
		c.single = true
		c.pickByID(r, s, []loose.Value{one})
	case many.Given():
		c.pickByID(r, s, many.Items())
	case state.Given():
		refusal := c.pickByState(r, s)
		return c, cmp.Or(r.fault(), refusal)
	default:
		one.Errorf("is missing; name a task, or give a state such as failed")
	}
	return c, r.fault()
}

func (c *Retry) pickByID(r *Request, s Scope, ids []loose.Value) {
	for _, filter := range []string{"state", "from", "until", "eventName"} {
		if r.Field(filter).Given() {
			r.Field(filter).Errorf("picks tasks by their state, so it cannot stand beside an id; keep one or the other")
		}
	}
	named := map[string]bool{}
	for _, v := range ids {
		id := v.Name()
		if refusal := whyNotRetryable(s, id); refusal.Code != "" && !named[id] {
			c.result.Refused = append(c.result.Refused, refusedRetry{id, refusal})
		}
		named[id] = true
	}
	for u := range s.Retryable.All() {
		if named[u.ID] && whyNotRetryable(s, u.ID).Code == "" {
			c.Tasks, named[u.ID] = append(c.Tasks, u), false
		}
	}
}

func whyNotRetryable(s Scope, id string) why.Reason {
	u, retryable := s.Retryable.Recall(id)
	old, ended := s.Ended.Recall(id)
	switch {
	case s.Queue.Find(id) != nil:
		return why.Because(why.NotRetryable, id+" has not ended yet")
	case ended && old.State == task.StateDone:
		return why.Because(why.NotRetryable, id+" is done; to have it done once more, send a trigger with a new id")
	case ended && old.State == task.StatusMerged:
		return why.Task(why.NotRetryable, old.First.MergedInto, id+" was merged into "+old.First.MergedInto+"; retry that task")
	case retryable && u.RetriedAs != "":
		return why.Task(why.AlreadyRetried, u.RetriedAs, id+" has already been asked for again, as "+u.RetriedAs)
	case retryable:
		return why.Reason{}
	case ended:
		const tooOld = "%s is not among the last %d tasks that can be asked for again; send its trigger with a new id"
		return why.Becausef(why.NotFound, tooOld, id, history.KeptRetryable)
	default:
		return why.Because(why.NotFound, "no task has the id "+loose.Quote(id))
	}
}

func (c *Retry) pickByState(r *Request, s Scope) *Error {
	var states []string
	for _, v := range r.Field("state").Items() {
		states = append(states, v.Choice(undoneStates...))
	}
	within, event := r.span(s.Rules.Set().Zone), r.Field("eventName").NormalName()
	eventIsKnown := event == "" || s.Queue.Board().Setting(event) != nil
	for u := range s.Retryable.All() {
		eventIsKnown = eventIsKnown || u.Event == event
		picked := slices.Contains(states, u.State) && (event == "" || u.Event == event) && within.From <= u.End && u.End < within.Until
		if picked && u.Code != why.DependencyFailed && u.Code != why.Withdrawn && whyNotRetryable(s, u.ID).Code == "" {
			c.Tasks = append(c.Tasks, u)
		}
	}
	if !eventIsKnown {
		return unknownEvent(s, event)
	}
	return nil
}

// Note adds the verdict on the trigger with that id, which asked again for u.
func (c *Retry) Note(u history.Undone, id string, v task.Verdict, zone *time.Location) {
	if v.Status == task.StatusRejected {
		c.result.Refused = append(c.result.Refused, refusedRetry{u.ID, v.Reason})
		return
	}
	entry := retried{RetryOf: u.ID, ID: id, EventName: u.Event, Status: v.Status, MergedInto: v.MergedInto, Reason: v.Reason}
	if v.Expected != 0 {
		entry.ExpectedExecutedAt = milli.In(v.Expected, zone)
	}
	c.result.Retried = append(c.result.Retried, entry)
}

// Result is the reply. A retry of one task fails if that task is refused.
func (c *Retry) Result() (any, *Error) {
	if c.single && len(c.result.Refused) > 0 {
		return nil, Refusal(c.result.Refused[0].Reason)
	}
	return c.result, nil
}
