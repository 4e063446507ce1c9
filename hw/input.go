package hw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// StopInputName is what the stop input is called among the inputs.
const StopInputName = "stop"

// recheckEvery bounds how long a lost edge, or a chip that has gone, stays unnoticed.
const recheckEvery = 50 * time.Millisecond

type input struct {
	Input
	name       string
	pin        gpio.PinIn
	isStop     bool
	on         bool  // what counts, after the debounce
	seen       bool  // what the line last showed
	fault      error // why the last read failed
	stopSettle func()
}

func (g *Guard) claimInput(name string, config Input, isStop bool) (*input, error) {
	if err := provePull(g.driver, config, isStop); err != nil {
		return nil, fmt.Errorf("input %s: %w", name, err)
	}
	in := &input{Input: config, name: name, isStop: isStop}
	var err error
	in.pin, err = g.driver.Input(config, func(l gpio.Level) {
		g.locked(func() { g.edge(in, l == level(true, in.ActiveLow)) })
	})
	if err != nil {
		return nil, fmt.Errorf("input %s: %w", name, err)
	}
	in.seen, in.fault = in.read()
	return in, in.fault
}

func (g *Guard) addInput(name string, config Input) error {
	in, err := g.claimInput(name, config, false)
	if err == nil {
		in.on, g.inputs[name], g.levels[name] = in.seen, in, in.seen
	}
	return err
}

func (g *Guard) claimStopInput(config *Input) error {
	if config == nil {
		return nil
	}
	in, err := g.claimInput(StopInputName, *config, true)
	if err == nil {
		g.stopInput = in
		g.accept(in, in.seen)
	}
	return err
}

// allInputs puts the stop input last.
func (g *Guard) allInputs() (all []*input) {
	for _, name := range slices.Sorted(maps.Keys(g.inputs)) {
		all = append(all, g.inputs[name])
	}
	if g.stopInput != nil {
		all = append(all, g.stopInput)
	}
	return all
}

// read takes a stop input that cannot be read for asserted, and leaves any other as it was.
func (in *input) read() (on bool, err error) {
	fallible, ok := in.pin.(interface{ readLevel() (gpio.Level, error) })
	if !ok {
		return in.pin.Read() == level(true, in.ActiveLow), nil
	}
	l, err := fallible.readLevel()
	if err != nil {
		return in.on || in.isStop, fmt.Errorf("the input %s (%s) cannot be read: %w", in.name, in.Pin, err)
	}
	return l == level(true, in.ActiveLow), nil
}

// sample reads an input, and halts when that begins to fail.
func (g *Guard) sample(in *input) (on bool) {
	worked := in.fault == nil
	on, in.fault = in.read()
	if in.fault != nil && worked {
		g.fail(in.fault)
	}
	return on
}

func (g *Guard) unreadable() (err error) {
	for _, in := range g.allInputs() {
		err = errors.Join(err, in.fault)
	}
	return err
}

// look makes up for an edge that never came.
func (g *Guard) look(in *input) {
	if on := g.sample(in); on != in.seen {
		g.edge(in, on)
	}
}

func (g *Guard) recheckInputs(inputs []*input) {
	g.after(recheckEvery, func() {
		for _, in := range slices.Backward(inputs) {
			g.look(in)
		}
		g.recheckInputs(inputs)
	})
}

func (g *Guard) edge(in *input, on bool) {
	if g.closed {
		return
	}
	in.seen = on
	if in.stopSettle != nil {
		in.stopSettle()
	}
	// One edge is enough to stop, but never to release.
	if in.isStop && on || !in.isStop && in.Debounce == 0 {
		g.accept(in, on)
	}
	if in.Debounce == 0 {
		// The kernel may have merged edges, so the line itself has the last word.
		in.seen = g.sample(in)
		g.accept(in, in.seen)
		return
	}
	in.stopSettle = g.after(in.Debounce, func() {
		g.look(in)
		if in.seen == on {
			g.accept(in, on)
		}
	})
}

func (g *Guard) accept(in *input, on bool) {
	if in.on == on {
		return
	}
	in.on = on
	if !in.isStop {
		g.announce(in.name, on)
		return
	}
	var err error
	if on {
		err = g.halt()
	}
	g.watcher.StopInputChanged(on)
	if err != nil {
		g.watcher.PinFailed(err)
	}
}

// announce tells the watcher first, so that it hears of a change before what comes of it.
func (g *Guard) announce(name string, on bool) {
	g.levels[name] = on
	g.watcher.InputChanged(name, on)
	g.operator.InputChanged(name)
}

// StopAsserted reports whether the stop input is on.
func (g *Guard) StopAsserted() (asserted bool) {
	g.locked(func() { asserted = g.stopInput != nil && g.stopInput.on })
	return asserted
}

// hasRoomForInput reports whether a guard with no wiring may make an input of this name.
func (g *Guard) hasRoomForInput(name string) bool {
	const mostInputs = 256
	return g.inputs[name] == nil && g.analogInputs[name] == nil && len(g.inputs)+len(g.analogInputs) < mostInputs
}

// Flip sets an input of simulated pins. With real pins it always fails.
func (g *Guard) Flip(name string, on bool) (err error) {
	sim, simulated := g.driver.(*Sim)
	if !simulated {
		return errors.New("inputs can be set on simulated pins only")
	}
	var in *input
	g.locked(func() {
		if g.anyPin && g.hasRoomForInput(name) {
			err = g.addInput(name, Input{Pin: "in:" + name})
			if !on {
				g.announce(name, false)
			}
		}
		in = g.inputs[name]
		if in == nil && (name == StopInputName || loose.SameKey(name, "stopInput")) {
			in = g.stopInput
		}
		if g.analogInputs[name] != nil {
			err = fmt.Errorf("the input %s is analog, so it is never on or off; give it a value", name)
		} else if in == nil {
			err = fmt.Errorf("there is no input %s; %s", loose.Quote(name), loose.Hint(name, slices.Sorted(maps.Keys(g.inputs))))
		}
	})
	if err == nil {
		sim.Drive(in.Pin, level(on, in.ActiveLow))
	}
	return err
}
