package script

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// rampState is the state of a set step whose ramp the guard has begun.
type rampState struct {
	begun bool
	to    float64
}

func (s *Runner) set(r *run, step *rules.Step, now time.Duration) bool {
	if r.step.ramp.begun {
		return s.awaitRamp(r, step, now)
	}
	if step.On && !s.mayGoOn(r) {
		return false
	}
	wasOn, lateness := s.pins.Output(step.Name), r.loops.lateness
	ramp := r.catchUp(step.Duration)
	level, pause, refusal := s.request(r, step, ramp)
	if refusal != nil {
		s.finish(r, work.Failed, *refusal)
	}
	if !s.alive(r) {
		return false
	}
	// An interlock's pause is taken afresh each time, since a rival may have been on again.
	r.step.wait.stop()
	r.step.wait = nil
	if pause > 0 {
		r.loops.lateness = lateness
		return s.waited(r, pause, now)
	}
	if !wasOn && s.pins.Output(step.Name) {
		s.holders[step.Name] = r
		if !slices.Contains(r.outputs, step.Name) {
			r.outputs = append(r.outputs, step.Name)
		}
	}
	r.step.ramp = rampState{begun: ramp > 0, to: level}
	return s.fixedWait(r, ramp, now)
}

// request asks the guard for what a step sets. The level is that of a PWM output.
func (s *Runner) request(r *run, step *rules.Step, ramp time.Duration) (level float64, pause time.Duration, refusal *work.Reason) {
	if !step.SetsLevel() {
		pause, refusal = s.pins.Switch(step.Name, step.On)
		return 0, pause, refusal
	}
	level, err := step.TargetLevel(s.facts(r), s.pins.MaxLevel(step.Name))
	if err != nil {
		return 0, 0, &work.Reason{Code: "condition_error", Message: err.Error()}
	}
	pause, refusal = s.pins.SetLevel(step.Name, level, ramp)
	return level, pause, refusal
}

// awaitRamp completes the ramp when its time is up, so that the next step does not race the guard's own timer.
func (s *Runner) awaitRamp(r *run, step *rules.Step, now time.Duration) bool {
	if !s.fixedWait(r, step.Duration, now) {
		return false
	}
	if s.pins.Output(step.Name) {
		s.pins.SetLevel(step.Name, r.step.ramp.to, 0)
	}
	return true
}

// switchOff switches off all that r has switched on.
func (s *Runner) switchOff(r *run) {
	for _, name := range r.outputs {
		s.switchOffOutput(r, name)
	}
}

func (s *Runner) switchOffOutput(r *run, name string) {
	if s.alive(r) && s.holders[name] == r {
		s.pins.Switch(name, false)
	}
}
