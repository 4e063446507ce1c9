package plan

import (
	"encoding/json"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Message is a *Decision, a *TaskChange, a *Reply or a *RulesStatus. Each
// encodes to the JSON that goes on the wire.
type Message interface{ message() }

func (*Decision) message()    {}
func (*TaskChange) message()  {}
func (*Reply) message()       {}
func (*RulesStatus) message() {}

// Decision answers a trigger.
type Decision struct {
	ID        string `json:"id"`
	EventName string `json:"eventName,omitempty"`
	// Status is run, deferred, merged, held or rejected.
	Status             string    `json:"status"`
	ExpectedExecutedAt time.Time `json:"expectedExecutedAt,omitzero"`
	Reason             Reason    `json:"reason,omitzero"`
	MergedInto         string    `json:"mergedInto,omitempty"`
	RulesVersion       int       `json:"rulesVersion"`
	Duplicate          bool      `json:"duplicate,omitempty"`
}

// Reason says why, as a code for programs and a sentence for people.
type Reason = work.Reason

func because(code, message string) Reason { return Reason{Code: code, Message: message} }

// TaskChange reports a change of a task.
type TaskChange struct {
	ID        string `json:"id"`
	EventName string `json:"eventName"`
	// State is planned, blocked, started, done, failed, interrupted, cancelled or expired.
	State string    `json:"state"`
	At    time.Time `json:"at"`
	// Seq rises by one with each TaskChange, across restarts.
	Seq                int64           `json:"seq"`
	Payload            json.RawMessage `json:"payload,omitempty"`
	ExpectedExecutedAt time.Time       `json:"expectedExecutedAt,omitzero"`
	Reason             Reason          `json:"reason,omitzero"`
	Violations         []Reason        `json:"violations,omitempty"`
	// WillRetry marks an interruption after which the task is placed again.
	WillRetry bool `json:"willRetry,omitempty"`
}

// Reply answers a command.
type Reply struct {
	ID string `json:"id"`
	// Command is the command that was carried out or refused; for a repeated id, the first.
	Command string          `json:"command,omitempty"`
	OK      bool            `json:"ok"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *CommandError   `json:"error,omitempty"`
	// SetTime is set by set-time. The caller sets its clock and calls ClockChanged.
	SetTime time.Time `json:"-"`
}

// CommandError says why a command was refused.
type CommandError struct {
	Reason
	// Errors lists the faults of a rule set or of the command's arguments.
	Errors rules.Problems `json:"errors,omitempty"`
}

func (e *CommandError) Error() string { return e.Code + ": " + e.Message }

// RulesStatus answers a rule set.
type RulesStatus struct {
	// Status is applied or rejected.
	Status string `json:"status"`
	// Version is the one in force afterwards; Revision is that of the rule set offered.
	Version  int            `json:"version"`
	Revision int            `json:"revision,omitempty"`
	Errors   rules.Problems `json:"errors"`
	Warnings rules.Problems `json:"warnings,omitempty"`
}

// The statuses of a Decision.
const (
	statusRun      = "run"
	statusDeferred = "deferred"
	statusMerged   = "merged"
	statusHeld     = "held"
	statusRejected = "rejected"
)

// The states of a TaskChange.
const (
	statePlanned     = "planned"
	stateBlocked     = "blocked"
	stateStarted     = "started"
	stateDone        = "done"
	stateFailed      = "failed"
	stateInterrupted = "interrupted"
	stateCancelled   = "cancelled"
	stateExpired     = "expired"
)

// The codes of a Reason; docs/messages.md explains each.
const (
	codeOutsideWindow     = "outside_window"
	codeDayNotAllowed     = "day_not_allowed"
	codeCapacity          = "capacity"
	codeActuatorBusy      = "actuator_busy"
	codeConditionFalse    = "condition_false"
	codeConditionError    = "condition_error"
	codeUnknownEvent      = "unknown_event"
	codeUnknownScript     = "unknown_script"
	codeUnknownPin        = "unknown_pin"
	codeUnknownDependency = "unknown_dependency"
	codeDependencyCycle   = "dependency_cycle"
	codeDependency        = "dependency"
	codeDependencyFailed  = "dependency_failed"
	codeConflict          = "conflicting_constraints"
	codeExpired           = "expired"
	codeNoSlot            = "no_slot"
	codeClockUntrusted    = "clock_untrusted"
	codeStopped           = "stopped"
	codeQueueFull         = "queue_full"
	codeStorage           = "storage_unavailable"
	codeRetained          = "retained"
	codeInvalid           = "invalid"
	codeNotBefore         = "not_before"
	codeDeadline          = "deadline"
	codeDuration          = "duration"
	codeBalanced          = "balanced"
	codeMoved             = "moved"
	codeLocked            = "locked"
	codeCancelled         = "cancelled"
	codePowerLoss         = "power_loss"
	codeRoutineChanged    = "routine_changed"
	codeNotFound          = "not_found"
	codeNotPending        = "not_pending"
	codeStaleVersion      = "stale_version"
	codeStopMismatch      = "stop_mismatch"
	codeStopInput         = "stop_input"
	codeUnknownCommand    = "unknown_command"
)

func (e *Engine) say(m Message) { e.work.Messages = append(e.work.Messages, m) }

func (e *Engine) report(t *task, state string, reason Reason) *TaskChange {
	e.seq++
	e.dirty |= dirtyCounters
	change := &TaskChange{ID: t.id, EventName: t.event, State: state, At: timeIn(e.now, t.class.zone), Seq: e.seq, Reason: reason}
	if t.payload != "" {
		change.Payload = json.RawMessage(t.payload)
	}
	e.say(change)
	return change
}

// outlook is what was last said of a pending task.
type outlook struct {
	phase           phase
	start, duration millis
	code            string
}

func (t *task) outlook() outlook {
	switch t.phase {
	case planned:
		return outlook{phase: planned, start: t.start, duration: t.duration}
	default:
		return outlook{phase: t.phase, code: t.reason.Code}
	}
}

// announce reports each pending task whose outlook has changed. It runs at the
// end of a step, so a task that moved twice, or moved back, causes no noise.
func (e *Engine) announce() {
	if e.relabel {
		e.showItems()
	}
	for _, t := range e.told {
		t.toTell = false
		if !t.pending() || t.outlook() == t.said {
			continue
		}
		t.said = t.outlook()
		change := e.report(t, t.state(), t.reason)
		change.Violations = t.violations
		if t.phase != held {
			change.ExpectedExecutedAt = timeIn(t.start, t.class.zone)
		}
	}
	clear(e.told)
	e.told = e.told[:0]
}
