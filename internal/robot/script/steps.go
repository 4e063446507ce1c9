package script

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// stepState begins afresh with each step.
type stepState struct {
	entered bool // its if has been looked at, and was true
	wait    *timer
	until   untilState
	ramp    rampState
	request requestState
}

func (state *stepState) stopTimers() {
	state.wait.stop()
	state.until.held.stop()
}

// advance does every step that needs no more waiting. It is harmless at any
// time, so whatever a step waits for only has to call it again.
func (s *Runner) advance(r *run) {
	defer s.watchTime(r)
	now := s.pins.Elapsed()
	for s.alive(r) && len(r.position) > 0 {
		if !s.proceed(r, now) {
			s.noteWaiting(r)
			return
		}
		s.pins.Attend()
	}
	if !s.alive(r) || !r.EndsWithSteps && !s.waited(r, r.began+r.Duration-now, now) {
		s.noteWaiting(r)
		return
	}
	// Outputs go off now; only the report waits for the broker.
	s.switchOff(r)
	if r.unacked == 0 {
		s.finish(r, work.Done, work.Reason{})
	}
}

// proceed moves r on by one step, and reports false if it has to wait.
func (s *Runner) proceed(r *run, now time.Duration) bool {
	step, depth := r.position.step(), len(r.position)
	switch {
	case r.loops.restEnds != nil && now >= r.loops.restEnds.due:
		s.cutRound(r)
	case step == nil:
		s.endBlock(r)
	case !s.enter(r, step) || s.do(r, step, now):
		r.nextStep()
	default:
		return len(r.position) > depth // it has gone into a repeat or a call
	}
	return true
}

func (r *run) nextStep() {
	r.step.stopTimers()
	r.step = stepState{}
	if len(r.position) > 0 {
		r.position.innermost().next++
	}
}

func (s *Runner) noteWaiting(r *run) {
	if !s.alive(r) {
		return
	}
	r.waitedWithOutputOn = r.waitedWithOutputOn || slices.ContainsFunc(r.outputs, s.pins.Output)
	r.loops.instantRounds = 0
	for i := range r.position {
		r.position[i].waited = true
	}
}

// enter reports whether the step is to be done.
func (s *Runner) enter(r *run, step *rules.Step) bool {
	if step.If == nil || r.step.entered {
		return true
	}
	holds, err := step.If.Holds(s.facts(r))
	if err != nil {
		s.fail(r, "condition_error", "%v", err)
	}
	r.step.entered = err == nil && holds
	return r.step.entered
}

// do reports whether the step is complete.
func (s *Runner) do(r *run, step *rules.Step, now time.Duration) bool {
	//exhaustive:enforce
	switch step.Action {
	case rules.SetOutput:
		return s.set(r, step, now)
	case rules.Wait:
		return s.wait(r, step, now)
	case rules.WaitRest:
		return s.waited(r, r.restOfTime(now), now)
	case rules.WaitFor:
		return s.waitFor(r, step, now)
	case rules.WaitUntil:
		return s.waitUntil(r, step, now)
	case rules.Publish:
		return s.publish(r, step)
	case rules.Acquire:
		return s.acquire(r, step, now)
	case rules.Release:
		return s.release(r, step)
	case rules.Repeat, rules.Call:
		r.descend(step)
		return false
	case rules.RepeatRest:
		return s.repeatRest(r, step, now)
	}
	s.fail(r, "invalid", "a step has the unknown action %d", step.Action)
	return false
}

type timer struct {
	due    time.Duration
	cancel func()
}

func (s *Runner) timer(d, now time.Duration, f func()) *timer {
	return &timer{now + d, s.pins.After(d, f)}
}

// stop may be called on nil.
func (t *timer) stop() {
	if t != nil {
		t.cancel()
	}
}

// waited reports whether the wait of d that r is in has passed. The first call begins it.
func (s *Runner) waited(r *run, d, now time.Duration) bool {
	if r.step.wait == nil && d > 0 {
		r.step.wait = s.timer(d, now, func() { s.advance(r) })
	}
	return r.step.wait == nil || now >= r.step.wait.due
}

func (s *Runner) wait(r *run, step *rules.Step, now time.Duration) bool {
	d := step.Duration
	if r.step.wait == nil {
		d = r.catchUp(d)
	}
	return s.fixedWait(r, d, now)
}

func (s *Runner) waitFor(r *run, step *rules.Step, now time.Duration) bool {
	if s.pins.Inputs()[step.Name] == step.On {
		return true
	}
	if s.waited(r, step.Duration, now) {
		s.fail(r, "timeout", "%s did not turn %s within %s", step.Name, loose.FormatSwitch(step.On), loose.FormatDuration(step.Duration))
	}
	return false
}
