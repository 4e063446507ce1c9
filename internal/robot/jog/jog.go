// Package jog pulses one output for a technician who checks the wiring.
package jog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/claim"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/persist"
)

// Longest is the longest pulse.
const Longest = 10 * time.Second

// Pulse is what to switch on, and for how long.
type Pulse struct {
	Output string
	// Level is for a PWM output, in percent; 0 is its max.
	Level  float64
	Length time.Duration
}

func (p Pulse) check(w *hw.Wiring) error {
	if w == nil || len(w.Outputs) == 0 {
		return errors.New("the robot file has no outputs")
	}
	if _, ok := w.Outputs[p.Output]; !ok {
		return fmt.Errorf("there is no output %s; %s", loose.Quote(p.Output), loose.Hint(p.Output, slices.Sorted(maps.Keys(w.Outputs))))
	}
	highest, isPWM := w.Robot().MaxLevels[p.Output]
	switch {
	case p.Level > 0 && !isPWM:
		return fmt.Errorf("%s is no PWM output, so it takes no level", p.Output)
	case p.Level > highest:
		return fmt.Errorf("%s is above the max of %s, which is %s", loose.FormatLevel(p.Level), p.Output, loose.FormatLevel(highest))
	}
	return nil
}

// Run claims a robot's pins, makes the pulse, and prints what the pins do meanwhile.
func Run(ctx context.Context, r *robotfile.File, p Pulse, out io.Writer, log *slog.Logger) (err error) {
	if err := p.check(r.Wiring); err != nil {
		return err
	}
	pins := claim.Of(r)
	if pins.IsHeld() || persist.CheckFree(r.DataDir) != nil {
		return errors.New("an agent holds the pins, so nothing moved; stop it first, on a robot with: sudo systemctl stop edge-agent")
	}
	timers := clock.Open(clock.System, "")
	display := newDisplay(out, timers)
	defer display.close()
	var guard *hw.Guard
	release, err := pins.Hold(r.Wiring, log, func() (_ io.Closer, err error) {
		guard, err = hw.Claim(r.Wiring, pins.Driver(), timers, display)
		return guard, err
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	return pulse(ctx, guard, r.Wiring, p, display)
}

func pulse(ctx context.Context, guard *hw.Guard, w *hw.Wiring, p Pulse, display *display) error {
	defer keepHealthy(guard)()
	awaitReadings(guard)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	display.begin(guard.Pins())
	if err := script.SwitchOnFor(ctx, guard.Controls(), p.Output, p.Level, p.Length); err != nil {
		return fmt.Errorf("%s is off, and was not on for the whole %s: %w", p.Output, p.Length, err)
	}
	// A sensor that the output works is seen to let go, too.
	select {
	case <-ctx.Done():
	case <-time.After(settling(w)):
	}
	display.inputs(guard.Pins())
	return nil
}

// awaitReadings gives the sensors a moment for their first readings, so that there is a value from before the pulse.
func awaitReadings(guard *hw.Guard) {
	const patience, pause = 200 * time.Millisecond, 10 * time.Millisecond
	for waited := time.Duration(0); waited < patience; waited += pause {
		if !slices.Contains(slices.Collect(maps.Values(guard.Pins().Readings)), nil) {
			return
		}
		time.Sleep(pause)
	}
}

func settling(w *hw.Wiring) time.Duration {
	var longest time.Duration
	for _, input := range w.Inputs {
		longest = max(longest, input.Debounce+100*time.Millisecond)
	}
	return min(longest, time.Second)
}

// keepHealthy keeps the heartbeat going, or a watchdog relay would cut the motor's power.
func keepHealthy(guard *hw.Guard) (stop func()) {
	guard.Healthy()
	ticker, done := time.NewTicker(time.Second/2), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				guard.Healthy()
			case <-done:
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		done <- struct{}{}
	}
}
