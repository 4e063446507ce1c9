package link

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// statusEvery paces the parts of the status that change with each task.
const statusEvery = time.Second

// statusPacer remembers what the last status said.
type statusPacer struct {
	urgent  urgentStatus
	routine routineStatus
	sentAt  time.Time
	waiting bool
}

type urgentStatus struct {
	rulesVersion               int
	stopID, clockSource, fault string
	storage                    agent.Storage
}

type routineStatus struct {
	queue     plan.Queue
	dropped   int
	lastError *agent.Incident
}

// sendStatus queues the status if it has changed, or sets due for when it may.
func (s *session) sendStatus(due *time.Timer) (queued bool) {
	status, p := s.agent.Status(), &s.status
	urgent := urgentStatus{status.RulesVersion, status.StopID, status.Clock.Source, status.Clock.Problem, status.Storage}
	routine := routineStatus{status.Queue, status.Outbox.Dropped, status.LastError}
	wait := statusEvery - time.Since(p.sentAt)
	switch {
	case urgent != p.urgent || routine != p.routine && wait <= 0:
		*p = statusPacer{urgent: urgent, routine: routine, sentAt: time.Now()}
		s.courier.add(persist.Message{Topic: agent.StatusTopic, Payload: loose.Encode(status)})
		return true
	case routine != p.routine && !p.waiting:
		p.waiting = true
		due.Reset(wait)
	case wait <= 0:
		p.waiting = false
	}
	return false
}
