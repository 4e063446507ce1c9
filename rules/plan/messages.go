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
	// RobotID is the robot of a site's task. Pooled marks a robot's own word on such a task.
	RobotID string `json:"robotId,omitempty"`
	Pooled  bool   `json:"pooled,omitempty"`
	// WillRetry marks an interruption or a failure after which the task is placed again.
	WillRetry bool `json:"willRetry,omitempty"`
	// RetryOf is the task that a retry command asked for again with this one.
	RetryOf string `json:"retryOf,omitempty"`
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
	// Rest is set, only under Origin.InParts, while this is not the answer yet. It does the next
	// part of the work, and returns the next Reply. Other inputs may come between the parts.
	Rest func() Reply `json:"-"`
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
