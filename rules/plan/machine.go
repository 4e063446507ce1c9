package plan

import "time"

// The inputs here come from the robot's own sensors, buttons and outputs.

// SetReading reports the value of an analog input. NaN says that it cannot be read, and makes it missing.
func (e *Engine) SetReading(now time.Time, name string, value float64) {
	e.setNow(now)
	e.facts.SetReading(name, value)
	e.finish()
}
