package clock

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

// An RTC shows digits and knows no zone. If it keeps local time, they have the
// offset that held when it was last set: it does not follow summer time by itself.

// hostRTCZone returns the zone that this machine's RTC keeps.
func hostRTCZone() *time.Location {
	if !saysLocal("/etc/adjtime") {
		return time.UTC
	}
	data, _ := os.ReadFile("/etc/localtime") // without one, local time is UTC
	zone, err := time.LoadLocationFromTZData("local", data)
	if err != nil {
		return time.UTC
	}
	return zone
}

func saysLocal(adjtime string) bool {
	text, _ := os.ReadFile(adjtime) // without one, the RTC keeps UTC
	lines := strings.Split(string(text), "\n")
	return len(lines) > 2 && strings.TrimSpace(lines[2]) == "LOCAL"
}

func offsetAt(t time.Time, zone *time.Location) time.Duration {
	_, seconds := t.In(zone).Zone()
	return time.Duration(seconds) * time.Second
}

func beforeBuild(t time.Time) string {
	return fmt.Sprintf("%s, before this program was built (%s)", t.UTC().Format(time.RFC3339), Floor().Format(time.RFC3339))
}

// rtcBase returns the time at which the monotonic clock read 0, by the RTC.
func (c *Real) rtcBase() (time.Time, error) {
	digits, err := c.machine.readRTC()
	if err != nil {
		return time.Time{}, err
	}
	zone, known := c.rtcZone(), c.lastKnownTime()
	if known.Before(Floor()) {
		known = digits.Add(-offsetAt(digits, zone))
	}
	offset := offsetAt(known, zone)
	t := digits.Add(-offset)
	switch {
	case t.Before(Floor()):
		err = fmt.Errorf("the RTC has lost its time: it reads %s", beforeBuild(t))
	case offsetAt(t, zone) != offset:
		err = errors.New("the RTC keeps local time and the clocks have changed since the last recorded time, so it may be an hour off")
	}
	return t.Add(time.Second/2 - c.Elapsed()), err
}

func (c *Real) lastKnownTime() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.reading.Trusted {
		return c.base.Add(c.Elapsed())
	}
	return c.latest
}

// followSummerTime sets an RTC in local time again if the clocks have changed since the last look.
func (c *Real) followSummerTime(now Reading) {
	zone := c.rtcZone()
	switch {
	case !now.Trusted:
		c.rtcKeptAt = time.Time{}
	case c.rtcKeptAt.IsZero() || now.Source != sourceRTC || offsetAt(c.rtcKeptAt, zone) == offsetAt(now.Time, zone) || c.writeBack():
		c.rtcKeptAt = now.Time
	}
}

// writeBack sets the RTC to the present time, and reports whether it could.
func (c *Real) writeBack() bool {
	now, problem := c.Read().Time.Round(time.Second), ""
	if now.Before(Floor()) {
		problem = "the time is not written to the RTC: it is " + beforeBuild(now)
	} else if err := c.machine.writeRTC(now.Add(offsetAt(now, c.rtcZone()))); err != nil {
		problem = "the time will not survive a restart: " + err.Error()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.reading.Problem = problem
	if problem == "" && agree(c.base.Add(c.Elapsed()), now) { // else Set has been called meanwhile
		c.unwritten = false
	}
	return problem == ""
}
