package agent

import (
	"time"

	"github.com/edgeagent/edge-agent/rules/plan"
)

// Observer hears from several goroutines, and must not block.
type Observer interface {
	// Said is called with each message once it holds.
	Said(plan.Message)
	// Switched is for inputs and plain outputs, and LevelSet for PWM outputs.
	Switched(pin string, output, on bool)
	LevelSet(output string, percent float64, ramp time.Duration)
	Committed(took time.Duration)
	// Started is called with the time from a task's due instant to its first step.
	Started(late time.Duration)
}

// Observers tells each of its entries.
type Observers []Observer

// Said implements Observer.
func (all Observers) Said(m plan.Message) {
	for _, o := range all {
		o.Said(m)
	}
}

// Switched implements Observer.
func (all Observers) Switched(pin string, output, on bool) {
	for _, o := range all {
		o.Switched(pin, output, on)
	}
}

// LevelSet implements Observer.
func (all Observers) LevelSet(output string, percent float64, ramp time.Duration) {
	for _, o := range all {
		o.LevelSet(output, percent, ramp)
	}
}

// Committed implements Observer.
func (all Observers) Committed(took time.Duration) {
	for _, o := range all {
		o.Committed(took)
	}
}

// Started implements Observer.
func (all Observers) Started(late time.Duration) {
	for _, o := range all {
		o.Started(late)
	}
}
