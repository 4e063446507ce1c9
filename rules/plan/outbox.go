package plan

import (
	"encoding/json"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// outbox turns what happens to tasks into the caller's Work.
type outbox struct {
	work Work
	// seq and runs number the last TaskChange and the last start. They are stored.
	seq, runs int64
}

func (o *outbox) say(m Message) { o.work.Messages = append(o.work.Messages, m) }

func (o *outbox) log(entry Entry) { o.work.Ended = append(o.work.Ended, entry) }

func (o *outbox) change(t *task.Task, state string, reason Reason, now int64) *TaskChange {
	o.seq++
	change := &TaskChange{ID: t.ID, EventName: t.Class.Event, State: state, At: t.Time(now), Seq: o.seq, Reason: reason, RetryOf: t.RetryOf}
	change.RobotID, change.Pooled = t.Robot(), t.FromSite != nil
	if t.Payload != "" {
		change.Payload = json.RawMessage(t.Payload)
	}
	o.say(change)
	return change
}

func (o *outbox) report(event queue.Event, now int64) {
	id := event.Task.ID
	o.change(event.Task, event.State, event.Reason, now).WillRetry = event.WillRetry
	if event.State == task.StateStarted {
		o.runs++
	}
	if event.Run != nil {
		event.Run.Run = o.runs
		o.work.Starts = append(o.work.Starts, *event.Run)
	}
	if event.Abort {
		o.work.Starts = slices.DeleteFunc(o.work.Starts, func(s Start) bool { return s.TaskID == id })
		o.work.Aborts = append(o.work.Aborts, id)
	}
}

// holdsStart reports whether the caller has yet to take a start of that task.
func (o *outbox) holdsStart(taskID string) bool {
	return slices.ContainsFunc(o.work.Starts, func(s Start) bool { return s.TaskID == taskID })
}

// announce says what a pending task now waits for.
func (o *outbox) announce(t *task.Task, reason Reason, now int64) {
	if t.FromSite != nil { // It only waits to be handed back.
		return
	}
	change := o.change(t, t.State(), reason, now)
	change.RobotID = ""
	change.Violations = t.Violations()
	if !t.IsHeld() || t.Reason().Code == why.RetryWait {
		change.ExpectedExecutedAt = t.Time(t.At())
	}
}

// saidSince lists the changes of tasks from message number from on.
func (o *outbox) saidSince(from int) (said []command.Said) {
	for _, m := range o.work.Messages[from:] {
		if c, ok := m.(*TaskChange); ok {
			said = append(said, command.Said{ID: c.ID, EventName: c.EventName, State: c.State, Reason: c.Reason})
		}
	}
	return said
}
