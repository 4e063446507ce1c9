package doctor

import (
	"os"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/station"
)

func (d *doctor) reading() clock.Reading {
	if d.running != nil && (!d.running.Clock.Trusted || d.running.Clock.Source == "set-time") {
		return d.running.Clock
	}
	var latest time.Time
	if d.stored != nil {
		latest = d.stored.Status().Latest
	}
	return clock.Examine(clock.Mode(d.Robot.Clock), d.Robot.RTCDevice, latest)
}

func (d *doctor) clock() {
	reading := d.reading()
	d.judgeClock(reading)
	if clock.Mode(d.Robot.Clock) == clock.Auto && reading.Source != "ntp" {
		d.explainNTP(os.DirFS("/"))
	}
}

func (d *doctor) judgeClock(reading clock.Reading) {
	now := reading.Time.UTC().Format(time.RFC3339)
	switch {
	case !reading.Trusted:
		remedy := "let NTP run once, or " + d.howToSetTime()
		if d.Robot.Broker.URLs != nil {
			remedy += "\nor send it from another machine, whose clock is right:" + toRun(station.RemoteCtl(d.Robot, "set-time", "now"))
		}
		d.note("clock", fail, "the clock is not trusted: "+reading.Problem,
			remedy+"\nif this comes back after each power cut, fit an RTC or change its battery")
	case reading.Time.Before(clock.Floor()):
		d.note("clock", fail, "the system clock reads "+now+", before this program was built, and clock: system trusts it",
			"set the system clock, or use clock: auto")
	case reading.Problem != "":
		d.note("clock", warn, now+", from "+reading.Source+", but "+reading.Problem,
			"without a good RTC, a robot that boots offline holds its tasks")
	default:
		d.note("clock", ok, now+", from "+reading.Source, "")
	}
}

// howToSetTime never says "now": on the robot, that is the very time that is in doubt.
func (d *doctor) howToSetTime() string {
	return "tell the running agent the time; this asks for it:" + toRun(station.Ctl(d.Robot, "set-time"))
}
