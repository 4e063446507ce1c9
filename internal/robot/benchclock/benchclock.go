// Package benchclock lets a technician skip ahead in time on simulated pins.
package benchclock

import (
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

// Clock runs like the clock under it, plus whatever was skipped. Skipped time
// counts as having passed, for scripts too, and never reaches the RTC.
type Clock struct {
	clock.Clock

	mu      sync.Mutex
	skipped time.Duration
	undone  time.Duration // the part of skipped that Set has since taken off the time of day
	timers  map[*timer]struct{}
}

type timer struct {
	due  time.Duration
	f    func()
	stop func()
}

// New wraps a clock.
func New(under clock.Clock) *Clock { return &Clock{Clock: under, timers: map[*timer]struct{}{}} }

// Read implements clock.Clock.
func (c *Clock) Read() clock.Reading {
	c.mu.Lock()
	defer c.mu.Unlock()
	reading := c.Clock.Read()
	reading.Time, reading.Stepped = reading.Time.Add(c.skipped-c.undone), reading.Stepped-c.undone
	return reading
}

// Set implements clock.Clock.
func (c *Clock) Set(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.undone = c.skipped
	c.Clock.Set(t)
}

// Elapsed implements clock.Timers.
func (c *Clock) Elapsed() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.elapsed()
}

func (c *Clock) elapsed() time.Duration { return c.Clock.Elapsed() + c.skipped }

// AfterFunc implements clock.Timers.
func (c *Clock) AfterFunc(d time.Duration, f func()) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	t := &timer{due: c.elapsed() + d, f: f}
	c.timers[t] = struct{}{}
	c.arm(t)
	return func() { c.take(t) }
}

func (c *Clock) arm(t *timer) {
	t.stop = c.Clock.AfterFunc(t.due-c.elapsed(), func() { c.fire(t) })
}

func (c *Clock) fire(t *timer) {
	if c.take(t) {
		t.f()
	}
}

func (c *Clock) take(t *timer) (wasSet bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, wasSet = c.timers[t]
	delete(c.timers, t)
	t.stop()
	return wasSet
}

// Skip lets d pass at once, or less if a timer is due sooner; that timer has
// fired when Skip returns.
func (c *Clock) Skip(d time.Duration) {
	c.mu.Lock()
	now := c.elapsed()
	for t := range c.timers {
		d = min(d, t.due-now)
	}
	d = max(d, 0)
	c.skipped += d
	var due []*timer
	for t := range c.timers {
		t.stop()
		if t.due <= now+d {
			due = append(due, t)
		} else {
			c.arm(t)
		}
	}
	c.mu.Unlock()
	for _, t := range due {
		c.fire(t)
	}
}
