// Package task is one task: what it asks for, where in its life it is, and which
// starts its bounds and its predecessors allow. It owns the task's stored form.
//
// A task knows its predecessors and nothing else of the queue. They arrived
// before it, so the order of arrival is a topological order. Once a task has
// entered the queue, only the queue changes it.
package task

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// Longest is the most that a task may last.
const Longest = 366 * milli.Day

// Task is an accepted trigger, a follow-up or an occurrence of a routine.
type Task struct {
	ID string
	// Payload is a JSON object, or "".
	Payload string
	// Class gives its event and script, under the rules in force.
	Class *slot.Class
	// Arrival is its place in the order of arrival, from 1.
	Arrival int64
	// First is the first decision on it.
	First Verdict
	// MergeKey is what its setting's mergeBy gave.
	MergeKey string
	// RetryOf is the id of the ended task that a retry command asked for again with this one.
	RetryOf string
	// Numbered is set if the agent made its ID by adding a number to one that was taken.
	Numbered bool
	// Unchecked is set while its when is yet to be evaluated.
	Unchecked bool
	// Priority comes before Arrival in the order. It was worked out on arrival.
	Priority int
	// Prioritized is set once an operator has chosen the Priority.
	Prioritized bool
	// Owed is set while tasks that it precedes may stand before it on the plan. As
	// its turn comes nearer, it takes that back.
	Owed bool
	// Prefers is set if balancing chose its start over an earlier one of that day, to meet a soft constraint.
	Prefers bool

	// AtSite and FromSite are nil unless the task is pooled.
	AtSite   *AtSite
	FromSite *FromSite
	// Timing is for reports.
	Timing work.Timing

	Origin       Origin
	Terms        Terms
	Dependencies []Dependency
	Life
}

// New returns a task that asks for nothing but to run.
func New(id string) Task {
	return Task{ID: id, Terms: Terms{occurred: milli.Past, asked: milli.Past, ownStart: milli.Past, duration: -1, promised: milli.Never}}
}

// Origin says what raised a task. The zero value is a trigger.
type Origin struct {
	followUp bool
	routine  *Occurrence
}

// Occurrence ties a task to the routine that raised it.
type Occurrence struct {
	RoutineID string
	Kind      Kind
	// Lapses is Never if only its setting gives it a deadline.
	Due, Lapses millis
	// Duration is as the routine gave it, before any resize; negative for the script's.
	Duration   millis
	Generation int
}

// Kind is the kind of a routine.
type Kind uint8

// The kinds. The numbers are stored.
const (
	Block Kind = iota
	Recurring
	Watch
)

// IsFollowUp reports whether the task came with its one predecessor.
func (o Origin) IsFollowUp() bool { return o.followUp }

// Occurrence returns nil unless a routine raised the task.
func (o Origin) Occurrence() *Occurrence { return o.routine }

// IsTrigger reports whether someone asked for this very task.
func (o Origin) IsTrigger() bool { return o == Origin{} }

// NewFollowUp returns the task that follows parent.
func NewFollowUp(parent *Task, f rules.FollowUp, c *slot.Class) Task {
	t := New(FollowUpID(parent.ID, f.EventName))
	t.Payload, t.Class, t.Origin = parent.Payload, c, Origin{followUp: true}
	t.Dependencies = []Dependency{FollowUpDependency(parent, f)}
	return t
}

// NewEndFollowUp returns the task that follows a parent which has ended at now.
func NewEndFollowUp(payload string, parent *Task, f rules.FollowUp, c *slot.Class, parentEnded millis) Task {
	t := NewFollowUp(parent, f, c)
	t.Payload = payload
	t.Dependencies[0].Done(parentEnded)
	return t
}

// FollowUpID returns the id of the follow-up of a task.
func FollowUpID(parent, event string) string { return parent + "/" + event }

// NewOccurrence returns a routine's task. It is made ahead, so its when waits until it is due.
func NewOccurrence(id, payload string, c *slot.Class, o Occurrence) Task {
	t := New(id)
	t.Payload, t.Class, t.Unchecked, t.Origin = payload, c, true, Origin{routine: &o}
	t.Terms.occurred, t.Terms.asked, t.Terms.ownStart, t.Terms.duration = o.Due, o.Due, o.Due, o.Duration
	return t
}

// Reissue gives a routine's task the terms of a later generation. Edits stand
// unless the routine has changed its time or its duration, or it comes afresh.
func (t *Task) Reissue(o Occurrence, afresh bool) {
	if old := t.Origin.routine; afresh || old.Due != o.Due || old.Duration != o.Duration {
		t.Terms.occurred, t.Terms.asked, t.Terms.duration, t.Terms.byHand = o.Due, o.Due, o.Duration, false
		t.Terms.ownStart = o.Due
	}
	t.Origin.routine = &o
	if afresh {
		t.Terms.lock = Unlocked
	}
}

// Length is how long the task's next run lasts under the present rules.
func (t *Task) Length() int64 {
	whole := t.OwnDuration()
	if whole < 0 {
		whole = t.Class.Duration
	}
	if s := t.Class.Script; t.ranFor > 0 && s != nil && s.Resume {
		return max(whole-t.ranFor, min(whole, t.Class.LeastDuration()))
	}
	return whole
}

// OwnDuration is how long the task asks to last in all. It is negative if that is left to the script.
func (t *Task) OwnDuration() int64 {
	b := t.Terms.Bounds()
	if t.Terms.duration >= 0 || b.MinDuration == 0 && b.MaxDuration == milli.Never {
		return t.Terms.duration
	}
	return min(max(t.Class.Duration, b.MinDuration), b.MaxDuration)
}

// Resize makes the duration of its position its own, whatever earlier runs have done.
func (t *Task) Resize() { t.Terms.duration, t.ranFor = t.at.Duration, 0 }

// Measure gives its position the Length.
func (t *Task) Measure() { t.at.Duration = t.Length() }

// EndsWithSteps reports whether nothing but its script says how long the task lasts.
func (t *Task) EndsWithSteps() bool {
	s := t.Class.Script
	return s != nil && s.EndsWithSteps && t.Terms.duration < 0 && t.Terms.Bounds().MinDuration == 0
}

// Rigid reports whether the task gets the very instant that it asks for, or none.
func (t *Task) Rigid() bool { return t.Class.Setting != nil && !t.Class.Setting.Reschedulable }

// Pinned reports whether a lock holds the task where it is.
func (t *Task) Pinned() bool { return t.Placed() && t.Terms.lock.Pins() }

// Fixed reports whether the task stays where it is: it neither moves up nor gives way.
func (t *Task) Fixed() bool { return t.Pinned() || t.Terms.byHand || t.Rigid() }

// MayMoveTo reports whether the task may move up to s. A balanced one keeps its day.
func (t *Task) MayMoveTo(s slot.Slot) bool { return !t.keepsItsDay() || s.Day == t.at.Day }

func (t *Task) keepsItsDay() bool {
	return t.phase == Planned && t.Class.Setting != nil && t.Class.Setting.Balanced
}

// SetLock changes the lock. Where the task has no slot to hold, it takes effect at its next.
func (t *Task) SetLock(l Lock) {
	if t.phase != Planned && !t.Pinned() && !t.Rigid() {
		t.tenure = none
	}
	t.Terms.lock = l
}

// Obstacle says why the task can have no slot at all, if that is so.
func (t *Task) Obstacle() why.Reason {
	if reason := t.Class.Unfit(t.Duration()); reason.Code != "" {
		return reason
	}
	for i := range t.Dependencies {
		if d := &t.Dependencies[i]; !d.Settled() && d.on.phase == Blocked {
			return why.Task(why.Dependency, d.id, "it depends on "+d.id+", which is blocked")
		}
	}
	return why.Reason{}
}

// OwnReason explains a start that the task itself, or an operator, chose.
func (t *Task) OwnReason() why.Reason {
	switch {
	case t.Terms.byHand:
		return why.Because(why.Moved, "an operator moved it here")
	case t.Pinned():
		return why.Because(why.Locked, "it is locked to this start")
	case t.Terms.pushed:
		return why.Because(why.Moved, "an edit of a predecessor moved it to "+t.format(t.Terms.asked))
	case t.Origin.routine != nil:
		return why.Because(why.NotBefore, "its routine is due on "+t.format(t.Terms.asked))
	case t.Terms.asked != milli.Past:
		return why.Because(why.NotBefore, "it asks to start on "+t.format(t.Terms.asked))
	default:
		return why.Because(why.NotBefore, "it waits for its planned start")
	}
}

func (t *Task) format(at millis) string { return milli.Format(at, t.Class.Zone) }

// Time returns an instant in the task's zone.
func (t *Task) Time(at millis) time.Time { return milli.In(at, t.Class.Zone) }

// Shift follows a step of the clock to now. No real time has passed, so a run
// moves along with it, and nothing that has happened lies in the future.
func (t *Task) Shift(by, now millis) {
	if t.phase == Running {
		t.at.At = min(t.at.At+by, now)
		t.lastStart = t.at.At
	}
	if by >= 0 {
		return
	}
	move := func(at *millis) {
		if *at > now {
			*at = min(*at+by, now)
		}
	}
	move(&t.arrived)
	if t.failures.retried > 0 {
		t.failures.retryAt += by
	}
	for i := range t.Dependencies {
		if d := &t.Dependencies[i]; d.kind != "FF" || d.on == nil {
			move(&d.anchor)
		}
	}
}

// Verdict is the first decision on an id.
type Verdict struct {
	// Status is run, deferred, merged or held.
	Status, MergedInto string
	// Expected is 0 if there was no expected time.
	Expected     millis
	Reason       why.Reason
	RulesVersion int
}

// The statuses of a decision.
const (
	StatusRun      = "run"
	StatusDeferred = "deferred"
	StatusMerged   = "merged"
	StatusHeld     = "held"
	StatusRejected = "rejected"
)
