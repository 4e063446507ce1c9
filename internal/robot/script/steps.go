package script

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// advance does every step that needs no more waiting. It is harmless at any
// time, so whatever a step waits for only has to call it again.
func (s *Runner) advance(r *run) {
	now := s.pins.Elapsed()
	for s.alive(r) && len(r.steps) > 0 {
		if !s.do(r, r.steps[0], now) {
			return
		}
		r.stopWaiting()
		r.steps = r.steps[1:]
	}
	if !s.alive(r) || !r.EndsWithSteps && !s.waited(r, r.began+r.Duration-now, now) {
		return
	}
	// Outputs go off now; only the report waits for the broker.
	if s.switchOff(r); r.unacked == 0 {
		s.finish(r, work.Done, work.Reason{})
	}
}

// do reports whether the step is complete.
func (s *Runner) do(r *run, step rules.Step, now time.Duration) bool {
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
	default:
		return s.publish(r, step)
	}
}

type wait struct {
	due       time.Duration
	stopTimer func()
}

// waited reports whether the wait of d that r is in has passed. The first call begins it.
func (s *Runner) waited(r *run, d, now time.Duration) bool {
	if r.wait == nil && d > 0 {
		r.wait = &wait{now + d, s.pins.After(d, func() { s.advance(r) })}
	}
	return r.wait == nil || now >= r.wait.due
}

func (r *run) stopWaiting() {
	if r.wait != nil {
		r.wait.stopTimer()
		r.wait = nil
	}
}

func (s *Runner) set(r *run, step rules.Step, now time.Duration) bool {
	wasOn := s.pins.Output(step.Name)
	pause, refusal := s.pins.Switch(step.Name, step.On)
	switch {
	case refusal != nil:
		s.finish(r, work.Failed, *refusal)
		return false
	case pause > 0:
		// The pause is taken afresh each time, since a rival may have been on again.
		r.stopWaiting()
		return s.waited(r, pause, now)
	case step.On && !wasOn:
		s.holders[step.Name] = r
		if !slices.Contains(r.outputs, step.Name) {
			r.outputs = append(r.outputs, step.Name)
		}
	}
	return true
}

func (s *Runner) waitFor(r *run, step rules.Step, now time.Duration) bool {
	if on, exists := s.pins.Input(step.Name); exists && on == step.On {
		return true
	}
	if s.waited(r, step.Duration, now) {
		s.fail(r, "timeout", "%s did not turn %s within %s", step.Name, onOff(step.On), loose.FormatDuration(step.Duration))
	}
	return false
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func (s *Runner) publish(r *run, step rules.Step) bool {
	failed := func(err error) { s.fail(r, "publish_failed", "the message to %s was not sent: %v", step.Name, err) }
	err := s.host.Publish(step.Name, step.Payload, func(err error) {
		s.pins.Locked(func() {
			if r.unacked--; err != nil {
				failed(err)
			} else if len(r.steps) == 0 {
				s.advance(r)
			}
		})
	})
	if err != nil {
		failed(err)
		return false
	}
	r.unacked++
	return true
}
