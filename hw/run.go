package hw

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// run is a script in progress. It has no goroutine: timers, inputs and
// acknowledgements move it on.
type run struct {
	work.Start
	steps     []rules.Step // those still to do
	began     time.Duration
	waiting   bool // until the first of steps, or the end, is due
	due       time.Duration
	stopTimer func()
	outputs   []*output // those it has switched on
	unacked   int
}

// Start runs a task's script. A halted board ignores it.
func (b *Board) Start(start work.Start) {
	b.locked(func() {
		if b.halted {
			return
		}
		r := &run{Start: start, began: b.timers.Elapsed()}
		if start.Script != nil {
			r.steps = start.Script.Steps
			b.provide(start.Script)
		}
		b.runs[start.TaskID] = r
		b.advance(r)
	})
}

// Abort ends a run at once and switches its outputs off.
func (b *Board) Abort(taskID string) {
	b.locked(func() {
		if r := b.runs[taskID]; r != nil {
			b.switchOff(r)
			b.forget(r)
		}
	})
}

// Interrupt ends every run at once, and reports each as interrupted.
func (b *Board) Interrupt(reason work.Reason) {
	b.locked(func() {
		for _, r := range b.sortedRuns(func(*run) bool { return true }) {
			b.finish(r, work.Interrupted, reason)
		}
	})
}

func (b *Board) sortedRuns(keep func(*run) bool) (runs []*run) {
	for _, r := range b.runs {
		if keep(r) {
			runs = append(runs, r)
		}
	}
	slices.SortFunc(runs, func(a, b *run) int { return cmp.Or(cmp.Compare(a.began, b.began), cmp.Compare(a.TaskID, b.TaskID)) })
	return runs
}

func (b *Board) alive(r *run) bool { return b.runs[r.TaskID] == r }

func (b *Board) forget(r *run) {
	if b.alive(r) {
		delete(b.runs, r.TaskID)
	}
	r.stopWaiting()
}

func (r *run) stopWaiting() {
	if r.waiting {
		r.waiting = false
		r.stopTimer()
	}
}

func (b *Board) switchOff(r *run) {
	now := b.timers.Elapsed()
	for _, o := range r.outputs {
		if o.owner != r {
			continue
		}
		if err := b.write(o, false, now); err != nil {
			b.fail(err)
			return
		}
	}
}

func (b *Board) finish(r *run, outcome work.Outcome, reason work.Reason) {
	if !b.alive(r) {
		return
	}
	if b.switchOff(r); b.alive(r) {
		b.forget(r)
		b.listener.Finished(r.Start, outcome, reason)
	}
}

func (b *Board) failRun(r *run, code, format string, args ...any) {
	b.finish(r, work.Failed, work.Reason{Code: code, Message: fmt.Sprintf(format, args...)})
}

// waited reports whether the wait of d that r is in has passed. The first call begins it.
func (b *Board) waited(r *run, d, now time.Duration) bool {
	if !r.waiting && d > 0 {
		r.waiting, r.due = true, now+d
		r.stopTimer = b.after(d, func() { b.advance(r) })
	}
	if r.waiting && now < r.due {
		return false
	}
	r.stopWaiting()
	return true
}

// advance does every step that needs no more waiting.
func (b *Board) advance(r *run) {
	now := b.timers.Elapsed()
	for ; len(r.steps) > 0; r.steps = r.steps[1:] {
		if !b.alive(r) || !b.do(r, r.steps[0], now) {
			return
		}
	}
	if !b.alive(r) || !r.EndsWithSteps && !b.waited(r, r.began+r.Duration-now, now) {
		return
	}
	// Outputs go off now; only the report waits for the broker.
	if b.switchOff(r); r.unacked == 0 {
		b.finish(r, work.Done, work.Reason{})
	}
}

// do reports whether the step is complete.
func (b *Board) do(r *run, step rules.Step, now time.Duration) bool {
	switch step.Action {
	case rules.SetOutput:
		return b.set(r, step, now)
	case rules.Wait:
		return b.waited(r, step.Duration, now)
	case rules.WaitRest:
		later := rules.Script{Steps: r.steps[1:]}
		return b.waited(r, r.began+r.Duration-later.FixedWaits()-now, now)
	case rules.WaitFor:
		if in := b.inputs[step.Name]; in != nil && in.on == step.On {
			r.stopWaiting()
			return true
		}
		if b.waited(r, step.Duration, now) {
			b.failRun(r, "timeout", "%s did not turn %s within %s", step.Name, onOff(step.On), loose.FormatDuration(step.Duration))
		}
		return false
	default:
		return b.publish(r, step)
	}
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func (b *Board) wakeWaiters(input string) {
	for _, r := range b.sortedRuns(func(r *run) bool {
		return len(r.steps) > 0 && r.steps[0].Action == rules.WaitFor && r.steps[0].Name == input
	}) {
		b.advance(r)
	}
}

func (b *Board) set(r *run, step rules.Step, now time.Duration) bool {
	o := b.outputs[step.Name]
	if o == nil {
		b.failRun(r, "unknown_pin", "this robot has no output %s", step.Name)
		return false
	}
	if step.On && !o.on {
		var pause time.Duration
		for name, least := range o.rivals {
			if rival := b.outputs[name]; rival.on {
				b.failRun(r, "interlock", "%s may not go on while %s is on", o.name, name)
				return false
			} else if rival.used {
				pause = max(pause, rival.changedAt+least-now)
			}
		}
		// The pause is worked out afresh each time, since a rival may have been on again.
		if r.stopWaiting(); !b.waited(r, pause, now) {
			return false
		}
		if o.owner = r; !slices.Contains(r.outputs, o) {
			r.outputs = append(r.outputs, o)
		}
	}
	err := b.write(o, step.On, now)
	if err != nil {
		b.fail(err)
	}
	return err == nil
}

func (b *Board) publish(r *run, step rules.Step) bool {
	failed := func(err error) { b.failRun(r, "publish_failed", "the message to %s was not sent: %v", step.Name, err) }
	err := b.listener.Publish(step.Name, step.Payload, func(err error) {
		b.locked(func() {
			if r.unacked--; err != nil {
				failed(err)
			} else if len(r.steps) == 0 {
				b.advance(r)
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

func (b *Board) enforceMaxOn(o *output, since time.Duration) {
	// A script that switches off at this very instant has kept to the limit.
	if b.advance(o.owner); !o.on || o.changedAt != since {
		return
	}
	b.failRun(o.owner, "max_on", "%s was on for its maxOn of %s", o.name, loose.FormatDuration(o.MaxOn))
}
