package hw

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Controls returns the only way to switch an output on, for this module's script runner.
// Other programs use a Board.
func (g *Guard) Controls() script.Pins { return controls{g} }

type controls struct{ guard *Guard }

func (c controls) Locked(f func())                               { c.guard.locked(f) }
func (c controls) Attach(operator script.Operator)               { c.guard.operator = operator }
func (c controls) Elapsed() time.Duration                        { return c.guard.timers.Elapsed() }
func (c controls) After(d time.Duration, f func()) (stop func()) { return c.guard.after(d, f) }
func (c controls) Halted() bool                                  { return c.guard.halted }

func (c controls) Output(name string) (on bool) {
	o := c.guard.outputs[name]
	return o != nil && o.on
}

func (c controls) Inputs() map[string]any { return c.guard.levels }

func (c controls) Switch(name string, on bool) (pause time.Duration, refusal *work.Reason) {
	return c.guard.request(name, on)
}

// nobody works the pins until an operator is attached.
type nobody struct{}

func (nobody) InputChanged(string)         {}
func (nobody) Halted()                     {}
func (nobody) LastCall(string)             {}
func (nobody) Overran(string, work.Reason) {}
