package hw

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/robot/script"
)

func TestAPulseObeysTheGuard(t *testing.T) {
	nothing := func(*rig, func()) {}
	for _, c := range []struct {
		output    string
		length    time.Duration
		meanwhile func(r *rig, cancel func())
		pins, err string
	}{
		{"belt", 5 * time.Second, nothing, "0s belt on, 5s belt off", "<nil>"},
		{"belt", 2 * time.Minute, nothing, "0s belt on, 1m0s belt off", "maxOn of 1m"},
		{"arm", time.Second, nothing, "", "no output arm"},
		{"belt", time.Second, func(r *rig, _ func()) { r.sim.Drive("D", gpio.Low) }, "0s belt on, 0s belt off, 0s stop on", "stop input"},
		{"belt", time.Second, func(_ *rig, cancel func()) { cancel() }, "0s belt on, 0s belt off", "canceled"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, ended := newRig(t), make(chan error, 1)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go func() { ended <- script.SwitchOnFor(ctx, r.Controls(), c.output, 0, c.length) }()
			synctest.Wait()
			c.meanwhile(r, cancel)
			synctest.Wait()
			r.clock.Advance(time.Hour)
			if err := <-ended; !strings.Contains(fmt.Sprint(err), c.err) {
				t.Error(err)
			}
			r.want(c.pins)
		})
	}
}
