package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// ending is how a waiting task is to end.
type ending struct {
	state  string
	reason Reason
}

// endWaiting ends a waiting task because of another program's message. That message will
// not come again, so while nothing can be stored, the end is kept until something can.
func (e *Engine) endWaiting(t *task.Task, end ending) {
	if e.gate.NoStorage().Code != "" {
		e.unstoredEnds[t.ID] = end
		return
	}
	if t.Pending() {
		e.queue.End(t, end.state, end.reason)
	}
}

func (e *Engine) applyUnstoredEnds() {
	e.appliedEnds = map[string]ending{}
	for _, id := range slices.Sorted(maps.Keys(e.unstoredEnds)) {
		if t := e.queue.Find(id); t != nil {
			e.endWaiting(t, e.unstoredEnds[id])
			e.appliedEnds[id] = e.unstoredEnds[id]
		}
	}
	clear(e.unstoredEnds)
}

// endAsDone ends the tasks whose doneWhen has come true.
func (e *Engine) endAsDone(tasks []*task.Task) {
	for _, t := range tasks {
		e.endWaiting(t, ending{task.StateDone, intake.WhyDone(t)})
	}
}

// retry carries out a retry command. Each new task is decided on like a trigger.
func (e *Engine) retry(c *command.Retry) (any, *command.Error) {
	for _, old := range c.Tasks {
		in := e.admitter.RetryOf(old)
		verdict := e.decide(in, Reason{})
		c.Note(old, in.Task.ID, verdict, e.queue.Board().ZoneOf(old.Event))
		if verdict.Status != task.StatusRejected {
			e.retryable.NoteRetry(old, cmp.Or(verdict.MergedInto, in.Task.ID))
		}
	}
	return c.Result()
}
