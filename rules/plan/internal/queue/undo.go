package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// formerTask is a task as it was before the latest edit.
type formerTask struct {
	id       string
	edits    task.Edits
	priority int
	at       task.Position
}

// undoable makes an edit and, unless it is refused, keeps what Undo needs. That is in memory only.
func (d Editor) undoable(edit func() (Edited, why.Reason)) (Edited, why.Reason) {
	defer d.queue.applyChanges()
	var former []formerTask
	for _, it := range planner.WithSuccessors(d.item) {
		former = append(former, formerTask{it.ID, it.Edits(), it.Priority, it.Position()})
	}
	edited, refusal := edit()
	if refusal.Code == "" {
		d.queue.lastEdit = former
	}
	return edited, refusal
}

// CopyLastEdit lets the copy of a queue that a dry run works on undo what the original could.
func (q *Queue) CopyLastEdit(original *Queue) { q.lastEdit = original.lastEdit }

// Undo takes back the queue's latest edit, if that was of this task. The task and its
// successors ask for what they did before, and are placed again.
func (d Editor) Undo() (Edited, why.Reason) {
	q, former := d.queue, d.queue.lastEdit
	if len(former) == 0 || former[0].id != d.item.ID {
		return Edited{}, why.Task(why.NotFound, d.item.ID, "only the latest edit can be undone, and that was not of "+d.item.ID)
	}
	q.lastEdit = nil
	before := map[*task.Task]task.Position{}
	for _, f := range former {
		t := q.Find(f.id)
		if t == nil || !t.Pending() {
			continue
		}
		before[t] = t.Position()
		q.planner.Remove(&q.entryOf(t).Item)
		t.Priority, t.Prioritized = f.priority, false
		t.MoveTo(f.at)
		t.RestoreEdits(f.edits)
	}
	q.placeAgain(planner.Placed, d.item)

	edited := Edited{Task: &d.item.Task}
	for _, it := range planner.WithSuccessors(d.item)[1:] {
		if was, known := before[&it.Task]; known && was != it.Position() {
			edited.Moved = append(edited.Moved, planner.Move{Task: &it.Task, To: it.Position()})
		}
	}
	if d.item.At() > max(former[0].at.At, q.moment.Now) {
		edited.LimitedBy = d.item.Reason()
	}
	return edited, why.Reason{}
}
