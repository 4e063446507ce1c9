package agent

import (
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/machine"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Status is the message on the status topic.
type Status struct {
	Online  bool   `json:"online"`
	RobotID string `json:"robotId"`
	Version string `json:"version"`
	// BootID lets a tool tell that it runs on the robot itself.
	BootID string `json:"bootId,omitempty"`
	plan.Status
	Clock     clock.Reading   `json:"clock"`
	Storage   Storage         `json:"storage"`
	Outbox    persist.Backlog `json:"outbox"`
	LastError *Incident       `json:"lastError,omitempty"`
}

// Storage says whether the agent can store anything.
type Storage struct {
	OK      bool   `json:"ok"`
	Problem string `json:"problem,omitempty"`
}

// Incident is something that went wrong.
type Incident struct {
	At      time.Time `json:"at"`
	Message string    `json:"message"`
}

// Status returns the state after the last step, without waiting for the loop.
func (a *Agent) Status() Status {
	status := *a.status.Load()
	status.Clock = a.config.Clock.Read()
	status.Clock.Time = status.Clock.Time.UTC().Truncate(time.Millisecond)
	if outbox := a.Outbox(); outbox != nil {
		status.Outbox = outbox.Backlog()
	}
	return status
}

func (a *Agent) updateStatus() {
	status := &Status{
		Online: true, RobotID: a.config.Engine.RobotID, Version: a.config.Version, BootID: machine.BootID(),
		Status: a.engine.Status(), Storage: Storage{OK: a.storage.fault == nil}, LastError: a.lastError,
	}
	if a.storage.fault != nil {
		status.Storage.Problem = a.storage.fault.Error()
	}
	if before := a.status.Swap(status); status.Stopped && (before == nil || before.StopID != status.StopID) {
		a.config.Log.Warn("the robot is stopped", "cause", status.StopCause, "stopId", status.StopID)
	} else if before != nil && before.Stopped && !status.Stopped {
		a.config.Log.Info("the robot has resumed")
	}
}

func (a *Agent) noteError(message string) {
	if a.lastError == nil || a.lastError.Message != message {
		a.config.Log.Error(message)
	}
	a.lastError = &Incident{a.config.Clock.Read().Time.UTC().Truncate(time.Second), message}
}

func (a *Agent) observe(m plan.Message) {
	a.config.Observer.Said(m)
	switch m := m.(type) {
	case *plan.TaskChange:
		switch m.State {
		case "failed":
			a.noteError("the task " + m.ID + " failed: " + m.Reason.Message)
		case "interrupted":
			a.config.Log.Warn("a task was interrupted", "id", m.ID, "why", m.Reason.Message)
		}
	case *plan.RulesStatus:
		if len(m.Errors) > 0 {
			a.noteError("a rule set was rejected: " + m.Errors[0].String())
			return
		}
		a.config.Log.Info("rules applied", "version", m.Version)
		for _, warning := range m.Warnings {
			a.config.Log.Warn("rules: " + warning.String())
		}
	}
}

// The topics that the agent sends on, after robots/ID/.
const (
	DecisionsTopic   = "decisions"
	TasksTopic       = "tasks"
	RepliesTopic     = "replies"
	RulesStatusTopic = "rules/status"
	StatusTopic      = "status"
)

// Encode returns a message as it goes on the wire.
func Encode(m plan.Message) persist.Message {
	topic := RulesStatusTopic
	switch m.(type) {
	case *plan.Decision:
		topic = DecisionsTopic
	case *plan.TaskChange:
		topic = TasksTopic
	case *plan.Reply:
		topic = RepliesTopic
	}
	return persist.Message{Topic: topic, Payload: loose.Encode(m)}
}
