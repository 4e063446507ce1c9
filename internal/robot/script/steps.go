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
	for s.alive(r) && len(r.steps) > 0 {
		step := &r.steps[0]
		if s.enter(r, step) && !s.do(r, step, now) {
			r.waitedWithOutputOn = r.waitedWithOutputOn || slices.ContainsFunc(r.outputs, s.pins.Output)
			return
		}
		r.step.stopTimers()
		r.steps, r.step = r.steps[1:], stepState{}
		s.pins.Attend()
	}
	if !s.alive(r) || !r.EndsWithSteps && !s.waited(r, r.began+r.Duration-now, now) {
		return
	}
	// Outputs go off now; only the report waits for the broker.
	s.switchOff(r)
	if r.unacked == 0 {
		s.finish(r, work.Done, work.Reason{})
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
		return s.waited(r, step.Duration, now)
	case rules.WaitRest:
		later := rules.Script{Steps: r.steps[1:]}
		return s.waited(r, r.began+r.Duration-later.FixedWaits()-now, now)
	case rules.WaitFor:
		return s.waitFor(r, step, now)
	case rules.WaitUntil:
		return s.waitUntil(r, step, now)
	case rules.Publish:
		return s.publish(r, step)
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

func (s *Runner) set(r *run, step *rules.Step, now time.Duration) bool {
	if step.On && !s.mayGoOn(r) {
		return false
	}
	wasOn := s.pins.Output(step.Name)
	pause, refusal := s.pins.Switch(step.Name, step.On)
	switch {
	case refusal != nil:
		s.finish(r, work.Failed, *refusal)
		return false
	case pause > 0:
		// The pause is taken afresh each time, since a rival may have been on again.
		r.step.wait.stop()
		r.step.wait = nil
		return s.waited(r, pause, now)
	case step.On && !wasOn:
		s.holders[step.Name] = r
		if !slices.Contains(r.outputs, step.Name) {
			r.outputs = append(r.outputs, step.Name)
		}
	}
	return true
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
