package plan

import (
	"iter"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// The inputs here come from the robot's own sensors, buttons and outputs.

// SetReading reports the value of an analog input. NaN says that it cannot be read, and makes it missing.
func (e *Engine) SetReading(now time.Time, name string, value float64) {
	e.setNow(now)
	e.facts.SetReading(name, value)
	e.finish()
}

// Press reports that an input has gone on, after SetInput has. It raises the event, unless that is "".
//
// While a robot with a Config.ResumeWith is stopped, no press raises a task. A press of
// that input lifts the stop instead, if the stop input made it and has been released.
func (e *Engine) Press(now time.Time, input, event string) {
	origin := Origin{Source: "button"}
	if stop := e.gate.Stopped(); stop.Code != "" && e.config.ResumeWith != "" {
		origin.Refusal = &stop
	}
	if id := e.gate.StopOfInput(); id != "" && input == e.config.ResumeWith && e.gate.NoStorage().Code == "" {
		e.setNow(now)
		e.catchUp()
		e.resume(id, false)
		e.finishTelling(true)
	} else if event != "" {
		trigger := loose.AppendQuoted([]byte(`{"eventName":`), event)
		trigger = append(loose.AppendQuoted(append(trigger, `,"payload":{"input":`...), input), "}}"...)
		e.Trigger(now, trigger, origin)
	}
}

// AddOnTime reports that an output has been on for d more, for the counters of hours. Call
// it ahead of the other inputs of a step. What comes of it waits for those, or for Tick.
func (e *Engine) AddOnTime(now time.Time, output string, d time.Duration) {
	e.setNow(now)
	e.tellCounters(e.counters.AddOnTime(output, d))
}

// NextOnTimes yields each output that a counter counts, with how much longer it may be on until AddOnTime is due.
func (e *Engine) NextOnTimes() iter.Seq2[string, time.Duration] { return e.counters.NextMinutes() }

func (e *Engine) tellCounters(changed bool) {
	if changed {
		e.facts.SetCounters(e.counters.Values())
	}
}

func (e *Engine) defineCounters() {
	e.counters.UseRules(e.Rules())
	e.tellCounters(true)
}
