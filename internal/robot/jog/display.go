package jog

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/spool"
)

// display is the guard's watcher. It prints through a spool, since a terminal that is paused must not hold up the guard.
type display struct {
	out    *spool.Writer
	timers clock.Timers
	began  atomic.Pointer[time.Duration]
}

func newDisplay(out io.Writer, timers clock.Timers) *display {
	return &display{out: spool.New(out, nil), timers: timers}
}

func (d *display) close() { d.out.Close() }

func (d *display) begin(inputs map[string]bool) {
	d.inputs(inputs)
	d.began.Store(new(d.timers.Elapsed()))
}

func (d *display) inputs(inputs map[string]bool) {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		all = append(all, name+" "+loose.FormatSwitch(inputs[name]))
	}
	if all != nil {
		fmt.Fprintln(d.out, "inputs:", strings.Join(all, ", "))
	}
}

func (d *display) event(text string) {
	if began := d.began.Load(); began != nil {
		fmt.Fprintf(d.out, "%6.3fs  %s\n", (d.timers.Elapsed() - *began).Seconds(), text)
	}
}

func (d *display) OutputChanged(name string, on bool) {
	d.event("output " + name + " " + loose.FormatSwitch(on))
}
func (d *display) InputChanged(name string, on bool) {
	d.event("input  " + name + " " + loose.FormatSwitch(on))
}
func (d *display) StopInputChanged(on bool) { d.InputChanged(hw.StopInputName, on) }
func (d *display) PinFailed(err error)      { fmt.Fprintln(d.out, "a pin has failed:", err) }
