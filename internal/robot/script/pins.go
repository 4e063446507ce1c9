package script

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Pins is the guard as a Runner uses it. The two share one lock, so that no step
// can slip in between a halt and the end of the runs. Every method but Locked is
// called within it.
type Pins interface {
	Locked(f func())
	// Attach names who works the pins from now on.
	Attach(Operator)
	Elapsed() time.Duration
	// After calls f within the lock after d, unless stop is called first.
	After(d time.Duration, f func()) (stop func())

	// Attend lets the guard do what has become urgent during long work within the lock. It may end any run.
	Attend()

	Halted() bool
	Output(name string) (on bool)
	// Inputs has a bool for each plain input, and a float64 for each analog one that can be read. The caller must not change it.
	Inputs() map[string]any
	// Switch sets an output. It does not if it returns a pause, which has to pass
	// first, or a refusal. If the write fails, the guard halts before it returns.
	Switch(name string, on bool) (pause time.Duration, refusal *work.Reason)
	// SetLevel is Switch for a PWM output, which the guard then takes to percent over ramp. At the end of
	// that time, call it again with no ramp: the guard's own timer may be later than the caller's.
	SetLevel(name string, percent float64, ramp time.Duration) (pause time.Duration, refusal *work.Reason)
	// MaxLevel is the level to which Switch sets an output.
	MaxLevel(name string) (percent float64)
}

// Operator is what the guard tells, within the lock, to whoever works the pins.
type Operator interface {
	InputChanged(name string)
	// Halted says that every output is off, and stays so until a release.
	Halted()
	// LastCall comes as an output reaches its maxOn. Switching it off now keeps to the limit.
	LastCall(output string)
	// Overran follows if it is still on. The guard then switches it off, if the operator has not.
	Overran(output string, reason work.Reason)
}
