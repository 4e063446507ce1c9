package clock

import (
	"fmt"
	"sync"
	"time"
)

// Mode says which sources of time a Real clock believes. It always believes Set.
type Mode string

// The modes.
const (
	Auto   Mode = "auto"   // the system clock once NTP has set it, else the RTC
	RTC    Mode = "rtc"    // the RTC only
	System Mode = "system" // the system clock, whatever it says; the RTC is never touched
)

const (
	sourceNone    = "none"
	sourceNTP     = "ntp"
	sourceRTC     = "rtc"
	sourceSetTime = "set-time"
	sourceSystem  = "system"

	// An RTC counts whole seconds, so clocks this close agree.
	tolerance = 2 * time.Second
	// A smaller change between the system and the monotonic clock is only the time it takes to read both.
	smallestStep = 250 * time.Millisecond
	largestDrift = time.Minute

	recheckUntrusted = 5 * time.Second
	recheckTrusted   = 64 * time.Second
)

// machine is what a Real clock needs of the system.
type machine interface {
	// now returns the system clock and the monotonic one.
	now() (time.Time, time.Duration)
	// suspended returns how long the machine has been suspended since it booted. It may say a little too little.
	suspended() time.Duration
	ntpSynced() bool
	// readRTC and writeRTC carry the RTC's digits as a time in UTC.
	readRTC() (time.Time, error)
	writeRTC(time.Time) error
	// watchSteps calls stepped after each step of the system clock, until stop is called.
	watchSteps(stepped func()) (stop func())
}

// Real is the robot's clock. It never sets the system clock: it keeps its own
// time against the monotonic clock, so a step that nobody vouches for is ignored.
// That clock stands still in a suspend, whose length is therefore added.
type Real struct {
	mode    Mode
	machine machine
	rtcZone func() *time.Location

	judging   sync.Mutex // held while the RTC is read or written, which can be slow
	rtcKeptAt time.Time  // when the RTC was last known to have the right offset from UTC

	mu        sync.Mutex
	base      time.Time // the time when the monotonic clock read 0
	reading   Reading
	latest    time.Time
	changed   func()
	wrongBase time.Time     // base by an RTC known to be wrong
	ntpBase   time.Time     // base by the NTP time that Set overruled
	slept     time.Duration // the suspends that the three bases allow for
	unwritten bool          // the RTC has yet to get a time that NTP or Set has given
	stop      func()
	recheck   *time.Timer
	closed    bool
}

// Open returns a clock that is untrusted until Judge, except in System mode.
// rtcDevice is a path such as /dev/rtc0.
func Open(mode Mode, rtcDevice string) *Real {
	c := newReal(mode, newHost(rtcDevice))
	c.rtcZone = hostRTCZone
	return c
}

// Examine returns what a clock would read after Judge, and writes nothing. Its
// Problem also reports a bad RTC while NTP stands in for it.
func Examine(mode Mode, rtcDevice string, latest time.Time) Reading {
	c := Open(mode, rtcDevice)
	c.latest = latest
	if mode == System {
		return c.Read()
	}
	rtcBase, err := c.rtcBase()
	c.weigh(rtcBase, err)
	switch {
	case !c.reading.Trusted:
	case err != nil:
		c.reading.Problem = err.Error()
	case c.rtcZone() != time.UTC:
		c.reading.Problem = "the RTC keeps local time, which is in doubt after the clocks change; `timedatectl set-local-rtc 0` ends that"
	}
	return c.Read()
}

func newReal(mode Mode, m machine) *Real {
	c := &Real{mode: mode, machine: m, changed: func() {}, reading: Reading{Source: sourceNone}}
	c.rtcZone = func() *time.Location { return time.UTC }
	c.slept = max(m.suspended(), m.suspended()) // one look may be interrupted
	c.base = c.systemBase()
	if mode == System {
		c.reading = Reading{Trusted: true, Source: sourceSystem}
	}
	return c
}

func (c *Real) systemBase() time.Time {
	now, elapsed := c.machine.now()
	return now.Round(0).Add(-elapsed)
}

// Elapsed implements Timers.
func (c *Real) Elapsed() time.Duration {
	_, elapsed := c.machine.now()
	return elapsed
}

// AfterFunc implements Timers.
func (*Real) AfterFunc(d time.Duration, f func()) (stop func()) {
	t := time.AfterFunc(d, f)
	return func() { t.Stop() }
}

// Read implements Clock.
func (c *Real) Read() Reading {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followSuspend()
	if c.reading.Source == sourceSystem {
		c.moveTo(c.systemBase())
	}
	reading := c.reading
	reading.Time = c.base.Add(c.Elapsed())
	return reading
}

// followSuspend counts no step, since that time has really passed.
func (c *Real) followSuspend() {
	slept := c.machine.suspended() - c.slept
	if slept < smallestStep {
		return
	}
	c.slept += slept
	c.base, c.wrongBase, c.ntpBase = c.base.Add(slept), c.wrongBase.Add(slept), c.ntpBase.Add(slept)
}

func (c *Real) moveTo(base time.Time) {
	if step := base.Sub(c.base); step.Abs() >= smallestStep {
		c.base, c.reading.Stepped = base, c.reading.Stepped+step
	}
}

func (c *Real) trust(source string, base time.Time) {
	c.moveTo(base)
	c.reading.Trusted, c.reading.Source, c.reading.Problem = true, source, ""
}

// Judge implements Clock.
func (c *Real) Judge(latest time.Time, changed func()) {
	c.mu.Lock()
	c.latest, c.changed = latest, changed
	if c.reading.Source == sourceRTC { // it may have been judged against too early a time
		c.reading.Trusted, c.reading.Source = false, sourceNone
	}
	if c.stop == nil {
		c.stop = c.machine.watchSteps(c.stepped)
	}
	c.mu.Unlock()
	c.check()
}

// Set implements Clock. It returns at once; the RTC is written in the background.
func (c *Real) Set(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followSuspend()
	c.ntpBase = time.Time{}
	if c.mode == System || c.reading.Source == sourceNTP || c.machine.ntpSynced() {
		c.ntpBase = c.systemBase()
	}
	c.trust(sourceSetTime, t.Round(0).Add(-c.Elapsed()))
	c.unwritten = true
	c.checkAfter(0)
}

// Close stops watching the clock, once any write to the RTC has finished.
func (c *Real) Close() {
	c.judging.Lock()
	defer c.judging.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	if c.recheck != nil {
		c.recheck.Stop()
	}
	if c.stop != nil {
		c.stop()
	}
}

func (c *Real) checkAfter(d time.Duration) {
	if c.recheck != nil {
		c.recheck.Stop()
	}
	c.recheck = time.AfterFunc(d, c.check)
}

// stepped looks twice, because whoever set the system clock may set the RTC next.
func (c *Real) stepped() {
	c.check()
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		c.checkAfter(recheckUntrusted)
	}
}

// check looks at NTP and the RTC. Neither announces a change, so it repeats itself.
func (c *Real) check() {
	c.judging.Lock()
	defer c.judging.Unlock()
	slept, before := c.machine.suspended(), c.Read()
	var rtcBase time.Time
	var rtcErr error
	if c.mode != System {
		c.followSummerTime(before)
		rtcBase, rtcErr = c.rtcBase()
	}

	c.mu.Lock()
	if c.closed {
		c.mu.Unlock()
		return
	}
	if c.machine.suspended()-slept >= smallestStep { // rtcBase may be from before or after it
		c.checkAfter(0)
		c.mu.Unlock()
		return
	}
	c.weigh(rtcBase, rtcErr)
	if rtcErr == nil && agree(rtcBase, c.base) {
		c.unwritten = false
	}
	// A time that has only been kept since it was given is no better than a valid RTC's.
	given := c.reading.Source == sourceNTP || c.reading.Source == sourceSetTime
	write, changed := c.mode != System && given && (c.unwritten || rtcErr != nil), c.changed
	if c.mode != System && c.reading.Trusted {
		c.checkAfter(recheckTrusted)
	} else if c.mode != System {
		c.checkAfter(recheckUntrusted)
	}
	c.mu.Unlock()

	if write {
		c.writeBack()
	}
	after := c.Read()
	if !before.Trusted {
		c.followSummerTime(after)
	}
	after.Time = before.Time
	if after != before || c.mode == System {
		changed()
	}
}

func agree(a, b time.Time) bool { return a.Sub(b).Abs() <= tolerance }

// weigh applies the rule of trust.
func (c *Real) weigh(rtcBase time.Time, rtcErr error) {
	system := c.systemBase()
	overruled := c.reading.Source == sourceSetTime && agree(system, c.ntpBase)
	ntp, systemTime := c.mode == Auto && c.machine.ntpSynced(), system.Add(c.Elapsed())
	switch {
	case overruled:
		c.unwritten = true // the kernel may write NTP's time there
	case c.mode == System:
		c.trust(sourceSystem, system)
	case ntp && !systemTime.Before(Floor()):
		c.trust(sourceNTP, system)
		c.unwritten = true
	case c.reading.Trusted && !c.unwritten && rtcErr == nil && !agree(rtcBase, c.base):
		c.followRTC(rtcBase, system)
	case c.reading.Trusted:
	case rtcErr != nil && ntp:
		c.reading.Problem = fmt.Sprintf("NTP gives %s, and %v", beforeBuild(systemTime), rtcErr)
	case rtcErr != nil:
		c.reading.Problem = rtcErr.Error()
	case agree(rtcBase, c.wrongBase): // running on does not make a slow clock right
	case rtcBase.Add(c.Elapsed() + tolerance).Before(c.latest):
		c.wrongBase = rtcBase
		c.reading.Problem = fmt.Sprintf("the RTC reads %s, which is behind the last recorded time, %s",
			rtcBase.Add(c.Elapsed()).UTC().Format(time.RFC3339), c.latest.UTC().Format(time.RFC3339))
	case agree(rtcBase, system):
		c.trust(sourceRTC, system) // which also knows the fraction of the second
	default:
		c.trust(sourceRTC, rtcBase)
	}
}

// followRTC deals with an RTC that no longer agrees with the time that was taken from it, or written to it.
// A jump is believed only if the system clock was set along with it.
func (c *Real) followRTC(rtcBase, system time.Time) {
	jump := rtcBase.Sub(c.base)
	switch {
	case jump.Abs() <= largestDrift || jump > 0 && agree(rtcBase, system):
		c.trust(sourceRTC, rtcBase)
	case agree(rtcBase, system):
		c.wrongBase, c.latest = rtcBase, c.base.Add(c.Elapsed())
		c.reading.Trusted, c.reading.Source = false, sourceNone
		c.reading.Problem = "the RTC was set behind the last recorded time"
	default:
		c.reading.Problem = "the RTC has jumped, and is ignored; set-time puts it right"
	}
}
