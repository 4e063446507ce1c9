package plan

import (
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/routine"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Every input is one step: setNow, then its own work, then finish.

// mostStartsPerStep keeps a start close to its commit when thousands are due at once.
const mostStartsPerStep = 256

func (e *Engine) setNow(now time.Time) { e.followClock(e.gate.Clock.Read(now.UnixMilli())) }

// tellMoment tells the parts the time, and what keeps tasks from starting.
func (e *Engine) tellMoment() {
	c := &e.gate.Clock
	e.queue.At(queue.Moment{Now: c.Now(), Reading: c.Reading(), Untrusted: c.Untrusted(), Stop: e.gate.Stopped()})
	e.facts.At(c.Now(), c.Reading())
	e.tellCounters(e.counters.At(c.Now()))
}

// followClock takes the parts to the time, through a step of the clock if there was one.
func (e *Engine) followClock(step int64) {
	if e.tellMoment(); step == 0 {
		return
	}
	if e.queue.Shift(step); step < 0 {
		e.obey(e.routines.Rewind(step, e.gate.Clock.Now()))
	}
	e.rebuild()
}

// catchUp lets what was due before this input go first.
func (e *Engine) catchUp() {
	if timer, _ := e.queue.Wake(); timer <= e.gate.Clock.Now() || e.routines.Due() <= e.gate.Clock.Now() {
		e.advance()
	}
}

// finish closes a step.
func (e *Engine) finish() { e.finishTelling(false) }

// finishTelling closes a step. After an operator's command it is thorough, and announces more of what moved.
func (e *Engine) finishTelling(thorough bool) {
	if e.advance(); e.gate.Booting() {
		return
	}
	for t := range e.queue.Touched() {
		if t.Origin.Occurrence() != nil && (!t.Stuck() || e.routines.Generated()) { // a sequence's items go by the order of the plan
			for t, payload := range e.routines.Payloads(e.Rules()) {
				e.queue.SetPayload(t, payload)
			}
			break
		}
	}
	e.queue.Announce(thorough, func(t *task.Task) { e.out.announce(t, e.gate.Clock.Now()) })
}

// advance does all that is due.
func (e *Engine) advance() {
	now, budget := e.gate.Clock.Now(), mostStartsPerStep
	for e.hear(); e.gate.Open(); e.hear() {
		switch {
		case e.routines.Due() <= now:
			e.obey(e.routines.Sync(e.world()))
		case e.queue.HasDue():
			e.queue.TakeDue()
		case e.facts.Due() <= now:
			stale := e.facts.Stale()
			e.facts.Looked(e.conditions.Review(stale), e.routines.Review(e.world(), stale))
		case e.queue.UseRoom():
		case budget == 0 || e.gate.StartsHeld().Code != "":
			return
		case e.preempt():
		default:
			t, ok := e.queue.Next()
			if !ok {
				return
			}
			if t != nil && e.mayStart(t) && e.queue.TryStart(t) {
				budget--
			}
		}
	}
}

// preempt reports whether there was a task for which running ones could give way.
func (e *Engine) preempt() bool {
	t := e.queue.Preemptor()
	if t != nil && e.mayStart(t) {
		e.queue.Preempt(t)
	}
	return t != nil
}

// mayStart evaluates the expressions of the task whose turn it is. If they refuse, it is held or ended.
func (e *Engine) mayStart(t *task.Task) bool {
	if t.Origin.Occurrence() != nil {
		e.queue.SetPayload(t, e.routines.Payload(t, e.Rules(), 0))
	}
	e.desk.CatchUp(t)
	return t.Pending() && e.conditions.Admit(t)
}

// hear passes the queue's starts and ends on to the caller, the routines and the history.
func (e *Engine) hear() {
	now := e.gate.Clock.Now()
	for _, event := range e.queue.Events() {
		t := event.Task
		e.out.report(event, now)
		if event.State == task.StateDone {
			e.tellCounters(e.counters.TaskDone(t.Class.Event))
		}
		ends := event.State != task.StateStarted && !event.WillRetry
		switch {
		case t.Origin.Occurrence() == nil:
		case ends:
			e.routines.Ended(t, event.State, now)
		case event.WillRetry:
			e.routines.Requeued()
		default:
			e.routines.Started(t, e.Rules())
		}
		if !ends {
			continue
		}
		// A routine may ask again for an id that it dropped.
		if event.Reason.Code != why.RoutineChanged || t.Attempts() > 0 {
			e.ended.Remember(t.ID, history.MemoryOf(t, event.State, now))
		}
		if e.config.Log != nil {
			e.out.log(command.EntryOf(t, event.State, now, e.rules.Number()))
		}
	}
}

func (e *Engine) world() routine.World {
	return routine.World{
		Now: e.gate.Clock.Now(), Board: e.queue.Board(), RulesVersion: e.rules.Number(), Facts: e.facts, Taken: e.desk.Taken,
	}
}

// obey carries out what the routines want.
func (e *Engine) obey(orders []routine.Order) {
	for _, order := range orders {
		switch {
		case order.Drop != nil:
			e.queue.End(order.Drop, task.StateCancelled, order.Reason)
		case order.Replaces != nil:
			e.queue.SetPayload(order.Replaces, order.Raise.Payload)
			e.queue.Amend(order.Replaces, func(t *task.Task) { t.Reissue(*order.Raise.Origin.Occurrence(), order.Afresh) })
		default:
			e.routines.Adopt(e.desk.Raise(&order.Raise, order.Reason))
		}
		e.hear()
	}
}

// rebuild places every pending task again, on fresh ledgers for the rules in force.
func (e *Engine) rebuild() {
	before := e.queue.Board()
	e.defineCounters()
	e.facts.AssumeInputs(e.Rules())
	e.facts.ForgetReaders()
	e.queue.Rebuild(slot.NewBoard(e.Rules(), e.config.robot(), e.booked, e.gate.Clock.Now()), e.desk.Reconsider)
	e.conditions.Doubt()
	e.routines.RulesChanged()
	for _, t := range e.routines.Tasks() {
		e.desk.SyncFollowUps(t, before)
	}
	e.hear()
}
