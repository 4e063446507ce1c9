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

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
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
}

// Origin says how a message arrived. The zero value is a local caller.
type Origin struct {
	// Source names the way in, for the history of the rules.
	Source string
	// Topic is set for a message that came over MQTT.
	Topic string
	// Retained marks a message that the broker replayed.
	Retained bool
	// Waited marks a message that the broker kept while the robot was away.
	Waited bool
	// Receipt identifies a delivery and Redelivered marks its repetition. They let
	// a trigger without an id be recognised when it comes again after a crash.
	Receipt     string
	Redelivered bool
	// Refusal, if set, is the answer to anything but a stop.
	Refusal *Reason
	// MayRead exempts from Refusal the commands that change nothing.
	MayRead bool
}

// Work is what the caller must do after one or more inputs, in this order.
type Work struct {
	// Aborts are ids of running tasks. Switch their outputs off at once.
	Aborts []string
	// Records must be stored, all or none, before anything below happens.
	Records []Record
	// Starts are scripts to run. Report the end of each to Finished.
	Starts []Start
	// Messages are to be sent, in order.
	Messages []Message
}

// Record is an entry of the engine's durable state. A nil Value deletes the Key.
type Record = work.Record

// Start is one run of a task.
type Start = work.Start

// Engine holds one robot's rules and queue.
type Engine struct {
	config Config
	thisBoot
	durable
	// A twin reads its original's ended ids, which are too many to copy for each dry run.
	borrowedSeen *ring

	now          millis
	exiting      bool
	booting      bool
	work         Work
	told         []*task // may have changed since they were last announced
	unsaved      []*task
	dirty        dirtyFlags
	freed        bool // capacity came free, so a blocked task may fit
	stale        bool // the routines may differ from their tasks
	relabel      bool // the items that pending occurrences show may be out of date
	scratch      []refusal
	scratchFacts rules.Facts
	autoIDs      int64
	recheck      millis // when time alone may next change a startWhen
	rechecks     int    // rechecks in a row that released nothing; one after an hour or more counts as 60
}

// durable is all that Restore replaces.
type durable struct {
	counters
	latches
	set      *rules.Set
	versions []*version
	tasks    map[string]*task
	seen     ring
	replies  replyLog
	logs     map[string]*startLog
	routines routineState

	// Indexes over the above.
	*ruleIndex
	timers      queue
	lines       []*class // those with a task that is due
	byPhase     [phases]taskSet
	mergeKeys   map[mergeKey][]*task
	occurrences taskSet
}

// New returns an engine with no rules and a trusted clock.
func New(config Config) *Engine {
	config.MaxPending = cmp.Or(config.MaxPending, 100_000)
	e := &Engine{config: config, recheck: never}
	e.thisBoot = thisBoot{state: live.State{MaxAge: config.StateMaxAge}, inputs: map[string]any{}}
	if config.Robot != nil {
		for _, name := range config.Robot.Inputs {
			e.inputs[name] = false
		}
	}
	e.reset()
	return e
}

func (e *Engine) reset() {
	e.durable = durable{
		set: &rules.Set{Zone: time.UTC}, tasks: map[string]*task{}, logs: map[string]*startLog{},
		seen: newRing(seenPrefix, seenIDs), replies: replyLog{ring: newRing(replyPrefix, keptReplies)},
		mergeKeys: map[mergeKey][]*task{}, occurrences: taskSet{},
	}
	for i := range e.byPhase {
		e.byPhase[i] = taskSet{}
	}
	e.ruleIndex = newRuleIndex(e.set, e.config)
	e.work, e.told, e.unsaved, e.dirty = Work{}, nil, nil, 0
}

// Tick lets time pass. Call it at Wake.
func (e *Engine) Tick(now time.Time) {
	e.setNow(now)
	e.finish()
}

// Wake returns when Tick is next needed; ok is false if only an input can
// change anything.
func (e *Engine) Wake() (at time.Time, ok bool) {
	if !e.active() {
		return time.Time{}, false
	}
	wake := min(e.recheck, e.nextGeneration())
	if t := e.timers.first(); t != nil {
		wake = min(wake, t.wake)
	}
	for _, c := range e.lines {
		if c.line.first() != nil && e.startsHeld.Code == "" {
			wake = min(wake, max(c.stalledUntil, e.now))
		}
	}
	return time.UnixMilli(wake), wake < never
}

// Take returns the work that has built up since the last call.
func (e *Engine) Take() Work {
	e.collectRecords()
	work := e.work
	e.work = Work{}
	return work
}

// active reports whether time may move tasks on.
func (e *Engine) active() bool {
	return !e.booting && !e.exiting && !e.untrusted && e.storageFault == ""
}

// begin opens a step: what was due before this input goes first.
func (e *Engine) begin(now time.Time) {
	e.setNow(now)
	if e.hasDue() {
		e.advance()
	}
}

func (e *Engine) hasDue() bool {
	t := e.timers.first()
	return t != nil && t.wake <= e.now || e.stale || e.nextGeneration() <= e.now
}

// finish closes a step.
func (e *Engine) finish() {
	if e.advance(); !e.booting {
		e.announce()
	}
}

// Status is a summary of the engine.
type Status struct {
	RulesVersion int `json:"rulesVersion"`
	// Revision is the highest that was applied.
	Revision int   `json:"revision,omitempty"`
	Queue    Queue `json:"queue"`
	Stopped  bool  `json:"stopped"`
	// StopID is what resume needs to lift this stop.
	StopID    string `json:"stopId,omitempty"`
	StopCause string `json:"stopCause,omitempty"`
	// Rules is the answer to the last rule set offered.
	Rules RulesStatus `json:"-"`
	// Latest is the latest trusted time that the engine has seen.
	Latest time.Time `json:"-"`
	// Dormant is set when the engine has long woken only to find each startWhen still false.
	Dormant bool `json:"-"`
}

// Queue counts the tasks. Pending is all that wait, Held and Blocked included.
type Queue struct {
	Pending int `json:"pending"`
	Held    int `json:"held"`
	Blocked int `json:"blocked"`
	Running int `json:"running"`
}

// dormantAfter is over a year of minutes.
const dormantAfter = 370 * 24 * 60

// Status returns a summary. It is cheap.
func (e *Engine) Status() Status {
	busy := len(e.byPhase[running])
	return Status{
		RulesVersion: e.rulesVersion(), Revision: e.Revision, Rules: e.LastOffer, Latest: time.UnixMilli(e.latest),
		Queue:   Queue{len(e.tasks) - busy, len(e.byPhase[held]), len(e.byPhase[blocked]), busy},
		Stopped: e.stopped(), StopID: e.StopID, StopCause: e.StopCause,
		Dormant: e.rechecks > dormantAfter && e.timers.first() == nil,
	}
}

// Rules returns the rule set in force. Before the first it is empty.
func (e *Engine) Rules() *rules.Set { return e.set }
