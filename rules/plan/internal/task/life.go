package task

import (
	"fmt"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Phase is where a task is in its life. The table transitions allows these and no others:
//
//	              ┌──────────── Requeue ────────────┐
//	              ▼                                 │
//	Enter ──► Unplaced ──► ┌ Planned ┐ ─ Start ─► Running ─ End ─► Ended
//	  │                    │   ▲ ▼   │                               ▲
//	  │ no clock           │  Held   │ ───────────── End ────────────┤
//	  ▼                    │   ▲ ▼   │                               │
//	Undated ── Date ─────► └ Blocked ┘   (also from Unplaced and Undated)
//
// Plan, Hold and Block lead from Unplaced, and from any phase in the box, to
// their own. Date leads to Held. A task is Unplaced only within a step.
type Phase uint8

// The phases. The numbers up to Running are stored.
const (
	Unplaced Phase = iota
	Planned        // has a slot
	Held           // is due, but waits for something other than time; has no slot
	Blocked        // no slot is admissible
	Running
	Ended
	Undated // held since it arrived under an untrusted clock, so its deadlines are unknown
	phases
)

var transitions = [phases][phases]bool{
	Unplaced: {Planned: true, Held: true, Blocked: true, Ended: true, Undated: true},
	Undated:  {Held: true, Ended: true},
	Planned:  {Planned: true, Held: true, Blocked: true, Ended: true, Running: true},
	Held:     {Planned: true, Held: true, Blocked: true, Ended: true},
	Blocked:  {Planned: true, Held: true, Blocked: true, Ended: true},
	Running:  {Unplaced: true, Ended: true},
}

// The states of a task in messages.
const (
	StatePlanned     = protocol.Planned
	StateBlocked     = protocol.Blocked
	StateStarted     = protocol.Started
	StateDone        = protocol.Done
	StateFailed      = protocol.Failed
	StateInterrupted = protocol.Interrupted
	StateCancelled   = protocol.Cancelled
	StateExpired     = protocol.Expired
)

// tenure is what the task's last start means to a lock, or to a task that may not wait.
type tenure uint8

const (
	none   tenure = iota // no start has been chosen
	chosen               // it may hold on to its start
	missed               // its start has passed, however recently, and cannot be kept
)

// Position is where a task stands on the plan.
type Position struct {
	slot.Slot
	Duration millis
}

// Life is a task's phase, with what belongs to it. Only its transitions change the phase.
type Life struct {
	phase   Phase
	tenure  tenure
	arrived millis // while Undated, as the untrusted clock read
	at      Position
	reason  why.Reason // why it waits, or why it ended
	// violations is set only while Blocked.
	violations []why.Reason
	// run is set only while Running.
	run run
	// interruptions counts those that count against maxInterruptions.
	attempts, interruptions int
	failures                failures
	lastStart               millis
	lastRun, runBefore      Run
	// ranFor is how much of its duration earlier runs have done, under onInterrupt: resume.
	ranFor millis
}

// run is what the script said when the task started. A rule update does not change it.
type run struct {
	outputs           []string
	mayRetry, resumes bool
	// lasted is how long it was last reported to have run. After a power cut nothing more is known.
	lasted           millis
	maxInterruptions int
}

func (l *Life) become(next Phase, reason why.Reason) {
	if !transitions[l.phase][next] {
		panic(fmt.Sprintf("a task cannot go from phase %d to phase %d", l.phase, next))
	}
	l.phase, l.reason, l.violations, l.run = next, reason, nil, run{}
}

// Arrive notes when the task came. Under an untrusted clock it becomes Undated.
func (l *Life) Arrive(at millis, trusted bool) {
	l.arrived = at
	if !trusted {
		l.become(Undated, why.NoClock)
	}
}

// Redate changes when an Undated task arrived, by the clock as it now reads.
func (l *Life) Redate(arrived millis) { l.arrived = arrived }

// Date makes an Undated task Held, now that the time is known.
func (l *Life) Date(now millis) {
	l.become(Held, l.reason)
	l.arrived = min(l.arrived, now)
}

// Plan makes the task wait for the start of its position.
func (l *Life) Plan(reason why.Reason) {
	l.become(Planned, reason)
	l.tenure = chosen
}

// Hold takes the slot from a task that waits for something other than time.
func (l *Life) Hold(reason why.Reason) {
	if l.phase != Undated {
		l.become(Held, reason)
	}
}

// Block leaves the task at a position that breaks rules. With binding, that is from now on its own.
func (l *Life) Block(violations []why.Reason, binding bool) {
	l.become(Blocked, violations[0])
	l.violations = violations
	if binding && l.tenure == none {
		l.tenure = chosen
	}
}

// Start begins a run of the class's script.
func (l *Life) Start(at slot.Slot, c *slot.Class) {
	l.become(Running, why.Reason{})
	l.at.Slot, l.lastStart = at, at.At
	if c.Script != nil {
		l.run = run{outputs: c.Outputs, mayRetry: c.Script.Retry, resumes: c.Script.Resume, maxInterruptions: c.Script.MaxInterruptions}
	}
	l.attempts++
}

// NoteLasted notes how long the run has lasted so far.
func (l *Life) NoteLasted(lasted millis) { l.run.lasted = lasted }

// Requeue ends a run that is known to have lasted ran, for the task to be placed
// again. A lock holds again at the new slot.
func (l *Life) Requeue(ran millis, usesRetry bool) {
	if usesRetry {
		ran = max(ran, l.run.lasted)
	}
	if l.run.resumes {
		l.ranFor += ran
	}
	l.become(Unplaced, why.Reason{})
	l.tenure = none
	if usesRetry {
		l.interruptions++
	}
}

// End gives the task its one end.
func (l *Life) End(reason why.Reason) { l.become(Ended, reason) }

// Miss notes that the task's start has passed and cannot be kept.
func (l *Life) Miss() { l.tenure = missed }

// MoveTo changes the position, for good or on trial. The phase stays.
func (l *Life) MoveTo(p Position) { l.at = p }

// Explain changes why the task waits.
func (l *Life) Explain(reason why.Reason) { l.reason = reason }

// Phase returns the phase.
func (l *Life) Phase() Phase { return l.phase }

// Pending reports whether the task has yet to start, or to start again.
func (l *Life) Pending() bool { return l.phase != Running && l.phase != Ended }

// IsHeld reports whether the task is Held or Undated.
func (l *Life) IsHeld() bool { return l.phase == Held || l.phase == Undated }

// Stuck reports whether the task is held or blocked, so that it has no start to count on.
func (l *Life) Stuck() bool { return l.IsHeld() || l.phase == Blocked }

// Placed reports whether a start has been chosen.
func (l *Life) Placed() bool { return l.tenure != none }

// Missed reports whether the task's start has passed and cannot be kept.
func (l *Life) Missed(now millis) bool { return l.tenure == missed || l.at.At < now-milli.Grace }

// Position returns the slot that it has or last had, and its duration.
func (l *Life) Position() Position { return l.at }

// At returns the start of its position.
func (l *Life) At() int64 { return l.at.At }

// Duration returns the duration of its position.
func (l *Life) Duration() int64 { return l.at.Duration }

// Reason returns why it waits, or why it ended.
func (l *Life) Reason() why.Reason { return l.reason }

// Violations lists the rules that a Blocked task breaks.
func (l *Life) Violations() []why.Reason { return l.violations }

// Attempts counts its starts.
func (l *Life) Attempts() int { return l.attempts }

// LastStart returns when its last run began, if it has had one.
func (l *Life) LastStart() int64 { return l.lastStart }

// Arrived returns when it came.
func (l *Life) Arrived() int64 { return l.arrived }

// Outputs are those of the script that is running.
func (l *Life) Outputs() []string { return l.run.outputs }

// State names the phase of a task that has not ended, for messages.
func (l *Life) State() string {
	switch l.phase {
	case Blocked:
		return StateBlocked
	case Running:
		return StateStarted
	default:
		return StatePlanned
	}
}
