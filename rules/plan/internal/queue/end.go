package queue

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// An end sooner than planned by less than this is only the rounding of clocks.
const noticeablyEarly = milli.Second / 10

// cut is how a run came to be interrupted.
type cut uint8

const (
	cutNow     cut = iota
	cutUnseen      // by a loss of power, so that its time is unknown
	preempted      // which uses up no retry
	neverBegun     // nor does this
)

// interrupt cuts running tasks, and places again those that may retry.
func (s *starter) interrupt(entries []*entry, reason why.Reason, how cut) {
	var again []*entry
	// Latest first, so that a running successor is interrupted rather than cancelled.
	for _, e := range slices.Backward(entries) {
		if e.MayRetry() {
			s.requeue(e, reason, how)
			again = append(again, e)
		} else {
			s.end(e, task.StateInterrupted, reason)
		}
	}
	s.placer.again(again...)
}

func (s *starter) requeue(e *entry, reason why.Reason, how cut) {
	ran := s.placer.Now - e.At()
	if how == cutUnseen || how == neverBegun {
		ran = 0
	}
	s.events = append(s.events, Event{Task: &e.Task, State: task.StateInterrupted, Reason: reason, WillRetry: true, Abort: s.endRun(e)})
	s.restart(e, func() { e.Requeue(ran, how == cutNow || how == cutUnseen) })
}

// fail ends a failed task, unless it has a retry left and its deadline leaves a slot for that.
func (s *starter) fail(e *entry, reason why.Reason) {
	if !e.RetriesAfter(reason) {
		s.end(e, task.StateFailed, reason)
		return
	}
	p := s.placer
	s.endRun(e)
	s.restart(e, func() { e.RequeueFailed(reason, p.Now) })
	e.Measure()
	if r := e.Reach(p.Now); e.Obstacle().Code == "" && (r.Last < milli.Never || e.Rigid()) {
		if _, hasSlot := p.find(e, &r, placing{}); !hasSlot {
			s.end(e, task.StateFailed, reason)
			return
		}
	}
	s.events = append(s.events, Event{Task: &e.Task, State: task.StateFailed, Reason: reason, WillRetry: true})
	p.again(e)
}

// restart makes a task whose run has ended pending again, with its turn.
func (s *starter) restart(e *entry, requeue func()) {
	e.Owed = true
	s.placer.roster.change(e, requeue)
	for _, next := range e.successors {
		if next.Pending() {
			next.dependency.Restart()
		}
	}
}

// endRun frees what a running task holds, and reports whether its script is still going.
func (s *starter) endRun(e *entry) (abort bool) {
	p := s.placer
	p.freed = p.board.End(&e.booking) || p.freed
	switch early := p.Now < e.At()+e.Duration()-noticeablyEarly || e.Duration() == 0; {
	case early && e.outlivedItsScript():
		for class := range p.lanes.of {
			p.lanes.loosen(class)
		}
	case early:
		p.lanes.loosen(e.Class)
	}
	if p.agenda.unstall(); p.Now > e.At()+e.Duration()+milli.Grace {
		p.agenda.emptyLines()
	}
	abort, e.scriptRuns, e.progress = e.scriptRuns, false, nil
	return abort
}

// outlivedItsScript reports whether a running task holds other outputs than its class now has.
func (e *entry) outlivedItsScript() bool { return !slices.Equal(e.Outputs(), e.Class.Outputs) }

// end gives a task its one end. Unless that is done, all that depend on it are cancelled.
func (s *starter) end(e *entry, state string, reason why.Reason) {
	wasPending := e.Pending()
	s.retire(e, state, reason)
	if state != task.StateDone {
		s.cancelSuccessors(e, state)
		return
	}
	p := s.placer
	p.settle(e, p.Now-e.At()-e.Duration(), func(d *task.Dependency) bool { return d.Done(p.Now) })
	if wasPending {
		p.again(e.next()...)
	}
	e.successors = nil
}

func (s *starter) cancelSuccessors(first *entry, state string) {
	for todo := []*entry{first}; len(todo) > 0; todo, state = todo[1:], task.StateCancelled {
		on := todo[0]
		for _, e := range on.next() {
			if e.Phase() == task.Ended {
				continue
			}
			cause := why.Task(why.DependencyFailed, on.ID, "it depends on "+on.ID+", which ended as "+state)
			if e.Origin.IsFollowUp() && on.Reason().Code == why.RoutineChanged {
				cause = on.Reason()
			}
			s.retire(e, task.StateCancelled, cause)
			todo = append(todo, e)
		}
		on.successors = nil
	}
}

// retire takes one task out of the queue.
func (s *starter) retire(e *entry, state string, reason why.Reason) {
	p := s.placer
	abort := e.Phase() == task.Running && s.endRun(e)
	p.vacate(e)
	p.roster.withdrawMerge(e)
	p.roster.change(e, func() { e.End(reason) })
	delete(p.roster.byID, e.ID)
	s.events = append(s.events, Event{Task: &e.Task, State: state, Reason: reason, Abort: abort})
}
