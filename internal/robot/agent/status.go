package agent

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/machine"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/protocol/agentstatus"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// These are part of the protocol.
type (
	// Status is the message on the status topic.
	Status = agentstatus.Status
	// Storage says whether the agent can store anything.
	Storage = agentstatus.Storage
	// Incident is something that went wrong.
	Incident = agentstatus.Incident
)

// Status returns the state after the last step, without waiting for the loop.
func (a *Agent) Status() Status {
	status := *a.status.Load()
	status.Clock = a.config.Clock.Read()
	status.Clock.Time = status.Clock.Time.UTC().Truncate(time.Millisecond)
	if outbox := a.Outbox(); outbox != nil {
		backlog := outbox.Backlog()
		status.Outbox = agentstatus.Outbox{Waiting: backlog.Waiting, Dropped: backlog.Dropped}
	}
	status.OwedAborts, status.QueuedMessages = a.runs.courier.Owed(), a.runs.courier.Queued()
	status.LastError, status.BadMessages = a.incidents.latest()
	return status
}

// Labels returns those of the robot file. The caller must not change them.
func (a *Agent) Labels() map[string]string {
	if robot := a.config.Engine.Robot; robot != nil {
		return robot.Labels
	}
	return nil
}

func (a *Agent) updateStatus() {
	status := &Status{
		Online: true, RobotID: a.config.Engine.RobotID, Version: a.config.Version, BootID: machine.BootID(),
		Labels: a.Labels(), Status: a.engine.Status(), Storage: Storage{OK: a.storage.fault == nil},
	}
	if a.config.Engine.Role != nil {
		status.SiteProtocol = protocol.SiteVersion
	}
	if a.storage.fault != nil {
		status.Storage.Problem = a.storage.fault.Error()
	} else {
		a.incidents.cure(storageCause)
	}
	if before := a.status.Swap(status); status.Stopped && (before == nil || before.StopID != status.StopID) {
		a.config.Log.Warn("the robot is stopped", "cause", status.StopCause, "stopId", status.StopID)
	} else if before != nil && before.Stopped && !status.Stopped {
		a.config.Log.Info("the robot has resumed")
		a.incidents.cure(pinCause)
	}
}

func (a *Agent) observe(m plan.Message) {
	a.config.Observer.Said(m)
	switch m := m.(type) {
	case *plan.TaskChange:
		switch m.State {
		case "failed":
			a.incidents.noteLogged(eventCause(m.EventName), "the task "+m.ID+" failed: "+m.Reason.Message)
		case "done":
			a.incidents.cure(eventCause(m.EventName))
			a.incidents.cure(onAbortCause)
		}
	case *plan.RulesStatus:
		if len(m.Errors) > 0 {
			a.incidents.note(rulesCause, "a rule set was rejected: "+m.Errors[0].String())
			return
		}
		a.incidents.cureWhere(a.settledByRules)
		a.config.Log.Info("rules applied", "version", m.Version)
		for _, warning := range m.Warnings {
			a.config.Log.Warn("rules: " + warning.String())
		}
	}
}

// settledByRules reports whether the rules in force, being new, have done away with a cause.
func (a *Agent) settledByRules(c cause) bool {
	set := a.engine.Rules()
	source := slices.IndexFunc(set.Sources, func(s *rules.Source) bool { return s.Name == c.name })
	switch c.kind {
	case "event":
		return !slices.ContainsFunc(set.SettingsFor(a.config.Engine.RobotID), func(s *rules.Setting) bool { return s.EventName == c.name })
	case "source":
		return source < 0
	case "forbidden":
		return source < 0 || a.config.Engine.Robot.Allows(set.Sources[source].Topic)
	}
	return c == rulesCause
}

// Encode returns a message as it goes on the wire.
func Encode(m plan.Message) persist.Message {
	topic := protocol.RulesStatus
	switch m.(type) {
	case *plan.Decision:
		topic = protocol.Decisions
	case *plan.TaskChange:
		topic = protocol.Tasks
	case *plan.Reply:
		topic = protocol.Replies
	}
	return persist.Message{Topic: topic, Payload: loose.Encode(m)}
}
