package queue

import (
	"cmp"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/agenda"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Changes appends the records that have changed since the last call.
func (q *Queue) Changes(out []work.Record) []work.Record { return q.tasks.changes(out) }

// Snapshot appends every record.
func (q *Queue) Snapshot(out []work.Record) []work.Record {
	for _, e := range q.tasks.byID {
		out = append(out, e.Record())
	}
	return out
}

// Stored collects the tasks of a store, whose rules may not be known yet. The zero value is empty.
type Stored struct {
	entries []*entry
	classes [][2]string // the event and the script of each
}

// Read reads one record. They must come in the order of their keys.
func (s *Stored) Read(key string, record []byte) error {
	if n := len(s.entries); n > 0 && strings.HasPrefix(key, s.entries[n-1].Key()) {
		e := s.entries[n-1]
		number, err := e.RestoreAnchor(key, record)
		e.anchors = append(e.anchors, number)
		return err
	}
	e := &entry{stored: true}
	event, script, err := e.Restore(record)
	s.entries, s.classes = append(s.entries, e), append(s.classes, [2]string{loose.Normal(event), loose.Normal(script)})
	return err
}

// Restore puts stored tasks into an empty queue, each where it was, and returns them. Boot must follow.
func (q *Queue) Restore(s *Stored) ([]*task.Task, error) {
	for i, e := range s.entries {
		if err := e.Retie(q.Find); err != nil {
			return nil, err
		}
		e.Class = q.Board().Class(s.classes[i][0], s.classes[i][1])
		e.announced.last, e.scriptRuns = outlookOf(e), e.Phase() == task.Running
		q.tasks.add(e)
		q.planner.Adopt(&e.Item)
	}
	// The ledgers are cheapest to change at their ends.
	for _, e := range slices.SortedStableFunc(slices.Values(s.entries), func(a, b *entry) int { return cmp.Compare(a.At(), b.At()) }) {
		q.planner.Restore(&e.Item)
		q.setTimer(e)
	}
	return tasksOf(s.entries), nil
}

// Boot interrupts each task that was running, unless goesOn says otherwise, and
// places again those whose clock or robot file may have changed. dated is as for
// Resume.
func (q *Queue) Boot(cutBy why.Reason, goesOn func(id string) bool, dated func(*task.Task)) {
	var lost, again []*entry
	for _, e := range q.tasks.all() {
		code, broken := e.Reason().Code, e.Class.Broken.Code != ""
		switch {
		case e.Phase() == task.Running && e.AtSite == nil && !goesOn(e.ID):
			lost, e.lastKnownRunning = append(lost, e), min(q.lastStored, q.moment.Now)
		case e.Phase() == task.Undated:
			e.Redate(q.moment.Reading) // an earlier boot's clock says nothing
			again = append(again, e)
		case e.Phase() == task.Held && (code == why.ClockUntrusted || broken):
			again = append(again, e)
		case e.Phase() == task.Held && isConditional(code) && holdsWholeClass(&e.Task, e.Reason()):
			q.planner.Suspend(e.Class, e.Reason())
		case e.Phase() == task.Blocked && code == why.UnknownPin, e.Phase() == task.Planned && broken:
			again = append(again, e)
		}
	}
	q.interrupt(lost, cutBy, cutUnseen)
	q.dateAndPlace(again, dated)
}

// Rebuild moves the queue to a new board, and places every pending task again.
// reconsider may change the Priority and the MergeKey of each task; it is given
// the setting that the task had.
func (q *Queue) Rebuild(board *slot.Board, reconsider func(t *task.Task, before *rules.Setting)) {
	entries := q.tasks.all()
	q.planner, q.agenda = planner.New(board), agenda.New()
	q.At(q.moment)
	q.tasks.forgetClasses()
	for _, e := range entries {
		before := e.Class.Setting
		e.Class = board.Class(e.Class.Event, e.Class.Ref)
		reconsider(&e.Task, before)
		e.ReturnToChosenStart(q.moment.Now)
		q.tasks.addMergeKey(e)
		q.tasks.touch(e)
		q.planner.Adopt(&e.Item)
	}
	q.planner.PlaceAgain(q.holdUnplaceable(planner.WithSuccessors(itemsOf(entries)...)), true, planner.Placed)
	q.applyChanges()
}

// Shift follows a step of a trusted clock. Rebuild must follow.
func (q *Queue) Shift(by millis) {
	q.Board().Shift(by)
	for _, e := range q.tasks.all() {
		e.Shift(by, q.moment.Now)
		if e.Phase() == task.Running {
			q.tasks.touch(e)
		}
	}
}

// ShiftUndated follows any step of the clock, so that tasks which arrived under an untrusted one keep their age.
func (q *Queue) ShiftUndated(by millis) {
	for e := range q.tasks.held {
		if e.Phase() == task.Undated {
			e.Redate(e.Arrived() + by)
		}
	}
}
