package plan

import "time"

var clockReason = because(codeClockUntrusted, "the robot does not know the time; it waits for NTP or a set-time command")

// checkpointEvery is how often an idle engine stores the time, against which
// the RTC is judged at the next boot.
const checkpointEvery = 60 * 60 * second

// setNow moves the engine's time, which never runs backward unless the clock
// has really been set back.
func (e *Engine) setNow(now time.Time) {
	e.reading = now.UnixMilli()
	switch {
	case e.untrusted:
		e.now = e.latest
	case e.reading < e.latest-grace:
		e.shift(e.reading - e.latest)
	default:
		e.now = max(e.reading, e.latest)
		if e.latest = e.now; e.latest >= e.savedLatest+checkpointEvery {
			e.dirty |= dirtyCounters
		}
	}
}

// ClockChanged reports whether the clock is trusted, and by how much it has just
// been stepped. While it is untrusted, triggers are held and nothing starts.
func (e *Engine) ClockChanged(now time.Time, trusted bool, step time.Duration) {
	by, wasTrusted := step.Milliseconds(), !e.untrusted
	e.state.Shift(step)
	for t := range e.byPhase[held] {
		if t.undated {
			t.arrived += by
		}
	}
	e.untrusted, e.reading = !trusted, now.UnixMilli()
	if trusted && wasTrusted && (by > grace || by < -grace) {
		e.shift(by)
	}
	e.setNow(now)
	e.dirty |= dirtyCounters
	if !trusted {
		e.emptyLines()
	} else if !wasTrusted && !e.booting {
		e.dateAndPlace(e.byPhase[held].inOrder())
	}
	e.finish()
}

// dateAndPlace places tasks again, and first catches up on what could not be
// done for those that arrived under an untrusted clock.
func (e *Engine) dateAndPlace(tasks []*task) {
	for _, t := range tasks {
		if t.undated && t.pending() && !e.untrusted {
			t.undated, t.arrived = false, min(t.arrived, e.now)
			e.passesWhen(t)
		}
	}
	e.replace(tasks, false)
}

// shift follows a step of the clock. No real time has passed, so running tasks
// and recent starts move along with it, and the limits still hold in real time.
func (e *Engine) shift(by millis) {
	e.now, e.latest = e.reading, e.reading
	e.dirty |= dirtyCounters | dirtyLatches
	move := func(at *millis) {
		if *at > e.now {
			*at = min(*at+by, e.now)
		}
	}
	e.shiftLogs(by)
	for output, until := range e.Pauses {
		if e.Pauses[output] = until + by; until+by <= e.now {
			delete(e.Pauses, output)
		}
	}
	for _, t := range e.allTasks() {
		if t.phase == running {
			t.start = min(t.start+by, e.now)
			e.touch(t)
		}
		if by < 0 {
			move(&t.arrived)
			for i := range t.deps {
				if d := &t.deps[i]; d.kind != "FF" || d.on == nil {
					move(&d.anchor)
				}
			}
		}
	}
	if by < 0 {
		e.rewindRoutines(by)
	}
	e.replaceAll()
}

func (e *Engine) setTimeCommand(r *request) (any, *CommandError) {
	field := r.Field("time").Required()
	at, ok := field.Time(e.set.Zone)
	const firstPlausibleYear = 2020
	if ok && at.Year() < firstPlausibleYear {
		field.Errorf("%s cannot be the present time; check the year", field.Text)
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	r.setTime = at
	return map[string]time.Time{"time": at.In(e.set.Zone)}, nil
}
