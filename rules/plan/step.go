package plan

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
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
	e.tellMoment()
	if step == 0 {
		return
	}
	e.queue.Shift(step)
	if step < 0 {
		e.obey(e.routines.Rewind(step, e.gate.Clock.Now()))
	}
	e.rebuild()
}

// catchUp lets what was due before this input go first.
func (e *Engine) catchUp() {
	if timer, _ := e.queue.Wake(); min(timer, e.routines.Due(), e.pauses.Due()) <= e.gate.Clock.Now() {
		e.advance()
	}
}

// finish closes a step.
func (e *Engine) finish() { e.finishTelling(false) }

// finishTelling closes a step. After an operator's command it is thorough, and announces more of what moved.
func (e *Engine) finishTelling(thorough bool) {
	e.advance()
	if e.gate.Booting() {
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
	e.queue.Announce(thorough, func(t *task.Task) { e.out.announce(t, e.site.explain(t), e.gate.Clock.Now()) })
}

// advance does all that is due.
func (e *Engine) advance() {
	now, budget := e.gate.Clock.Now(), mostStartsPerStep
	for {
		e.hear()
		if !e.gate.Open() {
			return
		}
		switch {
		case len(e.unstoredEnds) > 0:
			e.applyUnstoredEnds()
		case e.pauses.Due() <= now:
			e.pauses.Expire(now)
			e.conditions.Doubt()
			e.site.doubt()
		case e.routines.Due() <= now:
			e.obey(e.routines.Sync(e.world()))
		case e.queue.HasDue():
			e.queue.TakeDue()
		case e.facts.Due() <= now:
			e.review(e.facts.Stale())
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
	e.admitter.CatchUp(t)
	return t.Pending() && e.conditions.Admit(t)
}

// review looks again at the conditions whose facts have changed. doneWhen comes first, whatever the others say.
func (e *Engine) review(stale []facts.Reader) {
	if stale != nil {
		e.site.doubt()
	}
	done, looked := e.outcomes.Review(stale)
	e.endAsDone(done)
	e.hear()
	if looked {
		e.conditions.Doubt()
	}
	e.facts.Looked(done != nil, e.conditions.Review(stale), e.routines.Review(e.world(), stale))
}

// hear passes the queue's starts and ends on to the caller and the other parts. An end can bring
// follow-ups, which can end at once in their turn.
func (e *Engine) hear() {
	for events := e.queue.Events(); len(events) > 0; events = e.queue.Events() {
		for _, event := range slices.Clone(events) {
			switch {
			case event.State == task.StateStarted:
				e.hearStart(event)
			case event.WillRetry:
				e.hearRequeue(event)
			default:
				e.hearEnd(event)
			}
			e.outcomes.Update(event.Task)
			e.site.hear(event, e.facts.Mark())
		}
	}
}

func (e *Engine) hearStart(event queue.Event) {
	e.out.report(event, e.gate.Clock.Now())
	e.queue.Update(event.Task, func(t *task.Task) { t.NumberRun(e.out.runs) })
	if event.Task.Origin.Occurrence() != nil {
		e.routines.Started(event.Task, e.Rules())
	}
}

func (e *Engine) hearRequeue(event queue.Event) {
	if event.Abort && e.out.holdsStart(event.Task.ID) {
		e.queue.Update(event.Task, (*task.Task).ForgetRun)
	}
	e.out.report(event, e.gate.Clock.Now())
	if from := event.Task.FromSite; from != nil {
		e.queue.Update(event.Task, func(*task.Task) { from.State, from.Reason = event.State, event.Reason })
	}
	if event.Task.Origin.Occurrence() != nil {
		e.routines.Requeued()
	}
}

func (e *Engine) hearEnd(event queue.Event) {
	t, now := event.Task, e.gate.Clock.Now()
	if !t.HasEndedAs(event.State) {
		e.out.report(event, now)
	}
	if t.Origin.Occurrence() != nil {
		e.routines.Ended(t, event.State, now)
	}
	if e.config.Log != nil {
		e.out.log(command.EntryOf(t, event.State, now, e.rules.Number()))
	}
	if event.Reason.Code == why.RoutineChanged && t.Attempts() == 0 {
		e.routines.Remember(t, now)
		return // no work was left undone, and the routine may ask again for this id
	}
	e.ended.Remember(t.ID, history.MemoryOf(t, event.State, now))
	if event.State == task.StateDone {
		e.tellCounters(e.counters.TaskDone(t.Class.Event))
	} else if t.FromSite == nil { // A pooled task is asked for again at its site.
		e.retryable.Remember(t, event.State, now)
	}
	e.admitter.AddEndFollowUps(t, event.State, event.EndedAt)
}

func (e *Engine) world() routine.World {
	return routine.World{
		Now: e.gate.Clock.Now(), Board: e.queue.Board(), RulesVersion: e.rules.Number(), Facts: e.facts, Taken: e.admitter.Taken,
	}
}

// obey carries out what the routines want.
func (e *Engine) obey(orders []routine.Order) {
	for _, order := range orders {
		switch {
		case order.Drop != nil:
			e.queue.End(order.Drop, task.StateCancelled, order.Reason)
		case order.Replaces != nil:
			e.reissue(order.Replaces, &order.Raise, order.Afresh)
		default:
			t := e.admitter.Raise(&order.Raise, order.Reason)
			e.routines.Adopt(t)
			e.restoreEdits(t)
		}
		e.hear()
	}
}

// reissue gives a routine's pending task the terms of a new one.
func (e *Engine) reissue(t, anew *task.Task, afresh bool) {
	was, is := t.Origin.Occurrence(), anew.Origin.Occurrence()
	changes := !afresh && (was.Due != is.Due || was.Duration != is.Duration)
	if changes {
		e.routines.Remember(t, e.gate.Clock.Now())
	}
	e.queue.SetPayload(t, anew.Payload)
	e.queue.Amend(t, func(t *task.Task) { t.Reissue(*is, afresh) })
	e.restoreEdits(t)
}

// restoreEdits gives a routine's task and its follow-ups what they had before a change of the rules that has been taken back.
func (e *Engine) restoreEdits(t *task.Task) {
	if !t.Pending() {
		return
	}
	edits, known := e.routines.Recall(t)
	if known {
		e.queue.Amend(t, func(t *task.Task) { t.RestoreEdits(edits) })
	}
	for _, next := range e.queue.Successors(t) {
		if next.Origin.IsFollowUp() {
			e.restoreEdits(next)
		}
	}
}

// rebuild places every pending task again, on fresh ledgers for the rules in force.
func (e *Engine) rebuild() {
	before := e.queue.Board()
	e.site.doubt()
	e.defineCounters()
	e.facts.AssumeInputs(e.Rules())
	e.facts.ForgetReaders()
	e.queue.Rebuild(slot.NewBoard(e.Rules(), e.config.robot(), e.booked, e.gate.Clock.Now()), e.admitter.Reconsider)
	e.outcomes.Reset(e.queue.All())
	e.conditions.Doubt()
	e.routines.RulesChanged()
	for _, t := range e.routines.Tasks() {
		e.admitter.SyncFollowUps(t, before)
		e.restoreEdits(t)
	}
	e.hear()
}
