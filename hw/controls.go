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
func (c controls) Attend()                                       { c.guard.attend() }
func (c controls) Halted() bool                                  { return c.guard.halted }

func (c controls) Output(name string) (on bool) {
	o := c.guard.outputs[name]
	return o != nil && o.on
}

func (c controls) Inputs() map[string]any { return c.guard.levels }

func (c controls) Switch(name string, on bool) (pause time.Duration, refusal *work.Reason) {
	return c.guard.request(name, on)
}

func (c controls) SetLevel(name string, percent float64, ramp time.Duration) (pause time.Duration, refusal *work.Reason) {
	return c.guard.requestLevel(name, percent, ramp)
}

func (c controls) MaxLevel(name string) float64 {
	if o := c.guard.outputs[name]; o != nil {
		return o.maxLevel()
	}
	return fullLevel
}

// longestTurn is how long expressions can keep a stop or a maxOn waiting for the lock, beyond the one in hand.
const longestTurn = 10 * time.Millisecond

// attend does the work of the goroutines that an operator has kept waiting.
func (g *Guard) attend() {
	now := g.timers.Elapsed()
	if now-g.turnBegan < longestTurn {
		return
	}
	g.turnBegan = now
	if g.haltsAsked.Load() > 0 {
		g.haltAsAsked()
	}
	if g.stopInput != nil {
		g.look(g.stopInput)
	}
	for _, o := range g.outputs {
		if o.on && !o.stuck && o.MaxOn != 0 && now-o.changedAt > o.MaxOn {
			g.cut(o)
		}
	}
}

// nobody stands in for an operator until one is attached, and for a watcher that hears no details.
type nobody struct{}

func (nobody) InputChanged(string)                   {}
func (nobody) Halted()                               {}
func (nobody) LastCall(string)                       {}
func (nobody) Overran(string, work.Reason)           {}
func (nobody) OutputSet(work.OutputSetting)          {}
func (nobody) ReadingChanged(string, float64, error) {}
