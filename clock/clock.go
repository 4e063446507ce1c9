// Package clock tells the time and whether to trust it.
package clock

import "time"

// Clock is a robot's time. It is safe for concurrent use.
type Clock interface {
	Timers
	// Read returns the time and what is known of it. It is cheap.
	Read() Reading
	// Judge decides whether to trust the clock, given the latest time that is
	// known to have passed. changed is called after each later step or change of trust.
	Judge(latest time.Time, changed func())
	// Set makes t the time, and trusts it.
	Set(t time.Time)
}

// Timers is monotonic time, which no step of the clock affects.
type Timers interface {
	Elapsed() time.Duration
	// AfterFunc calls f after d, unless stop is called first. It never calls f itself.
	AfterFunc(d time.Duration, f func()) (stop func())
}

// Reading is one look at a Clock.
type Reading struct {
	Time time.Time `json:"time"`
	// Stepped is the sum of all steps so far. It changes only when Time jumps.
	Stepped time.Duration `json:"-"`
	Trusted bool          `json:"trusted"`
	// Source is ntp, rtc, set-time, system or virtual, and none while untrusted.
	Source string `json:"source"`
	// Problem says why the clock is not trusted, or why the RTC could not be set.
	Problem string `json:"problem,omitempty"`
}
