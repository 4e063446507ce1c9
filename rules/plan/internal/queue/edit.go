package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Editor makes the edits that an operator asks for on one pending task. An edit is atomic: if it is refused, nothing has changed.
type Editor struct {
	queue  *Queue
	editor planner.Editor
}

// Edited is the result of an edit.
type Edited = planner.Edited

// Edit returns the Editor of a pending task.
func (q *Queue) Edit(t *task.Task) Editor { return Editor{q, q.planner.Edit(&q.entryOf(t).Item)} }

// Move goes as far toward want as it can.
func (d Editor) Move(want millis) (Edited, why.Reason) {
	defer d.queue.applyChanges()
	return d.editor.Move(want)
}

// Resize takes an edge, start or end, as far toward want as it can.
func (d Editor) Resize(edge string, want millis) (Edited, why.Reason) {
	defer d.queue.applyChanges()
	return d.editor.Resize(edge, want)
}

// Reschedule takes the best of the slots that Options lists. It never fails for lack of one.
func (d Editor) Reschedule(asked milli.Span) (Edited, why.Reason) {
	defer d.queue.applyChanges()
	return d.editor.Reschedule(asked)
}

// Lock sets or lifts the task's lock.
func (d Editor) Lock(l task.Lock) {
	defer d.queue.applyChanges()
	d.editor.Lock(l)
}

// Options lists the admissible slots within a span, whose open ends have defaults. It changes nothing.
func (d Editor) Options(asked milli.Span) planner.Options { return d.editor.Options(asked) }
