package hw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Listener hears what happens on a Board. Its methods are called with the board
// locked, from any goroutine: they must neither block nor call the board.
type Listener interface {
	OutputChanged(name string, on bool)
	InputChanged(name string, on bool)
	// StopInputChanged is called after the board has halted, and on release.
	StopInputChanged(asserted bool)
	// PinFailed is called after the board has halted because a write failed.
	PinFailed(err error)
	// Finished reports the end of a run, unless Abort or a halt ended it.
	Finished(start work.Start, outcome work.Outcome, reason work.Reason)
	// Publish sends a script's message. If it returns nil it must call done later, on another goroutine.
	Publish(topic string, payload []byte, done func(error)) error
}

// Board is a robot's pins, with the scripts that run on them. It is safe for concurrent use.
type Board struct {
	driver   Driver
	timers   clock.Timers
	listener Listener
	anyPin   bool

	mu        sync.Mutex
	outputs   map[string]*output
	inputs    map[string]*input
	stopInput *input
	heartbeat heartbeat
	runs      map[string]*run
	halts     int // how many times it has halted
	halted    bool
	closed    bool
}

type output struct {
	Output
	name      string
	pin       gpio.PinOut
	rivals    map[string]time.Duration
	on        bool
	stuck     bool // the last write failed, so its level is unknown
	used      bool
	changedAt time.Duration
	owner     *run
	stopGuard func()
}

// Open claims every line, outputs at their off level. With nil wiring, which is
// for a Sim, each pin exists as soon as it is named.
func Open(wiring *Wiring, driver Driver, timers clock.Timers, listener Listener) (*Board, error) {
	b := &Board{
		driver: driver, timers: timers, listener: listener, anyPin: wiring == nil,
		outputs: map[string]*output{}, inputs: map[string]*input{}, runs: map[string]*run{},
	}
	if wiring == nil {
		return b, nil
	}
	var errs []error
	b.locked(func() {
		// An output that fails must not keep the others from going off.
		robot := wiring.Robot()
		_, simulated := driver.(*Sim)
		for _, name := range slices.Sorted(maps.Keys(wiring.Outputs)) {
			if errs = append(errs, b.addOutput(name, wiring.Outputs[name])); b.outputs[name] != nil {
				// A real output may have been left on until this moment.
				b.outputs[name].rivals, b.outputs[name].used = robot.Rivals(name), !simulated
			}
		}
		errs = append(errs, b.claimHeartbeat(wiring.Heartbeat))
		for _, name := range robot.Inputs {
			errs = append(errs, b.addInput(name, wiring.Inputs[name]))
		}
		errs = append(errs, b.claimStopInput(wiring.StopInput))
	})
	if err := errors.Join(errs...); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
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

// locked runs f under the lock. If f panics, the outputs go off before the program dies.
func (b *Board) locked(f func()) {
	b.mu.Lock()
	returned := false
	defer func() {
		if !returned {
			for _, o := range b.outputs {
				_ = o.pin.Out(level(false, o.ActiveLow)) // nothing more can be done about a failure
			}
		}
		b.mu.Unlock()
	}()
	f()
	returned = true
}

// after is AfterFunc under the lock. Once stop has been called, f does not run.
func (b *Board) after(d time.Duration, f func()) (stop func()) {
	stopped := false
	stopTimer := b.timers.AfterFunc(d, func() {
		b.locked(func() {
			if !stopped && !b.closed {
				f()
			}
		})
	})
	return func() {
		stopped = true
		stopTimer()
	}
}

func (b *Board) addOutput(name string, config Output) error {
	pin, err := b.driver.Output(config.Pin, level(false, config.ActiveLow))
	if err != nil {
		return fmt.Errorf("output %s: %w", name, err)
	}
	b.outputs[name] = &output{Output: config, name: name, pin: pin, changedAt: b.timers.Elapsed()}
	return nil
}

// Provide makes the pins that a rule set names, on a board opened without wiring.
func (b *Board) Provide(set *rules.Set) {
	b.locked(func() {
		for _, script := range set.Scripts {
			b.provide(script)
		}
	})
}

func (b *Board) provide(script *rules.Script) {
	for i := 0; b.anyPin && i < len(script.Steps); i++ {
		// A Sim refuses only a line that is taken, and these names are new.
		switch step := script.Steps[i]; {
		case step.Action == rules.SetOutput && b.outputs[step.Name] == nil:
			_ = b.addOutput(step.Name, Output{Pin: "out:" + step.Name})
		case step.Action == rules.WaitFor && b.inputs[step.Name] == nil:
			_ = b.addInput(step.Name, Input{Pin: "in:" + step.Name})
		}
	}
}

// write switches an output. The level is never read back: on some drivers that
// would turn the line into an input.
func (b *Board) write(o *output, on bool, now time.Duration) error {
	if o.on == on && !o.stuck {
		return nil
	}
	if o.stopGuard != nil {
		o.stopGuard()
	}
	err := o.pin.Out(level(on, o.ActiveLow))
	if o.stuck = err != nil; o.stuck {
		return fmt.Errorf("the output %s (%s) cannot be switched: %w", o.name, o.Pin, err)
	}
	changed := o.on != on
	o.on, o.used, o.changedAt = on, true, now
	if on && o.MaxOn != 0 {
		o.stopGuard = b.after(o.MaxOn, func() { b.enforceMaxOn(o, now) })
	}
	if changed {
		b.listener.OutputChanged(o.name, on)
	}
	return nil
}

func (b *Board) allOff() (err error) {
	now := b.timers.Elapsed()
	for _, name := range slices.Sorted(maps.Keys(b.outputs)) {
		err = errors.Join(err, b.write(b.outputs[name], false, now))
	}
	return err
}

// halt switches everything off and refuses starts until Release.
func (b *Board) halt() error {
	b.halted = true
	b.halts++
	err := b.allOff()
	for _, r := range b.runs {
		b.forget(r)
	}
	return err
}

func (b *Board) fail(err error) {
	_ = b.halt() // it tries the failed output again, and the first error says it all
	b.listener.PinFailed(err)
}

// Halt switches every output off, drops every run without reporting it, and
// ignores starts until Release.
func (b *Board) Halt() {
	b.locked(func() {
		wasFailing := b.failing() != nil
		if err := b.halt(); err != nil && !wasFailing {
			b.listener.PinFailed(err)
		}
	})
}

func (b *Board) failing() *output {
	for _, o := range b.outputs {
		if o.stuck {
			return o
		}
	}
	return nil
}

// Halts returns the number of halts so far, for Release.
func (b *Board) Halts() (halts int) {
	b.locked(func() { halts = b.halts })
	return halts
}

// Release lets starts through again, unless the board has halted since the count
// halts was taken. If an output still cannot be switched off, it fails anew.
func (b *Board) Release(halts int) {
	b.locked(func() {
		if !b.halted || b.closed || halts != b.halts || b.stopInput != nil && b.stopInput.on {
			return
		}
		if err := b.allOff(); err != nil {
			b.fail(err)
			return
		}
		b.halted = false
	})
}

// Close switches every output off and releases the lines.
func (b *Board) Close() (err error) {
	already := false
	b.locked(func() {
		if already = b.closed; !already {
			err = errors.Join(b.halt(), b.heartbeat.rest())
			b.closed = true
		}
	})
	if already {
		return nil
	}
	return errors.Join(err, b.driver.Close())
}

// Pins is a snapshot of a board's levels, by name.
type Pins struct {
	Outputs map[string]bool `json:"outputs"`
	// Inputs includes the stop input, as StopInputName.
	Inputs    map[string]bool `json:"inputs"`
	Simulated bool            `json:"simulated"`
}

// Pins returns the present levels.
func (b *Board) Pins() Pins {
	_, simulated := b.driver.(*Sim)
	pins := Pins{map[string]bool{}, map[string]bool{}, simulated}
	b.locked(func() {
		for name, o := range b.outputs {
			pins.Outputs[name] = o.on
		}
		for name, in := range b.inputs {
			pins.Inputs[name] = in.on
		}
		if b.stopInput != nil {
			pins.Inputs[StopInputName] = b.stopInput.on
		}
	})
	return pins
}
