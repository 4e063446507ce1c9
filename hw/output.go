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
	on        bool
	stuck     bool // the last write failed, so its level is unknown
	used      bool // it has been on, or may have been
	changedAt time.Duration
	stopMaxOn func()
}

func (g *Guard) addOutput(name string, config Output, rivals map[string]time.Duration) error {
	pin, err := g.driver.Output(config.Pin, level(false, config.ActiveLow))
	if err != nil {
		return fmt.Errorf("output %s: %w", name, err)
	}
	// A real output may have been left on until this moment.
	g.outputs[name] = &output{Output: config, name: name, pin: pin, rivals: rivals, used: !g.simulated(), changedAt: g.timers.Elapsed()}
	return nil
}

func refuse(code, format string, args ...any) *work.Reason {
	return &work.Reason{Code: code, Message: fmt.Sprintf(format, args...)}
}

// request switches an output if the guard allows it.
func (g *Guard) request(name string, on bool) (pause time.Duration, refusal *work.Reason) {
	o := g.outputs[name]
	if o == nil {
		return 0, refuse("unknown_pin", "this robot has no output %s", name)
	}
	if on && !o.on {
		if pause, refusal = g.mayGoOn(o); pause > 0 || refusal != nil {
			return pause, refusal
		}
	}
	if err := g.write(o, on); err != nil {
		g.fail(err)
	}
	return 0, nil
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

// write switches an output. The level is never read back: on some drivers that
// would turn the line into an input.
func (g *Guard) write(o *output, on bool) error {
	if o.on == on && !o.stuck {
		return nil
	}
	if o.stopMaxOn != nil {
		o.stopMaxOn()
	}
	err := o.pin.Out(level(on, o.ActiveLow))
	if o.stuck = err != nil; o.stuck {
		return fmt.Errorf("the output %s (%s) cannot be switched: %w", o.name, o.Pin, err)
	}
	changed := o.on != on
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
	if g.operator.LastCall(o.name); o.on && o.changedAt == since {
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
		err = errors.Join(err, g.write(g.outputs[name], false))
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
		if _, err := driver.Output(o.Pin, level(false, o.ActiveLow)); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(wiring.Outputs)) {
		off(name, wiring.Outputs[name])
	}
	if wiring.Heartbeat != nil {
		off("heartbeat", *wiring.Heartbeat)
	}
	return errors.Join(append(errs, driver.Close())...)
}
