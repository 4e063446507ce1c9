package hw

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3/gpio"
)

const (
	halfBeat = 250 * time.Millisecond
	// healthLasts rides out a slow commit, but not a hang.
	healthLasts = 3 * time.Second
)

type heartbeat struct {
	Output
	pin          gpio.PinOut
	on, beating  bool
	healthyUntil time.Duration
}

func (g *Guard) claimHeartbeat(config *Output) error {
	if config == nil {
		return nil
	}
	pin, err := g.driver.Output(config.Pin, level(false, config.ActiveLow))
	if err != nil {
		return fmt.Errorf("heartbeat: %w", err)
	}
	g.heartbeat = heartbeat{Output: *config, pin: pin}
	return nil
}

// Healthy keeps the heartbeat line toggling for three more seconds. It stands
// still all the same while an output cannot be switched.
func (g *Guard) Healthy() {
	g.locked(func() {
		h := &g.heartbeat
		h.healthyUntil = g.timers.Elapsed() + healthLasts
		if h.pin != nil && !h.beating && !g.closed {
			g.beat()
		}
	})
}

func (g *Guard) beat() {
	h := &g.heartbeat
	h.beating = g.timers.Elapsed() < h.healthyUntil && !g.anyStuck()
	h.on = h.beating && !h.on
	if err := h.pin.Out(level(h.on, h.ActiveLow)); err != nil {
		h.beating = false
		if !g.halted {
			g.fail(fmt.Errorf("the heartbeat (%s) cannot be switched: %w", h.Pin, err))
		}
	} else if h.beating {
		g.after(halfBeat, g.beat)
	}
}

func (h *heartbeat) rest() error {
	if h.pin == nil {
		return nil
	}
	return h.pin.Out(level(false, h.ActiveLow))
}
