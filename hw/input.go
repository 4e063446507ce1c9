package hw

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// StopInputName is what the stop input is called among the inputs.
const StopInputName = "stop"

type input struct {
	Input
	name       string
	pin        gpio.PinIn
	isStop     bool
	on         bool
	stopSettle func()
}

func (b *Board) claimInput(name string, config Input, isStop bool) (*input, error) {
	in := &input{Input: config, name: name, isStop: isStop}
	var err error
	in.pin, err = b.driver.Input(config, func(l gpio.Level) {
		b.locked(func() { b.edge(in, l == level(true, in.ActiveLow)) })
	})
	if err != nil {
		return nil, fmt.Errorf("input %s: %w", name, err)
	}
	in.on = in.read()
	return in, nil
}

// read takes a stop input that cannot be read for asserted, and leaves any other as it was.
func (in *input) read() bool {
	if fallible, ok := in.pin.(interface{ readLevel() (gpio.Level, error) }); ok {
		l, err := fallible.readLevel()
		return err == nil && l == level(true, in.ActiveLow) || err != nil && (in.on || in.isStop)
	}
	return in.pin.Read() == level(true, in.ActiveLow)
}

func (b *Board) addInput(name string, config Input) error {
	in, err := b.claimInput(name, config, false)
	if err == nil {
		b.inputs[name] = in
	}
	return err
}

func (b *Board) claimStopInput(config *Input) (err error) {
	if config == nil {
		return nil
	}
	if b.stopInput, err = b.claimInput(StopInputName, *config, true); err == nil && b.stopInput.on {
		b.stopInput.on = false
		b.accept(b.stopInput, true)
	}
	return err
}

func (b *Board) edge(in *input, on bool) {
	if b.closed {
		return
	}
	if in.stopSettle != nil {
		in.stopSettle()
	}
	if in.Debounce == 0 || in.isStop && on {
		b.accept(in, on)
	}
	// The kernel may have merged edges, so the line itself has the last word.
	if in.Debounce == 0 {
		b.accept(in, in.read())
	} else {
		in.stopSettle = b.after(in.Debounce, func() { b.accept(in, in.read()) })
	}
}

func (b *Board) accept(in *input, on bool) {
	if in.on == on {
		return
	}
	in.on = on
	if !in.isStop {
		b.listener.InputChanged(in.name, on)
		b.wakeWaiters(in.name)
		return
	}
	var err error
	if on {
		err = b.halt()
	}
	if b.listener.StopInputChanged(on); err != nil {
		b.listener.PinFailed(err)
	}
}

// StopAsserted reports whether the stop input is on.
func (b *Board) StopAsserted() (asserted bool) {
	b.locked(func() { asserted = b.stopInput != nil && b.stopInput.on })
	return asserted
}

// Flip sets an input of a simulated board. With real pins it always fails.
func (b *Board) Flip(name string, on bool) (err error) {
	sim, simulated := b.driver.(*Sim)
	if !simulated {
		return errors.New("inputs can be set on simulated pins only")
	}
	const mostInputs = 256
	var in *input
	b.locked(func() {
		if b.anyPin && b.inputs[name] == nil && len(b.inputs) < mostInputs {
			if err = b.addInput(name, Input{Pin: "in:" + name}); !on {
				b.listener.InputChanged(name, false)
			}
		}
		if in = b.inputs[name]; in == nil && (name == StopInputName || loose.SameKey(name, "stopInput")) {
			in = b.stopInput
		}
		if in == nil {
			err = fmt.Errorf("there is no input %s; %s", loose.Quote(name), loose.Hint(name, slices.Sorted(maps.Keys(b.inputs))))
		}
	})
	if err == nil {
		sim.Drive(in.Pin, level(on, in.ActiveLow))
	}
	return err
}
