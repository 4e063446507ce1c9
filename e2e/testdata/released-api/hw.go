package main

import (
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var (
	_ func() hw.Driver                                                          = hw.Chips
	_ string                                                                    = hw.Consumer
	_ func(*hw.Wiring, hw.Driver, clock.Timers, hw.Listener) (*hw.Board, error) = hw.Open
	_ func(string) (string, error)                                              = hw.Probe
	_ func(*hw.Wiring, hw.Driver) error                                         = hw.Safe
	_ string                                                                    = hw.StopInputName
)

func _(v *hw.Board) {
	is[func(string)](v.Abort)
	is[func() error](v.Close)
	is[func(string, bool) error](v.Flip)
	is[func()](v.Halt)
	is[func() int](v.Halts)
	is[func()](v.Healthy)
	is[func(plan.Reason)](v.Interrupt)
	is[func() hw.Pins](v.Pins)
	is[func(*rules.Set)](v.Provide)
	is[func(int)](v.Release)
	is[func(plan.Start)](v.Start)
	is[func() bool](v.StopAsserted)
}

type releasedDriver interface {
	Close() error
	Input(hw.Input, func(gpio.Level)) (gpio.PinIn, error)
	Output(string, gpio.Level) (gpio.PinOut, error)
}

var _, _ = hw.Driver(releasedDriver(nil)), releasedDriver(hw.Driver(nil))

func _(v *hw.Input) {
	is[string](v.Pin)
	is[bool](v.ActiveLow)
	is[gpio.Pull](v.Pull)
	is[time.Duration](v.Debounce)
}

type releasedListener interface {
	Finished(plan.Start, plan.Outcome, plan.Reason)
	InputChanged(string, bool)
	OutputChanged(string, bool)
	PinFailed(error)
	Publish(string, []byte, func(error)) error
	StopInputChanged(bool)
}

var _, _ = hw.Listener(releasedListener(nil)), releasedListener(hw.Listener(nil))

func _(v *hw.Output) {
	is[string](v.Pin)
	is[bool](v.ActiveLow)
	is[time.Duration](v.MaxOn)
}

func _(v *hw.Pins) {
	is[map[string]bool](v.Outputs)
	is[map[string]bool](v.Inputs)
	is[bool](v.Simulated)
}

func _(v *hw.Sim) {
	is[func() error](v.Close)
	is[func(string, gpio.Level)](v.Drive)
	is[func(string, error)](v.Fail)
	is[func(string) []gpio.Level](v.History)
	is[func(hw.Input, func(gpio.Level)) (gpio.PinIn, error)](v.Input)
	is[func(string, gpio.Level) (gpio.PinOut, error)](v.Output)
}

func _(v *hw.Wiring) {
	is[map[string]hw.Output](v.Outputs)
	is[map[string]hw.Input](v.Inputs)
	is[[]rules.Interlock](v.Interlocks)
	is[*hw.Input](v.StopInput)
	is[*hw.Output](v.Heartbeat)
	is[func() *rules.Robot](v.Robot)
}
