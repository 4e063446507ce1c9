package plan

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Outcome is how a run ended.
type Outcome = work.Outcome

// The outcomes of a run.
const (
	Done        = work.Done
	Failed      = work.Failed
	Interrupted = work.Interrupted
	Missed      = work.Missed
)

const (
	mostRetries = 3
	// An end sooner than planned by less than this is only the rounding of clocks.
	noticeablyEarly = second / 10
)

// Finished reports the end of a Start. A run that the engine has already ended is ignored.
func (e *Engine) Finished(now time.Time, taskID string, attempt int, outcome Outcome, reason Reason) {
	e.setNow(now)
	if t := e.tasks[taskID]; t != nil && t.phase == running && t.attempts == attempt {
		t.scriptRuns = false
		switch outcome {
		case Done:
			e.end(t, stateDone, Reason{})
		case Failed:
			e.end(t, stateFailed, reason)
		case Interrupted:
			e.interrupt([]*task{t}, reason)
		case Missed:
			e.requeue(t, reason)
			t.placed, t.missed = true, true
			e.replace([]*task{t}, false)
		}
	}
	e.finish()
}

// interrupt cuts running tasks, and places again those that may retry.
func (e *Engine) interrupt(tasks []*task, reason Reason) {
	var again []*task
	// Latest first, so that a running successor is interrupted rather than cancelled.
	for _, t := range slices.Backward(tasks) {
		if t.mayRetry && t.retries < mostRetries {
			t.retries++
			e.requeue(t, reason)
			again = append(again, t)
		} else {
			e.end(t, stateInterrupted, reason)
		}
	}
	e.replace(again, false)
}

func (e *Engine) requeue(t *task, reason Reason) {
	e.release(t)
	e.report(t, stateInterrupted, reason).WillRetry = true
	e.setPhase(t, unplaced)
	for _, s := range t.successors { // their gaps count from the run that is to come
		for i := range s.deps {
			if s.pending() && s.deps[i].on == t {
				s.deps[i].anchor = past
			}
		}
	}
	t.placed, t.outputs = false, nil      // a lock holds again at the new slot
	e.stale = e.stale || t.routine != nil // its routine may have gone while it ran
}

// release frees what a running task holds, and makes sure that its script stops.
func (e *Engine) release(t *task) {
	e.bookEnd(t)
	for _, c := range e.lines {
		c.stalledUntil = past
	}
	if e.now > t.start+t.duration+grace {
		e.emptyLines()
	}
	if t.scriptRuns {
		t.scriptRuns = false
		e.work.Starts = slices.DeleteFunc(e.work.Starts, func(s Start) bool { return s.TaskID == t.id })
		e.work.Aborts = append(e.work.Aborts, t.id)
	}
}

func (e *Engine) expire(t *task, r *reach) {
	reason := t.whyNotLater(r.expiresBy)
	reason.Code = codeExpired
	if t.phase != planned && t.reason.Message != "" {
		reason.Message += "; until then, " + t.reason.Message
	}
	e.end(t, stateExpired, reason)
}

// end gives a task its one end. Unless that is done, all that depend on it are cancelled.
func (e *Engine) end(t *task, state string, reason Reason) {
	plannedEnd := t.start + t.duration
	e.retire(t, state, reason)
	if state == stateDone {
		e.settle(t, true)
		switch {
		case len(t.successors) == 0:
		case e.now > plannedEnd+grace:
			e.replace(t.successors, false)
		case e.now < plannedEnd-noticeablyEarly:
			e.moveUp(t.successors)
		}
		t.successors = nil
		return
	}
	type ending struct {
		*task
		state string
	}
	for todo := []ending{{t, state}}; len(todo) > 0; todo = todo[1:] {
		on := todo[0]
		for _, s := range on.successors {
			if s.phase == ended {
				continue
			}
			cause := Reason{Code: codeDependencyFailed, Message: "it depends on " + on.id + ", which ended as " + on.state, TaskID: on.id}
			if s.followUp && on.reason.Code == codeRoutineChanged {
				cause = on.reason
			}
			e.retire(s, stateCancelled, cause)
			todo = append(todo, ending{s, stateCancelled})
		}
		on.successors = nil
	}
}

// retire takes one task out of the queue.
func (e *Engine) retire(t *task, state string, reason Reason) {
	if t.phase == running {
		e.release(t)
	}
	e.unbook(t)
	t.dequeue()
	e.withdrawMerge(t)
	e.setPhase(t, ended)
	t.reason = reason
	delete(e.tasks, t.id)
	e.report(t, state, reason)
	if t.routine != nil {
		e.occurrenceEnds(t, state)
	}
	// A routine may ask again for an id that it dropped.
	if reason.Code != codeRoutineChanged || t.attempts > 0 {
		e.remember(t, state)
	}
}
