package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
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

// announced is what has been said of a task. The queue moves tasks all the time by
// itself, so it limits what it says of that, however long the backlog.
type announced struct {
	last         outlook
	cause        planner.Cause // the highest since the last announcement
	moves, holds uint8         // how many of each were announced
}

// admit reports whether a new outlook is worth announcing, and counts it.
// A prominent task, one that is next or among very few, is always announced.
func (a *announced) admit(is outlook, now millis, prominent, thorough bool) bool {
	const fewMoves, fewHolds = 3, 2
	switch {
	case a.cause == planner.Placed:
		return true
	case is.isConditional():
		a.holds = min(a.holds+1, fewHolds+1)
		return a.holds <= fewHolds
	case a.last.isConditional() && is.phase == task.Planned:
		return prominent || a.holds < fewHolds
	case is.phase != task.Planned || a.last.phase != task.Planned, prominent:
		return true
	case a.moves == 0, a.moves < fewMoves && (thorough || a.cause == planner.Delayed && is.start > a.last.start):
		a.moves++
		return true
	default:
		return a.cause == planner.Delayed && a.last.start < now
	}
}

// Announce passes tell each pending task whose outlook has changed. Called at the
// end of a step, a task that moved twice, or moved back, causes no noise. With
// thorough, as after an operator's command, it tells a little more of moves.
func (q *Queue) Announce(thorough bool, tell func(*task.Task)) {
	for _, e := range q.tasks.unannounced {
		if is := outlookOf(e); e.Pending() && is != e.announced.last {
			worthIt := e.announced.admit(is, q.moment.Now, q.planner.IsProminent(&e.Item), thorough)
			if worthIt {
				e.announced.last = is
				tell(&e.Task)
			}
		}
		e.unannounced, e.announced.cause = false, planner.Unmoved
	}
	clear(q.tasks.unannounced)
	q.tasks.unannounced = q.tasks.unannounced[:0]
}
