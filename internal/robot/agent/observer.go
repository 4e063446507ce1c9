package agent

import (
	"time"

	"github.com/edgeagent/edge-agent/rules/plan"
)

// Observer hears from several goroutines, and must not block.
type Observer interface {
	// Said is called with each message once it holds.
	Said(plan.Message)
	Switched(pin string, output, on bool)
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
