package hw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

type output struct {
	Output
	name      string
	pin       gpio.PinOut
	rivals    map[string]time.Duration // interlocked outputs, each with its pause
	level     float64                  // as last written, in percent
	ramp      *ramp
	on        bool
	stuck     bool // the last write failed, so its level is unknown
	used      bool // it has been on, or may have been
	changedAt time.Duration
	stopMaxOn func()
}

func (g *Guard) addOutput(name string, config Output, rivals map[string]time.Duration) error {
	pin, err := claimOutput(g.driver, config)
	if err != nil {
		return fmt.Errorf("output %s: %w", name, err)
	}
	// A real output may have been left on until this moment.
	g.outputs[name] = &output{
		Output: config, name: name, pin: pin, rivals: rivals, used: !g.simulated(), changedAt: g.timers.Elapsed(), stopMaxOn: func() {},
	}
	return nil
}

func refuse(code, format string, args ...any) *work.Reason {
	return &work.Reason{Code: code, Message: fmt.Sprintf(format, args...)}
}

// request switches an output if the guard allows it.
func (g *Guard) request(name string, on bool) (pause time.Duration, refusal *work.Reason) {
	o := g.outputs[name]
	switch {
	case o == nil:
		return 0, refuse("unknown_pin", "this robot has no output %s", name)
	case on:
		return g.change(o, o.maxLevel(), 0)
	default:
		return g.change(o, 0, 0)
	}
}

// change is the only way to a level above 0.
func (g *Guard) change(o *output, percent float64, ramp time.Duration) (pause time.Duration, refusal *work.Reason) {
	if percent > 0 && !o.on {
		pause, refusal = g.mayGoOn(o)
	}
	if pause == 0 && refusal == nil {
		g.failOn(g.set(o, percent, ramp))
	}
	return pause, refusal
}

// set takes an output to a level, in place of any ramp that it is in.
func (g *Guard) set(o *output, percent float64, ramp time.Duration) (err error) {
	isNews := o.level != percent || o.ramp != nil
	o.dropRamp()
	if ramp > 0 && o.level != percent {
		err = g.beginRamp(o, percent, ramp)
	} else {
		ramp = 0
		err = g.write(o, percent, percent > 0)
	}
	if err == nil && isNews {
		g.details.OutputSet(work.OutputSetting{Name: o.name, PWM: o.isPWM(), Level: percent, Ramp: ramp})
	}
	return err
}

func (g *Guard) mayGoOn(o *output) (pause time.Duration, refusal *work.Reason) {
	if g.stopInput != nil {
		g.look(g.stopInput)
	}
	if g.halted {
		return 0, refuse("stopped", "%s may not go on while the robot is stopped", o.name)
	}
	for name, least := range o.rivals {
		switch rival := g.outputs[name]; {
		case rival.on:
			return 0, refuse("interlock", "%s may not go on while %s is on", o.name, name)
		case rival.used:
			pause = max(pause, rival.changedAt+least-g.timers.Elapsed())
		}
	}
	return pause, nil
}

// write drives an output, and notes whether it counts as on. A change of level does not begin its maxOn
// anew. The level is never read back: on some drivers that would turn the line into an input.
func (g *Guard) write(o *output, percent float64, on bool) error {
	wasStuck := o.stuck
	if o.level != percent || wasStuck {
		err := o.drive(percent)
		o.stuck = err != nil
		if o.stuck {
			o.stopMaxOn()
			return fmt.Errorf("the output %s (%s) cannot be switched: %w", o.name, o.Pin, err)
		}
		o.level = percent
	}
	changed := o.on != on
	if !changed && !wasStuck {
		return nil
	}
	o.stopMaxOn()
	o.on, o.used, o.changedAt = on, true, g.timers.Elapsed()
	if on && o.MaxOn != 0 {
		o.stopMaxOn = g.after(o.MaxOn, func() { g.enforceMaxOn(o) })
	}
	if changed {
		g.watcher.OutputChanged(o.name, on)
	}
	return nil
}

func (g *Guard) enforceMaxOn(o *output) {
	since := o.changedAt
	g.operator.LastCall(o.name)
	if o.on && o.changedAt == since {
		g.cut(o)
	}
}

func (g *Guard) cut(o *output) {
	g.operator.Overran(o.name, *refuse("max_on", "%s was on for its maxOn of %s", o.name, loose.FormatDuration(o.MaxOn)))
	if o.on && !o.stuck {
		g.request(o.name, false)
	}
}

func (g *Guard) allOff() (err error) {
	for _, name := range slices.Sorted(maps.Keys(g.outputs)) {
		err = errors.Join(err, g.set(g.outputs[name], 0, 0))
	}
	return err
}

func (g *Guard) anyStuck() bool {
	for _, o := range g.outputs {
		if o.stuck {
			return true
		}
	}
	return false
}

// Safe drives every output and the heartbeat off, and releases them. It goes on
// past a line that fails.
func Safe(wiring *Wiring, driver Driver) error {
	var errs []error
	off := func(name string, o Output) {
		if _, err := claimOutput(driver, o); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
	}
	if wiring.Heartbeat != nil {
		off("heartbeat", *wiring.Heartbeat)
	}
	for _, name := range wiring.claimOrder() {
		off(name, wiring.Outputs[name])
	}
	return errors.Join(append(errs, driver.Close())...)
}
