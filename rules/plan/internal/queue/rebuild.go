package queue

import (
	"cmp"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Changes appends the records that have changed since the last call.
func (q *Queue) Changes(out []work.Record) []work.Record { return q.roster.changes(out) }

// Snapshot appends every record.
func (q *Queue) Snapshot(out []work.Record) []work.Record {
	for _, e := range q.roster.byID {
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
	p := q.placer
	var planned []*entry
	for i, e := range s.entries {
		if err := e.Retie(q.Find); err != nil {
			return nil, err
		}
		e.Class = p.board.Class(s.classes[i][0], s.classes[i][1])
		e.telling.said, e.scriptRuns = outlookOf(e), e.Phase() == task.Running
		switch q.roster.add(e); e.Phase() {
		case task.Planned:
			planned = append(planned, e)
		case task.Running:
			p.bookRunning(e)
		case task.Blocked:
			e.Class.Await(e.Duration())
			p.lanes.loosen(e.Class)
			p.awaitExpiry(e)
		default:
			p.awaitExpiry(e)
		}
	}
	slices.SortStableFunc(planned, func(a, b *entry) int { return cmp.Compare(a.At(), b.At()) })
	for _, e := range planned {
		p.book(e)
		p.agenda.wakeAt(e, e.At())
		p.lanes.file(e, p.Now)
		p.lanes.loosen(e.Class)
	}
	return tasksOf(s.entries), nil
}

func (p *placer) bookRunning(e *entry) {
	p.board.BookRunning(&e.booking, e.Class, e.Position().Slot, e.Duration(), e.Outputs())
}

// Boot interrupts each task that was running, unless goesOn says otherwise, and
// places again those whose clock or robot file may have changed. dated is as for
// Resume.
func (q *Queue) Boot(cutBy why.Reason, goesOn func(id string) bool, dated func(*task.Task)) {
	var lost, again []*entry
	for _, e := range q.roster.all() {
		code, broken := e.Reason().Code, e.Class.Broken.Code != ""
		switch {
		case e.Phase() == task.Running && !goesOn(e.ID):
			lost = append(lost, e)
		case e.Phase() == task.Undated:
			e.Redate(q.placer.Reading) // an earlier boot's clock says nothing
			again = append(again, e)
		case e.Phase() == task.Held && (code == why.ClockUntrusted || broken):
			again = append(again, e)
		case e.Phase() == task.Held && code != why.Stopped && code != why.Dependency && code != why.RetryWait:
			q.roster.noteCondition(e)
		case e.Phase() == task.Blocked && code == why.UnknownPin, e.Phase() == task.Planned && broken:
			again = append(again, e)
		}
	}
	q.starter.interrupt(lost, cutBy, cutUnseen)
	q.dateAndPlace(again, dated)
}

// Rebuild moves the queue to a new board, and places every pending task again.
// reconsider may change the Priority and the MergeKey of each task; it is given
// the setting that the task had.
func (q *Queue) Rebuild(board *slot.Board, reconsider func(t *task.Task, before *rules.Setting)) {
	p, entries := q.placer, q.roster.all()
	p.board, p.agenda, p.lanes, p.freed = board, newAgenda(), newLanes(), false
	clear(q.roster.mergeable)
	clear(q.roster.byCondition)
	for _, e := range entries {
		before := e.Class.Setting
		e.Class = board.Class(e.Class.Event, e.Class.Ref)
		e.booking, e.heap, e.filed, e.Owed = slot.Booking{}, nil, filing{}, false
		reconsider(&e.Task, before)
		if q.roster.offerMerge(e); e.Phase() == task.Running {
			p.bookRunning(e)
			q.roster.touch(e)
		}
	}
	p.replan(entries)
}

// Shift follows a step of a trusted clock. Rebuild must follow.
func (q *Queue) Shift(by millis) {
	q.placer.board.Shift(by)
	for _, e := range q.roster.all() {
		if e.Shift(by, q.placer.Now); e.Phase() == task.Running {
			q.roster.touch(e)
		}
	}
}

// ShiftUndated follows any step of the clock, so that tasks which arrived under an untrusted one keep their age.
func (q *Queue) ShiftUndated(by millis) {
	for e := range q.roster.held {
		if e.Phase() == task.Undated {
			e.Redate(e.Arrived() + by)
		}
	}
}
