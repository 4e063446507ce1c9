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
	"github.com/edgeagent/edge-agent/internal/shared/work"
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

func (d *display) begin(pins hw.Pins) {
	d.inputs(pins)
	d.began.Store(new(d.timers.Elapsed()))
}

func (d *display) inputs(pins hw.Pins) {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(pins.Inputs)) {
		all = append(all, name+" "+loose.FormatSwitch(pins.Inputs[name]))
	}
	for _, name := range slices.Sorted(maps.Keys(pins.Readings)) {
		text := "missing"
		if value := pins.Readings[name]; value != nil {
			text = loose.FormatNumber(*value)
		}
		all = append(all, name+" "+text)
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

// OutputChanged leaves it to OutputSet, which also has the level.
func (*display) OutputChanged(string, bool) {}

func (d *display) OutputSet(s work.OutputSetting) {
	text := loose.FormatSwitch(s.Level > 0)
	if s.PWM && s.Level > 0 {
		text += " at " + loose.FormatLevel(s.Level)
	}
	d.event("output " + s.Name + " " + text)
}

func (d *display) ReadingChanged(name string, value float64, err error) {
	if err != nil {
		fmt.Fprintln(d.out, err)
	} else {
		d.event("input  " + name + " " + loose.FormatNumber(value))
	}
}

func (d *display) InputChanged(name string, on bool) {
	d.event("input  " + name + " " + loose.FormatSwitch(on))
}
func (d *display) StopInputChanged(on bool) { d.InputChanged(hw.StopInputName, on) }
func (d *display) PinFailed(err error)      { fmt.Fprintln(d.out, "a pin has failed:", err) }
