package plan

import (
	"strconv"
	"time"
)

func (e *Engine) stopped() bool { return e.StopID != "" }

func (e *Engine) stopReason() Reason {
	return because(codeStopped, "the robot is stopped ("+e.StopCause+"); resume it with stopId "+e.StopID)
}

// Stop interrupts every running task and holds all starts until a resume
// command, across restarts. Each stop has a new id, so that a resume meant for
// an earlier one cannot lift it.
func (e *Engine) Stop(now time.Time, cause string) {
	e.setNow(now)
	e.stop(cause)
	e.finish()
}

// SetStopInput reports the stop input. While it is asserted, resume is refused.
func (e *Engine) SetStopInput(now time.Time, asserted bool) {
	known := e.stopInput && e.stopped()
	if e.stopInput = asserted; asserted && !known {
		e.Stop(now, "the stop input")
	}
}

func (e *Engine) stop(cause string) {
	// The time keeps ids apart even if an earlier stop could not be stored.
	e.Stops++
	e.StopID, e.StopCause = "stop-"+strconv.Itoa(e.Stops)+"-"+strconv.FormatInt(e.reading/second, 36), cause
	e.dirty |= dirtyLatches
	if !e.booting { // else Boot does it, once the caller has reported the clock
		e.interrupt(e.byPhase[running].inOrder(), because(codeStopped, "the robot was stopped ("+cause+")"))
	}
	for t := range e.byPhase[held] {
		if t.reason.Code == codeStopped {
			t.reason = e.stopReason()
		}
	}
}

func (e *Engine) stopCommand(r *request) (any, *CommandError) {
	cause := "a stop command"
	if r.author != "" {
		cause += " by " + r.author
	}
	e.stop(cause)
	return map[string]string{"stopId": e.StopID}, nil
}

func (e *Engine) resumeCommand(r *request) (any, *CommandError) {
	field := r.Field("stopId")
	id := field.Name()
	if r.origin.Topic != "" && !field.Given() {
		field.Errorf("is missing; over MQTT, resume needs the stopId shown in the status")
	}
	switch err := r.fault(); {
	case err != nil:
		return nil, err
	case e.stopInput:
		return nil, refuse(codeStopInput, "the stop input is still asserted; release it first")
	case id != "" && e.stopped() && id != e.StopID:
		return nil, refuse(codeStopMismatch, "the robot is held by %s (%s), not by %s", e.StopID, e.StopCause, id)
	case id != "" && !e.stopped():
		return nil, refuse(codeNotFound, "the robot is not stopped, so there is no %s to lift", id)
	}
	lifted := e.StopID
	e.StopID, e.StopCause = "", ""
	e.dirty |= dirtyLatches
	e.replace(e.byPhase[held].inOrder(), false)
	return map[string]string{"stopId": lifted}, nil
}

// Hold keeps anything from starting from now on, ahead of an exit.
func (e *Engine) Hold() { e.exiting = true }

// HoldStarts keeps tasks from starting until it is called with no reason, as while
// the caller catches up on what was sent in its absence. All else goes on, and
// nothing of it is stored. A trigger that would run now is held with that reason.
func (e *Engine) HoldStarts(now time.Time, reason Reason) {
	e.setNow(now)
	if e.startsHeld = reason; reason.Code == "" {
		e.emptyLines()
	}
	e.finish()
}

// Shutdown interrupts every running task, as the last input before an orderly exit.
func (e *Engine) Shutdown(now time.Time) {
	e.setNow(now)
	e.Hold()
	e.interrupt(e.byPhase[running].inOrder(), because(codePowerLoss, "the agent was shut down while the task ran"))
	e.dirty |= dirtyCounters
	e.finish()
}

// SetStorageFault reports that nothing can be stored or, with nil, that it can
// again. Meanwhile nothing starts, and triggers and edits are refused. A caller
// that has dropped Records calls Restore before it clears the fault; a stop made
// during the fault outlasts that.
func (e *Engine) SetStorageFault(now time.Time, fault error) {
	e.setNow(now)
	e.storageFault = ""
	if fault != nil {
		e.storageFault = fault.Error()
		e.emptyLines()
	}
	e.finish()
}

func (e *Engine) storageReason() Reason {
	return because(codeStorage, "the robot cannot store anything: "+e.storageFault)
}
