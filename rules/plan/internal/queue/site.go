package queue

import (
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// At a site, a task that is due is held until a robot is free. An offer counts against the limits
// as a start, but is announced only when the robot confirms it.

// AskStart asks the planner whether a held task may start now.
func (q *Queue) AskStart(t *task.Task) (slot.Question, slot.Answer) {
	return q.planner.AskStart(&q.entryOf(t).Item)
}

// Offer counts a pending task as started, and returns the instant before which its real start must follow.
func (q *Queue) Offer(t *task.Task) (before int64) {
	e := q.entryOf(t)
	_, answer := q.AskStart(t)
	before = q.startsBefore(e, answer)
	e.Offer()
	q.planner.StartUnplanned(&e.Item)
	q.update(e)
	q.setTimer(e)
	return before
}

// Confirm announces the start of a task that was offered.
func (q *Queue) Confirm(t *task.Task, robotID string) {
	e := q.entryOf(t)
	e.AtSite.Robot, e.announced = robotID, announced{}
	q.noteWait(e)
	q.tasks.touch(e)
	q.events = append(q.events, Event{Task: t, State: task.StateStarted})
	// The task was held, so its successors may be too.
	q.settleSuccessors(e, 0, (*task.Dependency).Started)
	q.giveTurnsBack(q.heldSuccessors(e))
}

func (q *Queue) heldSuccessors(e *entry) (held []*entry) {
	for _, next := range e.Successors() {
		if next.Phase() == task.Held {
			held = append(held, q.entryOf(&next.Task))
		}
	}
	return held
}

// TakeOfferBack holds a task again whose offer was declined.
func (q *Queue) TakeOfferBack(t *task.Task) {
	e := q.entryOf(t)
	q.planner.Unstart(&e.Item)
	e.TakeOfferBack()
	q.agenda.EndStalls()
	q.hold(e, why.AwaitingRobot)
}

// MissStart places a held task again whose locked start has passed.
func (q *Queue) MissStart(t *task.Task) { q.giveTurnsBack([]*entry{q.entryOf(t)}) }

// FinishedOnRobot ends the run of a site's task as its robot says.
func (q *Queue) FinishedOnRobot(t *task.Task, end siterole.End) {
	e := q.entryOf(t)
	e.NoteRanFor(end.RanFor)
	if times := end.Times; times != nil {
		e.lastKnownRunning = q.whenHeardLate(e.At() + times.RunEnded)
		e.heardLateBy = q.moment.Now - q.whenHeardLate(e.At()+times.HandedBack)
		defer func() { e.heardLateBy = 0 }()
	}
	switch {
	case end.State == task.StateFailed:
		q.fail(e, end.Reason)
	case end.State == task.StateInterrupted && end.Excused:
		q.excuse(e, end.Reason, neverBegun)
	case end.State == task.StateInterrupted && end.StartsOver:
		q.interrupt([]*entry{e}, end.Reason, cutUnseen)
	default:
		q.end(e, end.State, end.Reason)
	}
}

// whenHeardLate returns a robot's instant if that is clearly past, and otherwise now. The robot's
// instants are a little early, by the time that the offer took to reach it.
func (q *Queue) whenHeardLate(at millis) millis {
	if at < q.moment.Now-milli.Grace {
		return at
	}
	return q.moment.Now
}

// GiveWay cuts a task for one of higher priority, if it is still running.
func (q *Queue) GiveWay(t, to *task.Task) {
	if t.Phase() == task.Running {
		q.excuse(q.entryOf(t), whyPreempted(to), preempted)
	}
}

// AwaitsInterlock reports whether a task that has pre-empted others only waits for the pause after them.
func (q *Queue) AwaitsInterlock(t *task.Task) bool {
	return t.Phase() == task.Planned && t.At() <= t.Arrived()+t.Class.LongestPause()+milli.Grace
}
