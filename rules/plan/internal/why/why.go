// Package why is the engine's vocabulary of reasons.
package why

import (
	"fmt"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Reason is none if its Code is empty.
type Reason = work.Reason

// Because returns a Reason.
func Because(code, message string) Reason { return Reason{Code: code, Message: message} }

// Becausef returns a Reason with a formatted message.
func Becausef(code, format string, args ...any) Reason {
	return Because(code, fmt.Sprintf(format, args...))
}

// Task returns a Reason that names another task.
func Task(code, id, message string) Reason { return Reason{Code: code, Message: message, TaskID: id} }

// NoClock holds every task while the clock is untrusted.
var NoClock = Because(ClockUntrusted, "the robot does not know the time; it waits for NTP or a set-time command")

// AwaitingRobot holds each task of a site that is due. The site says more when it is asked.
var AwaitingRobot = Because(siterole.NoRobot, "no robot has taken it yet")

// The codes of a Reason; docs/messages.md explains each.
const (
	OutsideWindow     = "outside_window"
	DayNotAllowed     = "day_not_allowed"
	Capacity          = "capacity"
	ActuatorBusy      = "actuator_busy"
	ConditionFalse    = "condition_false"
	ConditionError    = "condition_error"
	UnknownEvent      = "unknown_event"
	UnknownScript     = "unknown_script"
	UnknownPin        = "unknown_pin"
	UnknownDependency = "unknown_dependency"
	DependencyCycle   = "dependency_cycle"
	Dependency        = "dependency"
	DependencyFailed  = "dependency_failed"
	Conflict          = "conflicting_constraints"
	Expired           = "expired"
	NoSlot            = "no_slot"
	ClockUntrusted    = "clock_untrusted"
	Stopped           = "stopped"
	QueueFull         = "queue_full"
	Storage           = "storage_unavailable"
	Retained          = "retained"
	Invalid           = "invalid"
	NotBefore         = "not_before"
	Deadline          = "deadline"
	Duration          = "duration"
	Balanced          = "balanced"
	Moved             = "moved"
	Locked            = "locked"
	Cancelled         = "cancelled"
	PowerLoss         = "power_loss"
	RoutineChanged    = "routine_changed"
	NotFound          = "not_found"
	NotPending        = "not_pending"
	StaleVersion      = "stale_version"
	StopMismatch      = "stop_mismatch"
	StopInput         = "stop_input"
	Displaced         = "displaced"
	Preempted         = "preempted"
	LinkDown          = "link_down"
	RetryWait         = "retry_wait"
	AwaitingOutcome   = "awaiting_outcome"
	DoneWhen          = "done_when"
	Withdrawn         = "withdrawn"
	Paused            = "paused"
	AlreadyRetried    = "already_retried"
	NotRetryable      = "not_retryable"
	UnknownCommand    = "unknown_command"
)
