package script

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// untilState is the state of a waitUntil. Its time-out is the step's wait, which is nil during a pause.
type untilState struct {
	begun      bool
	timeLeft   time.Duration // of the time-out, when it last stood still
	awayBefore time.Duration // how long the broker had been away when the step began
	held       *timer        // runs for as long as the condition holds, and is due after the step's for
	paused     bool
	lastError  error // of its conditions
}

func (s *Runner) waitUntil(r *run, step *rules.Step, now time.Duration) bool {
	state, facts := &r.step.until, s.facts(r)
	if s.stateAsSent != nil {
		facts.State = s.stateAsSent
	}
	if !state.begun {
		*state = untilState{begun: true, timeLeft: step.Duration, awayBefore: s.link.awayFor(now)}
	}
	holds := func(condition *rules.Expr) bool {
		if condition == nil {
			return false
		}
		holds, err := condition.Holds(facts)
		if err != nil {
			state.lastError = err
		}
		return err == nil && holds
	}
	if holds(step.FailWhen) {
		s.fail(r, "job_failed", "%s came true%s", step.FailWhen, shown(step.FailWhen, facts))
		return false
	}
	if s.hasHeld(r, holds(step.Until), step.For, now) {
		return true
	}
	if s.timedOut(r, holds(step.PauseWhile), now) {
		s.fail(r, "timeout", "%s", s.whyTimedOut(r, step, now))
	}
	return false
}

// hasHeld takes in whether the condition holds now, and reports whether it has done so for long enough.
func (s *Runner) hasHeld(r *run, holds bool, longEnough, now time.Duration) bool {
	state := &r.step.until
	if !holds || longEnough == 0 {
		state.held.stop()
		state.held = nil
		return holds
	}
	if state.held == nil {
		state.held = s.timer(longEnough, now, func() { s.advance(r) })
	}
	return now >= state.held.due
}

// timedOut lets the time-out run or stand still, and reports whether it is used up.
func (s *Runner) timedOut(r *run, paused bool, now time.Duration) bool {
	state := &r.step.until
	state.paused = paused
	if !paused {
		return s.waited(r, state.timeLeft, now)
	}
	if r.step.wait != nil {
		state.timeLeft = r.step.wait.due - now
		r.step.wait.stop()
		r.step.wait = nil
	}
	return false
}

func (s *Runner) whyTimedOut(r *run, step *rules.Step, now time.Duration) string {
	why := step.Until.String() + " did not hold"
	if step.For > 0 {
		why += " for " + loose.FormatDuration(step.For)
	}
	why += " within " + loose.FormatDuration(step.Duration)
	if err := r.step.until.lastError; err != nil {
		why += "; the last error: " + err.Error()
	} else {
		why += shown(step.Until, s.facts(r))
	}
	why += s.lapsed(step.Until)
	away := loose.FormatDuration((s.link.awayFor(now) - r.step.until.awayBefore).Round(time.Millisecond))
	switch {
	case s.link.down():
		why += "; the time-out fell in an outage, so the job may have finished unheard: the broker was away for " + away + " of the wait"
	case s.link.awayFor(now) > r.step.until.awayBefore:
		why += "; the broker was away for " + away + " of the wait, so the answer may have been lost in that outage"
	}
	return why
}
