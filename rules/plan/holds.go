package plan

import (
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// The inputs here change whether tasks may start at all.

// ClockChanged reports whether the clock is trusted, and by how much it has just
// been stepped. While it is untrusted, triggers are held and nothing starts.
func (e *Engine) ClockChanged(now time.Time, trusted bool, step time.Duration) {
	wasUntrusted := e.gate.Clock.Untrusted()
	e.facts.Shift(step)
	e.queue.ShiftUndated(step.Milliseconds())
	e.followClock(e.gate.Clock.Change(now.UnixMilli(), trusted, step.Milliseconds()))
	if !trusted {
		e.queue.Pause()
	} else if wasUntrusted && !e.gate.Booting() {
		e.queue.Resume(e.admitter.Dated)
	}
	e.finish()
}

// Stop interrupts every running task and holds all starts until a resume
// command, across restarts. Each stop has a new id, so that a resume meant for
// an earlier one cannot lift it.
func (e *Engine) Stop(now time.Time, cause string) {
	e.setNow(now)
	e.gate.Stop(cause)
	e.cutForStop(cause)
	e.finish()
}

func (e *Engine) obeyStop(c command.Stop, origin Origin) (result any) {
	switch {
	case !c.Fleet:
		result = command.StopResult(e.gate.Stop(c.Cause))
	case !e.gate.WasLifted(c.ID):
		result = command.StopResult(e.gate.StopFleet(c.ID, c.Cause, c.Made))
	case !origin.Halted:
		return command.LiftedResult()
	default:
		result = command.LiftedResult()
	}
	e.cutForStop(c.Cause)
	return result
}

func (e *Engine) cutForStop(cause string) {
	e.tellMoment()
	if !e.gate.Booting() { // else Boot does it, once the caller has reported the clock
		e.queue.InterruptAll(why.Because(why.Stopped, "the robot was stopped ("+cause+")"))
	}
}

// SetStopInput reports the stop input. While it is asserted, resume is refused.
func (e *Engine) SetStopInput(now time.Time, asserted bool) {
	if e.gate.SetStopInput(asserted) {
		const cause = "the stop input"
		e.setNow(now)
		e.gate.StopForInput(cause)
		e.cutForStop(cause)
		e.finish()
	}
}

func (e *Engine) resume(stopID string, fleetOnly bool) (lifted string, refusal Reason) {
	lifted, refusal = e.gate.Resume(stopID, fleetOnly)
	e.tellMoment()
	if refusal.Code == "" && e.gate.Stopped().Code == "" {
		e.queue.Resume(e.admitter.Dated)
	}
	return lifted, refusal
}

// Hold keeps anything from starting from now on, ahead of an exit.
func (e *Engine) Hold() { e.gate.Exit() }

// HoldStarts keeps tasks from starting until it is called with no reason, as while
// the caller catches up on what was sent in its absence. All else goes on, and
// nothing of it is stored. A trigger that would run now is held with that reason.
func (e *Engine) HoldStarts(now time.Time, reason Reason) {
	e.setNow(now)
	e.gate.HoldStarts(reason)
	if reason.Code == "" {
		e.queue.Pause()
	}
	e.finish()
}

// Shutdown interrupts every running task, as the last input before an orderly exit.
func (e *Engine) Shutdown(now time.Time) {
	e.setNow(now)
	e.gate.Exit()
	e.gate.Clock.Checkpoint()
	e.queue.InterruptAll(why.Because(why.PowerLoss, "the agent was shut down while the task ran"))
	e.finish()
}

// SetStorageFault reports that nothing can be stored or, with nil, that it can
// again. Meanwhile nothing starts, and triggers and edits are refused. A caller
// that has dropped Records calls Restore before it clears the fault; a stop made
// during the fault outlasts that.
func (e *Engine) SetStorageFault(now time.Time, fault error) {
	e.setNow(now)
	e.gate.SetStorageFault(fault)
	if fault != nil {
		e.queue.Pause()
	}
	e.finish()
}
