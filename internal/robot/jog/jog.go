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

// Run claims a robot's pins, switches one output on for d, and prints what the pins do meanwhile.
func Run(ctx context.Context, r *robotfile.File, output string, d time.Duration, out io.Writer, log *slog.Logger) (err error) {
	if r.Wiring == nil || len(r.Wiring.Outputs) == 0 {
		return errors.New("the robot file has no outputs")
	}
	if _, ok := r.Wiring.Outputs[output]; !ok {
		return fmt.Errorf("there is no output %s; %s", loose.Quote(output), loose.Hint(output, slices.Sorted(maps.Keys(r.Wiring.Outputs))))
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
	return pulse(ctx, guard, r.Wiring, output, d, display)
}

func pulse(ctx context.Context, guard *hw.Guard, w *hw.Wiring, output string, d time.Duration, display *display) error {
	defer keepHealthy(guard)()
	display.begin(guard.Pins().Inputs)
	if err := script.SwitchOnFor(ctx, guard.Controls(), output, d); err != nil {
		return fmt.Errorf("%s is off, and was not on for the whole %s: %w", output, d, err)
	}
	// A sensor that the output works is seen to let go, too.
	select {
	case <-ctx.Done():
	case <-time.After(settling(w)):
	}
	display.inputs(guard.Pins().Inputs)
	return nil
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
