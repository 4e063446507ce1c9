// Package plan is the engine: it decides whether each trigger runs now, later
// or never, and keeps the queue of tasks.
//
// An Engine is a state machine with no goroutines, I/O or clock. The caller
// gives it an input and the time, then takes the Work that results and carries
// it out in the order that Work describes. One goroutine must own it.
package plan

import (
	"cmp"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// Config describes the robot. The zero value is usable.
type Config struct {
	RobotID string
	// Robot holds the pins and their limits. If nil, every pin exists.
	Robot *rules.Robot
	// MaxPending bounds the tasks that have not ended; the default is 100,000.
	MaxPending int
	// StateMaxAge is how long a state value lasts; 0 is until the next boot.
	StateMaxAge time.Duration
	// ResumeWith, if set, is the input whose Press lifts a stop that the stop input made.
	ResumeWith string
	// Log, if set, answers the log command. Work then has the entries to add to it.
	Log Log
	// Role joins the engine to a site. Only edge-agent itself can set it.
	Role siterole.Role
}

func (c Config) robot() slot.Robot {
	_, isSite := c.Role.(siterole.Dispatcher)
	return slot.Robot{ID: c.RobotID, File: c.Robot, IsSite: isSite}
}

// Engine holds one robot's rules and queue. It calls its parts in order, and
// passes on to each what the others hand back.
type Engine struct {
	config Config
	gate   *gate.Gate
	facts  *facts.Facts
	site   siteRole
	stored

	incoming intake.Trigger // reused, to spare each trigger an allocation
	receipts int64
	// unstoredEnds holds, by task, the ends that wait for the store to come back. appliedEnds holds those
	// that were carried out when it last did, since the commit that was to store them may have failed.
	unstoredEnds, appliedEnds map[string]ending
}

// New returns an engine with no rules and a trusted clock.
func New(config Config) *Engine {
	config.MaxPending = cmp.Or(config.MaxPending, 100_000)
	e := &Engine{config: config, gate: &gate.Gate{}, facts: facts.New(config.robot(), config.StateMaxAge)}
	e.unstoredEnds = map[string]ending{}
	e.site = newSiteRole(e)
	_ = e.load(newStored(config), nil) // with no records, nothing can be damaged
	return e
}

// Tick lets time pass. Call it at Wake.
func (e *Engine) Tick(now time.Time) {
	e.setNow(now)
	if e.site.role != nil && !e.gate.Booting() {
		e.advance()
		e.site.act()
	}
	e.finish()
}

// Wake returns when Tick is next needed; ok is false if only an input can
// change anything.
func (e *Engine) Wake() (at time.Time, ok bool) {
	if !e.gate.Open() {
		return time.Time{}, false
	}
	now := e.gate.Clock.Now()
	timer, turn := e.queue.Wake()
	wake := min(timer, e.facts.Due(), e.routines.Due(), e.counters.Due(), e.pauses.Due(), e.site.wake())
	if e.gate.StartsHeld().Code == "" {
		wake = min(wake, turn)
	}
	return time.UnixMilli(max(wake, now)), wake < milli.Never
}

// Take returns the work that has built up since the last call.
func (e *Engine) Take() Work {
	w := e.out.work
	e.out.work = Work{}
	w.Records = e.site.changes(e.changes(e.gate))
	return w
}

// Finished reports the end of a Start. A run that the engine has already ended is ignored.
func (e *Engine) Finished(now time.Time, taskID string, attempt int, outcome Outcome, reason Reason) {
	e.setNow(now)
	if t := e.queue.Find(taskID); outcome == Missed && t != nil && !t.Pending() && t.Attempts() == attempt {
		e.queue.Update(t, (*task.Task).ForgetRun)
	}
	e.queue.Finished(taskID, attempt, outcome, reason)
	e.finish()
}

// Ran reports how long a Start has lasted so far. That is stored, so that a task whose
// script resumes does not do this time again after a power cut. Call it once a minute.
func (e *Engine) Ran(now time.Time, taskID string, attempt int, lasted time.Duration) {
	e.setNow(now)
	if t := e.queue.Find(taskID); t != nil && t.Phase() == task.Running && t.Attempts() == attempt {
		e.queue.Update(t, func(t *task.Task) { t.NoteLasted(lasted.Milliseconds()) })
	}
	e.finish()
}

// Progress reports where the script of a Start is, for plan to show. It is not stored.
func (e *Engine) Progress(taskID string, attempt int, progress Progress) {
	e.queue.SetProgress(taskID, attempt, progress)
}

// SetInput reports the level of an input.
func (e *Engine) SetInput(now time.Time, name string, on bool) {
	e.setNow(now)
	e.facts.SetInput(name, on)
	e.finish()
}

// SetOnline reports whether the broker is there. While it is away, the tasks that need it are held
// as link_down. An engine that is never told has no broker: online is false, and nothing is held.
func (e *Engine) SetOnline(now time.Time, online bool) {
	e.setNow(now)
	e.facts.SetOnline(online)
	e.conditions.Doubt()
	e.finish()
}
