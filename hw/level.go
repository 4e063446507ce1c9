package hw

import (
	"cmp"
	"math"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// A level is in percent. A plain output is at 0 or at fullLevel.
const fullLevel = 100

const (
	shortestRampStep = 20 * time.Millisecond
	// mostRampSteps keeps each step of a long ramp at a tenth of a percent or less.
	mostRampSteps = 1000
)

func (o Output) isPWM() bool       { return o.Frequency != 0 }
func (o Output) maxLevel() float64 { return cmp.Or(o.Max, fullLevel) }

// pwmDriver is a Driver whose PWM channels are not among its lines.
type pwmDriver interface {
	pwm(config Output) (gpio.PinOut, error)
}

// claimOutput claims a line or a PWM channel, and leaves it off.
func claimOutput(driver Driver, config Output) (gpio.PinOut, error) {
	if channels, ok := driver.(pwmDriver); ok && config.isPWM() {
		return channels.pwm(config)
	}
	return driver.Output(config.Pin, level(false, config.ActiveLow))
}

// providePWM gives an output PWM, on a guard that has no wiring.
func (g *Guard) providePWM(name string) {
	if o := g.outputs[name]; g.anyPin && o != nil {
		o.Frequency = physic.KiloHertz
	}
}

// drive writes a level to the pin.
func (o *output) drive(percent float64) error {
	if !o.isPWM() {
		return o.pin.Out(level(percent > 0, o.ActiveLow))
	}
	high := gpio.Duty(math.Round(percent / fullLevel * float64(gpio.DutyMax)))
	if o.ActiveLow {
		high = gpio.DutyMax - high
	}
	return o.pin.PWM(high, o.Frequency)
}

// ramp is a change of level in progress. Its output counts as on from its start to its end.
type ramp struct {
	from, to      float64
	began, length time.Duration
	stopTimer     func()
}

// requestLevel sets a PWM output if the guard allows it. Asking for the level that a ramp aims at, with no ramp, completes it.
func (g *Guard) requestLevel(name string, percent float64, over time.Duration) (pause time.Duration, refusal *work.Reason) {
	g.providePWM(name)
	o := g.outputs[name]
	switch {
	case o == nil:
		return 0, refuse("unknown_pin", "this robot has no output %s", name)
	case !o.isPWM():
		return 0, refuse("invalid_level", "%s is no PWM output, so it can only be on or off", name)
	case math.IsNaN(percent) || percent < 0 || percent > o.maxLevel():
		const outside = "%s cannot be set to %s; this robot allows it 0%% to %s"
		return 0, refuse("invalid_level", outside, name, loose.FormatLevel(percent), loose.FormatLevel(o.maxLevel()))
	case o.ramp != nil && o.ramp.to == percent && over == 0:
		g.failOn(g.completeRamp(o))
		return 0, nil
	}
	return g.change(o, percent, over)
}

func (g *Guard) beginRamp(o *output, to float64, length time.Duration) error {
	if err := g.write(o, o.level, true); err != nil {
		return err
	}
	o.ramp = &ramp{from: o.level, to: to, began: g.timers.Elapsed(), length: length}
	g.scheduleRampStep(o)
	return nil
}

func (g *Guard) scheduleRampStep(o *output) {
	r := o.ramp
	step := min(max(shortestRampStep, r.length/mostRampSteps), r.began+r.length-g.timers.Elapsed())
	r.stopTimer = g.after(step, func() { g.failOn(g.stepRamp(o)) })
}

// stepRamp goes by the time, so that late timers do not make the ramp longer.
func (g *Guard) stepRamp(o *output) error {
	r := o.ramp
	share := float64(g.timers.Elapsed()-r.began) / float64(r.length)
	if share >= 1 {
		return g.completeRamp(o)
	}
	g.scheduleRampStep(o)
	return g.write(o, r.from+(r.to-r.from)*share, true)
}

func (g *Guard) completeRamp(o *output) error {
	to := o.ramp.to
	o.dropRamp()
	return g.write(o, to, to > 0)
}

func (o *output) dropRamp() {
	if o.ramp != nil {
		o.ramp.stopTimer()
		o.ramp = nil
	}
}
