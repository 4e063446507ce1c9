// Package gate holds what can keep every task from starting: a clock that is not
// trusted, a stop, a store that takes nothing, a boot and an exit.
package gate

import "github.com/edgeagent/edge-agent/rules/plan/internal/milli"

type millis = int64

// checkpointEvery is how often an idle engine stores the time, against which
// the RTC is judged at the next boot.
const checkpointEvery = 60 * 60 * milli.Second

// Clock is the engine's time. It never runs backward unless the clock has really
// been set back, and stands still while that is untrusted. The zero value is trusted.
type Clock struct {
	now       millis
	reading   millis
	latest    millis // the latest trusted time, which is stored
	saved     millis // Past if latest must be stored at once
	untrusted bool
}

// Now returns the engine's time.
func (c *Clock) Now() int64 { return c.now }

// Reading returns the clock as it reads, trusted or not.
func (c *Clock) Reading() int64 { return c.reading }

// Latest returns the latest trusted time.
func (c *Clock) Latest() int64 { return c.latest }

// Untrusted reports whether the time is unknown.
func (c *Clock) Untrusted() bool { return c.untrusted }

// Read takes a reading. If a trusted clock has been set back, it returns the step.
func (c *Clock) Read(reading millis) (step int64) {
	c.reading = reading
	switch {
	case c.untrusted:
	case reading < c.latest-milli.Grace:
		step, c.latest, c.saved = reading-c.latest, reading, milli.Past
	default:
		c.latest = max(reading, c.latest)
	}
	c.now = c.latest
	return step
}

// Change takes a reading that was stepped by some amount, or whose trust has
// changed. It returns the step that running tasks and limits must follow.
func (c *Clock) Change(reading millis, trusted bool, by millis) (step int64) {
	wasTrusted := !c.untrusted
	c.untrusted, c.saved = !trusted, milli.Past
	if trusted && wasTrusted && (by > milli.Grace || by < -milli.Grace) {
		c.now, c.reading, c.latest = reading, reading, reading
		return by
	}
	return c.Read(reading)
}

// Checkpoint has the time stored with the next records.
func (c *Clock) Checkpoint() { c.saved = milli.Past }

// Unsaved reports whether the time should be stored even if nothing else is.
func (c *Clock) Unsaved() bool { return c.latest >= c.saved+checkpointEvery }

// Save returns the time to store.
func (c *Clock) Save() int64 {
	c.saved = c.latest
	return c.latest
}

// Restore goes back to a stored time.
func (c *Clock) Restore(latest millis) { c.now, c.latest, c.saved = latest, latest, latest }
