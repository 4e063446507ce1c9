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

func (b *Board) claimHeartbeat(config *Output) error {
	if config == nil {
		return nil
	}
	pin, err := b.driver.Output(config.Pin, level(false, config.ActiveLow))
	if err != nil {
		return fmt.Errorf("heartbeat: %w", err)
	}
	b.heartbeat = heartbeat{Output: *config, pin: pin}
	return nil
}

// Healthy keeps the heartbeat line toggling for three more seconds. It stands
// still all the same while an output cannot be switched.
func (b *Board) Healthy() {
	b.locked(func() {
		h := &b.heartbeat
		if h.healthyUntil = b.timers.Elapsed() + healthLasts; h.pin != nil && !h.beating && !b.closed {
			b.beat()
		}
	})
}

func (b *Board) beat() {
	h := &b.heartbeat
	h.beating = b.timers.Elapsed() < h.healthyUntil && b.failing() == nil
	h.on = h.beating && !h.on
	if err := h.pin.Out(level(h.on, h.ActiveLow)); err != nil {
		if h.beating = false; !b.halted {
			b.fail(fmt.Errorf("the heartbeat (%s) cannot be switched: %w", h.Pin, err))
		}
	} else if h.beating {
		b.after(halfBeat, b.beat)
	}
}

func (h *heartbeat) rest() error {
	if h.pin == nil {
		return nil
	}
	return h.pin.Out(level(false, h.ActiveLow))
}
