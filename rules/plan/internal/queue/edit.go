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
	item   *planner.Item
	editor planner.Editor
}

// Edited is the result of an edit.
type Edited = planner.Edited

// Edit returns the Editor of a pending task.
func (q *Queue) Edit(t *task.Task) Editor {
	it := &q.entryOf(t).Item
	return Editor{q, it, q.planner.Edit(it)}
}

// Move goes as far toward want as it can.
func (d Editor) Move(want millis) (Edited, why.Reason) {
	return d.undoable(func() (Edited, why.Reason) { return d.editor.Move(want) })
}

// Resize takes an edge, start or end, as far toward want as it can.
func (d Editor) Resize(edge string, want millis) (Edited, why.Reason) {
	return d.undoable(func() (Edited, why.Reason) { return d.editor.Resize(edge, want) })
}

// Reschedule takes the best of the slots that Options lists. It never fails for lack of one.
func (d Editor) Reschedule(asked milli.Span) (Edited, why.Reason) {
	return d.undoable(func() (Edited, why.Reason) { return d.editor.Reschedule(asked) })
}

// Lock sets or lifts the task's lock.
func (d Editor) Lock(l task.Lock) {
	defer d.queue.applyChanges()
	d.queue.lastEdit = nil // an undo would move what is now locked
	d.editor.Lock(l)
}

// Prioritize gives the task a priority, and returns it to the order if it was moved by hand.
func (d Editor) Prioritize(priority int) Edited {
	edited, _ := d.undoable(func() (Edited, why.Reason) { return d.prioritize(priority), why.Reason{} })
	return edited
}

func (d Editor) prioritize(priority int) Edited {
	q, it := d.queue, d.item
	q.planner.Remove(it)
	returned := it.Prioritize(priority)
	q.planner.PlaceAgain(q.holdUnplaceable(planner.WithSuccessors(it)), returned, planner.Placed)
	q.applyChanges()
	edited := Edited{Task: &it.Task}
	if it.Pinned() || it.Rigid() {
		edited.LimitedBy = why.Task(why.Locked, it.ID, it.ID+" is locked or not reschedulable, so it keeps its start")
	}
	return edited
}

// Options lists the admissible slots within a span, whose open ends have defaults. It changes nothing.
func (d Editor) Options(asked milli.Span) planner.Options { return d.editor.Options(asked) }
