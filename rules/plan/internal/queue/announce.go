package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// outlook is what is said of a pending task.
type outlook struct {
	phase           task.Phase
	start, duration millis
	code            string
}

func outlookOf(e *entry) outlook {
	switch {
	case e.Phase() == task.Planned:
		return outlook{phase: task.Planned, start: e.At(), duration: e.Duration()}
	case e.IsHeld():
		return outlook{phase: task.Held, code: e.Reason().Code}
	default:
		return outlook{phase: e.Phase(), code: e.Reason().Code}
	}
}

// isConditional reports whether a task is held for something that may come and go often.
func (o outlook) isConditional() bool {
	return o.phase == task.Held && o.code != why.Stopped && o.code != why.ClockUntrusted
}

// cause is why a task's outlook has changed. The higher, the more it is worth telling.
type cause uint8

const (
	movedUp cause = iota
	displacedByTurn
	delayed // by a priority, or a predecessor that is late
	placed
)

// telling is what has been said of a task. The queue moves tasks all the time by
// itself, so it rations what it says of that, however long the backlog.
type telling struct {
	said         outlook
	cause        cause // the highest since the last announcement
	moves, holds uint8 // how many of each were announced
}

// isWorthTelling rations the announcements. A task that is next, or one of very few, is always announced.
func (e *entry) isWorthTelling(now millis, thorough bool) bool {
	const (
		fewTasks = 4
		fewMoves = 3
		fewHolds = 2
	)
	t, is := &e.telling, outlookOf(e)
	l := e.filed.lane
	prominent := l != nil && (l.group.size <= fewTasks || l.group.isNext(e))
	switch {
	case is == t.said:
		return false
	case t.cause == placed:
		return true
	case is.isConditional():
		t.holds = min(t.holds+1, fewHolds+1)
		return t.holds <= fewHolds
	case t.said.isConditional() && is.phase == task.Planned:
		return prominent || t.holds < fewHolds
	case is.phase != task.Planned || t.said.phase != task.Planned, prominent:
		return true
	case t.moves == 0, t.moves < fewMoves && (thorough || t.cause == delayed && is.start > t.said.start):
		t.moves++
		return true
	default:
		return t.cause == delayed && t.said.start < now
	}
}

// Announce passes tell each pending task whose outlook has changed. Called at the
// end of a step, a task that moved twice, or moved back, causes no noise. With
// thorough, as after an operator's command, it tells a little more of moves.
func (q *Queue) Announce(thorough bool, tell func(*task.Task)) {
	r := q.roster
	for _, e := range r.untold {
		if e.Pending() && e.isWorthTelling(q.placer.Now, thorough) {
			e.telling.said = outlookOf(e)
			tell(&e.Task)
		}
		e.untold, e.telling.cause = false, movedUp
	}
	clear(r.untold)
	r.untold = r.untold[:0]
}
