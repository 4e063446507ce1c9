package task

import (
	"encoding/json"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// A pooled task exists twice. The site keeps it through all its runs, and a robot has it for one of them.

// AtSite is what a site notes of a pooled task once it has been offered.
type AtSite struct {
	// Robot is the last that started it.
	Robot string
	// lastStart is the one before an offer, which may yet be declined.
	lastStart millis
}

// FromSite is what a robot notes of a pooled task.
type FromSite struct {
	// RetriesOn lists the reasons of the failures that the site would retry.
	RetriesOn []string
	// State and Reason say how the run ended, while the robot still asks doneWhen.
	State  string
	Reason why.Reason
}

// Job returns a site's task as a robot needs to know it.
func (t *Task) Job() siterole.Job {
	s := t.Class.Setting
	job := siterole.Job{
		TaskID: t.ID, EventName: t.Class.Event, Script: t.Class.Ref, Payload: json.RawMessage(t.Payload), RanFor: t.ranFor,
		Priority: t.Priority, Attempts: t.attempts, ArrivedAt: t.arrived, ReassignAfter: s.ReassignAfter.Milliseconds(),
	}
	whole := *t
	whole.ranFor = 0
	if t.Terms.duration >= 0 || whole.Length() != t.Class.Duration {
		job.Duration = new(whole.Length())
	}
	if s.Retry != nil && t.failures.retried < s.Retry.Times {
		job.RetriesOn = s.Retry.On
	}
	return job
}

// NewFromJob returns the task for a job.
func NewFromJob(job siterole.Job, c *slot.Class) Task {
	t := New(job.TaskID)
	t.Class, t.Payload, t.Priority, t.attempts, t.ranFor = c, string(job.Payload), job.Priority, max(job.Attempts, 0), max(job.RanFor, 0)
	if job.Duration != nil {
		t.Terms.duration = min(max(*job.Duration, 0), Longest)
	}
	t.Measure()
	return t
}

// HasEndedAs reports whether the run of a task from the site has ended in that state, and the robot has only kept it since.
func (t *Task) HasEndedAs(state string) bool { return t.FromSite != nil && t.FromSite.State == state }

// HandedBack returns how a task from the site has left the robot.
func (t *Task) HandedBack(state string, now millis) siterole.End {
	requeued, runEnded := t.HasEndedAs(state), t.arrived
	if runs := t.Timing.Runs; len(runs) > 0 {
		runEnded = runs[len(runs)-1].Until
	}
	return siterole.End{
		TaskID: t.ID, EventName: t.Class.Event, State: state, Reason: t.reason, RanFor: t.ranFor,
		StartsOver: requeued, Excused: requeued && t.interruptions == 0,
		Times: &siterole.EndTimes{RunEnded: max(runEnded-t.arrived, 0), HandedBack: max(now-t.arrived, 0)},
	}
}

// Offer comes just before the start that stands for an offer to a robot.
func (t *Task) Offer() {
	if t.AtSite == nil {
		t.AtSite = &AtSite{}
	}
	t.AtSite.lastStart = t.lastStart
}

// TakeOfferBack undoes Offer and Start, for the task to be held or placed again.
func (t *Task) TakeOfferBack() {
	t.become(Unplaced, why.Reason{})
	t.attempts, t.lastStart = t.attempts-1, t.AtSite.lastStart
}

// NoteRanFor takes a robot's word for how much of the duration is done.
func (t *Task) NoteRanFor(ranFor millis) { t.ranFor = max(t.ranFor, ranFor) }

// Robot returns the robot that last started a site's task, or "".
func (t *Task) Robot() string {
	if t.AtSite == nil {
		return ""
	}
	return t.AtSite.Robot
}

func (t *Task) codeSite(c *codec.Codec) {
	codec.Optional(c, &t.AtSite, func(a *AtSite) {
		c.Texts(&a.Robot)
		c.Numbers(&a.lastStart)
	})
	codec.Optional(c, &t.FromSite, func(f *FromSite) {
		codec.List(c, &f.RetriesOn, func(code *string) { c.Texts(code) })
		c.Texts(&f.State)
		c.Reason(&f.Reason)
	})
}
