// Package hw drives a robot's named pins. A Guard holds them: maxOn, interlocks
// and the stop input act on their own timers, whatever the rest of the program is
// waiting for. A Board is a Guard that runs scripts.
//
// Nothing here is a safety-rated stop.
package hw

import (
	"maps"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/rules"
)

// Wiring says which line is what.
type Wiring struct {
	Outputs    map[string]Output
	Inputs     map[string]Input
	Interlocks []rules.Interlock
	// StopInput, if set, halts the guard while it is on.
	StopInput *Input
	// Heartbeat, if set, toggles while the guard's owner keeps calling Healthy.
	Heartbeat *Output
	// AnalogInputs have other names than Inputs.
	AnalogInputs map[string]AnalogInput
}

// Output is a line that scripts switch, or a PWM channel that they set to a level.
type Output struct {
	// Pin is a line's name, or chip:offset. With a Frequency it is a PWM channel, such as pwmchip0:1.
	Pin       string
	ActiveLow bool
	// MaxOn is the longest it may stay on at a stretch; 0 is no limit.
	MaxOn time.Duration
	// Frequency, if set, makes it a PWM output.
	Frequency physic.Frequency
	// Max is the highest level of a PWM output in percent, and the level of "on"; 0 is 100.
	Max float64
}

// Input is a line that scripts and conditions read.
type Input struct {
	Pin       string
	ActiveLow bool
	// Pull is the bias to ask for; the zero value of gpio.Pull is Float, so
	// use gpio.PullNoChange to leave it as it is. A real chip that would ignore
	// it is refused; see CheckPull.
	Pull gpio.Pull
	// Debounce is how long a new level must last to count. On the stop input it delays the release only.
	Debounce time.Duration
}

func level(on, activeLow bool) gpio.Level { return gpio.Level(on != activeLow) }

// claimOrder has the names of the outputs. PWM channels come last: a new one waits for udev, and no line may stay on meanwhile.
func (w *Wiring) claimOrder() []string {
	var lines, channels []string
	for _, name := range slices.Sorted(maps.Keys(w.Outputs)) {
		if w.Outputs[name].isPWM() {
			channels = append(channels, name)
		} else {
			lines = append(lines, name)
		}
	}
	return append(lines, channels...)
}

// Robot returns the wiring as rule sets are checked against it.
func (w *Wiring) Robot() *rules.Robot {
	robot := &rules.Robot{Outputs: map[string]time.Duration{}, Inputs: slices.Sorted(maps.Keys(w.Inputs)), Interlocks: w.Interlocks}
	robot.AnalogInputs, robot.MaxLevels = slices.Sorted(maps.Keys(w.AnalogInputs)), map[string]float64{}
	for name, output := range w.Outputs {
		robot.Outputs[name] = output.MaxOn
		if output.isPWM() {
			robot.MaxLevels[name] = output.maxLevel()
		}
	}
	return robot
}

// Driver hands out lines behind periph's interfaces.
type Driver interface {
	// Output claims a line at the given level, without passing through the other.
	Output(pin string, initial gpio.Level) (gpio.PinOut, error)
	// Input claims a line. changed is called with each new level, never from within Input.
	Input(input Input, changed func(gpio.Level)) (gpio.PinIn, error)
	// Close releases every line.
	Close() error
}

// Consumer is the name under which real lines are claimed.
const Consumer = "edge-agent"
