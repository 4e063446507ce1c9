package hw

import (
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Watcher hears what happens to the pins. Its methods are called with the guard
// locked, from any goroutine: they must neither block nor call the guard.
type Watcher interface {
	OutputChanged(name string, on bool)
	InputChanged(name string, on bool)
	// StopInputChanged is called after the guard has halted, and on release.
	StopInputChanged(asserted bool)
	// PinFailed is called after the guard has halted because a write or a read failed.
	PinFailed(err error)
}

// detailWatcher is a Watcher of this module, which also hears levels and analog readings.
type detailWatcher interface {
	// OutputSet is called for every output. A ramp is told once, at its start.
	OutputSet(work.OutputSetting)
	// ReadingChanged has a value, or why the input is missing now.
	ReadingChanged(name string, value float64, err error)
}

// Guard is a robot's pins, and the limits that hold whoever works them:
//
//   - no output stays on past its maxOn, or goes on beside an interlocked one or within its pause;
//   - no PWM output is above its Max, and it counts as on at any level above 0 and throughout a ramp;
//   - the stop input, and any pin that fails, halt it;
//   - while it is halted every output is off.
//
// It is safe for concurrent use.
type Guard struct {
	driver     Driver
	timers     clock.Timers
	watcher    Watcher
	details    detailWatcher
	closing    chan struct{}
	anyPin     bool
	haltsAsked atomic.Int32 // calls of Halt that wait for the lock

	mu           sync.Mutex
	turnBegan    time.Duration // when the lock was taken, or last attended to
	operator     script.Operator
	outputs      map[string]*output
	inputs       map[string]*input
	analogInputs map[string]*analogInput
	levels       map[string]any // of inputs, as expressions see them
	stopInput    *input
	heartbeat    heartbeat
	halts        int // how many times it has halted
	halted       bool
	closed       bool
}

// Claim claims every line, outputs at their off level. With nil wiring, which is
// for a Sim, each pin exists as soon as it is named.
func Claim(wiring *Wiring, driver Driver, timers clock.Timers, watcher Watcher) (*Guard, error) {
	g := &Guard{
		driver: driver, timers: timers, watcher: watcher, anyPin: wiring == nil, details: nobody{}, closing: make(chan struct{}),
		operator: nobody{}, outputs: map[string]*output{}, inputs: map[string]*input{}, levels: map[string]any{},
		analogInputs: map[string]*analogInput{},
	}
	if details, ok := watcher.(detailWatcher); ok {
		g.details = details
	}
	if wiring == nil {
		return g, nil
	}
	var errs []error
	g.locked(func() {
		// An output that fails must not keep the others from going off.
		robot := wiring.Robot()
		for _, name := range wiring.claimOrder() {
			errs = append(errs, g.addOutput(name, wiring.Outputs[name], robot.Rivals(name)))
		}
		errs = append(errs, g.claimHeartbeat(wiring.Heartbeat))
		for _, name := range robot.Inputs {
			errs = append(errs, g.addInput(name, wiring.Inputs[name]))
		}
		for _, name := range robot.AnalogInputs {
			g.addAnalogInput(name, wiring.AnalogInputs[name])
		}
		errs = append(errs, g.claimStopInput(wiring.StopInput))
		// Simulated lines lose no edge, and a timer that never ends would keep a simulation going.
		if inputs := g.allInputs(); !g.simulated() && inputs != nil {
			g.recheckInputs(inputs)
		}
	})
	if err := errors.Join(errs...); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

func (g *Guard) simulated() bool {
	_, is := g.driver.(*Sim)
	return is
}

// locked runs f under the lock. If f panics, the outputs go off before the program dies.
func (g *Guard) locked(f func()) {
	g.mu.Lock()
	g.turnBegan = g.timers.Elapsed()
	returned := false
	defer func() {
		if !returned {
			for _, o := range g.outputs {
				_ = o.pin.Out(level(false, o.ActiveLow)) // nothing more can be done about a failure
			}
		}
		g.mu.Unlock()
	}()
	f()
	returned = true
}

// after is AfterFunc under the lock. Once stop has been called, f does not run.
func (g *Guard) after(d time.Duration, f func()) (stop func()) {
	stopped := false
	stopTimer := g.timers.AfterFunc(d, func() {
		g.locked(func() {
			if !stopped && !g.closed {
				f()
			}
		})
	})
	return func() {
		stopped = true
		stopTimer()
	}
}

// Provide makes the pins that a rule set names, on a guard that has no wiring.
func (g *Guard) Provide(set *rules.Set) {
	g.locked(func() {
		for _, s := range set.Scripts {
			g.provide(s)
		}
	})
}

func (g *Guard) provide(s *rules.Script) {
	if !g.anyPin {
		return
	}
	// A Sim refuses only a line that is taken, and these names are new.
	for _, name := range s.Outputs() {
		if g.outputs[name] == nil {
			_ = g.addOutput(name, Output{Pin: "out:" + name}, nil)
		}
	}
	for _, name := range s.LevelOutputs() {
		g.providePWM(name)
	}
	for _, name := range s.Inputs() {
		if g.inputs[name] == nil {
			_ = g.addInput(name, Input{Pin: "in:" + name})
		}
	}
}

// halt switches everything off and refuses starts until Release.
func (g *Guard) halt() error {
	g.halted = true
	g.halts++
	err := g.allOff()
	g.operator.Halted()
	return err
}

func (g *Guard) fail(err error) {
	_ = g.halt() // it tries the failed output again, and the first error says it all
	g.watcher.PinFailed(err)
}

func (g *Guard) failOn(err error) {
	if err != nil {
		g.fail(err)
	}
}

// Halt switches every output off, drops every run without reporting it, and
// ignores starts until Release.
func (g *Guard) Halt() {
	g.haltsAsked.Add(1)
	g.locked(func() {
		g.haltsAsked.Add(-1)
		g.haltAsAsked()
	})
}

func (g *Guard) haltAsAsked() {
	wasStuck := g.anyStuck()
	if err := g.halt(); err != nil && !wasStuck {
		g.watcher.PinFailed(err)
	}
}

// Halts returns the number of halts so far, for Release.
func (g *Guard) Halts() (halts int) {
	g.locked(func() { halts = g.halts })
	return halts
}

// Release lets starts through again, unless the guard has halted since the count
// halts was taken. If a pin still cannot be switched off or read, it fails anew.
func (g *Guard) Release(halts int) {
	g.locked(func() {
		if !g.halted || g.closed || halts != g.halts || g.stopInput != nil && g.stopInput.on {
			return
		}
		if err := errors.Join(g.allOff(), g.unreadable()); err != nil {
			g.fail(err)
			return
		}
		g.halted = false
	})
}

// Close switches every output off and releases the lines.
func (g *Guard) Close() (err error) {
	already := false
	g.locked(func() {
		already = g.closed
		if !already {
			err = errors.Join(g.halt(), g.heartbeat.rest())
			g.closed = true
			close(g.closing)
		}
	})
	if already {
		return nil
	}
	return errors.Join(err, g.driver.Close())
}

// Pins is a snapshot of the levels, by name.
type Pins struct {
	Outputs map[string]bool `json:"outputs"`
	// Inputs includes the stop input, as StopInputName.
	Inputs    map[string]bool `json:"inputs"`
	Simulated bool            `json:"simulated"`
	// Levels has the PWM outputs, in percent.
	Levels map[string]float64 `json:"levels,omitempty"`
	// Readings has the analog inputs. One that is missing is nil.
	Readings map[string]*float64 `json:"readings,omitempty"`
}

// Pins returns the present levels.
func (g *Guard) Pins() Pins {
	pins := Pins{map[string]bool{}, map[string]bool{}, g.simulated(), map[string]float64{}, map[string]*float64{}}
	g.locked(func() {
		for name, o := range g.outputs {
			pins.Outputs[name] = o.on
			if o.isPWM() {
				pins.Levels[name] = math.Round(o.level*100) / 100
			}
		}
		for name, in := range g.analogInputs {
			pins.Readings[name] = nil
			if in.last.err == nil {
				pins.Readings[name] = new(in.last.value)
			}
		}
		for _, in := range g.allInputs() {
			pins.Inputs[in.name] = in.on
		}
	})
	return pins
}
