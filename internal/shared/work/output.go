package work

import "time"

// OutputSetting is what an output has been set to.
type OutputSetting struct {
	Name string
	PWM  bool
	// Level is in percent. A plain output is at 0 or 100.
	Level float64
	// Ramp is how long a PWM output takes to get there.
	Ramp time.Duration
}
