package link

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// statusEvery paces the parts of the status that change with each task.
const statusEvery = time.Second

// seenEvery is how exactly it is known when a robot that lost its power was last seen.
const seenEvery = time.Minute

// condition is what an operator needs to know of a robot also while it is offline.
type condition struct {
	LocalEdits  bool   `json:"localEdits"`
	FleetStopID string `json:"fleetStopId,omitempty"`
}

func conditionOf(status *agent.Status) condition {
	return condition{status.LocalEdits, status.FleetStopID}
}

// offline is the last will.
func (l *Link) offline() []byte {
	status := l.agent.Status()
	return loose.Encode(struct {
		Online  bool              `json:"online"`
		RobotID string            `json:"robotId"`
		Version string            `json:"version,omitempty"`
		Labels  map[string]string `json:"labels,omitempty"`
		signedMark
	}{false, l.RobotID, status.Version, status.Labels, l.signedMark()})
}

// signedMark tells operators beforehand that the robot takes only signed commands.
type signedMark struct {
	Signed bool `json:"signed,omitempty"`
}

func (l *Link) signedMark() signedMark { return signedMark{len(l.TrustedKeys) > 0} }

func (s *session) saySeen() error {
	return s.sayingSeen.try(func() error {
		s.publishSeen()
		_, err := s.conn.roundTrip()
		return err
	})
}

// publishSeen uses QoS 0, since a broker whose ACL lacks the topic may never acknowledge it.
func (s *session) publishSeen() {
	status := s.agent.Status()
	seen := struct {
		At time.Time `json:"at,omitzero"`
		condition
	}{condition: conditionOf(&status)}
	if status.Clock.Trusted {
		seen.At = status.Clock.Time.Truncate(time.Second)
	}
	s.client.Publish(s.base+protocol.Seen, 0, true, loose.Encode(seen))
}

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
	condition                  condition
}

type routineStatus struct {
	queue      plan.Queue
	dropped    int
	owedAborts int
	lastError  *agent.Incident
}

// sendStatus queues the status if it has changed, or sets due for when it may.
func (s *session) sendStatus(due *time.Timer) (queued bool) {
	status, p := s.agent.Status(), &s.status
	urgent := urgentStatus{
		status.RulesVersion, status.StopID, status.Clock.Source, status.Clock.Problem, status.Storage, conditionOf(&status),
	}
	if urgent.condition != p.urgent.condition && !p.sentAt.IsZero() {
		s.conditionChanged.raise()
	}
	routine := routineStatus{status.Queue, status.Outbox.Dropped, status.OwedAborts, status.LastError}
	wait := statusEvery - time.Since(p.sentAt)
	switch {
	case urgent != p.urgent || routine != p.routine && wait <= 0:
		*p = statusPacer{urgent: urgent, routine: routine, sentAt: time.Now()}
		s.courier.add(persist.Message{Topic: protocol.Status, Payload: loose.Encode(struct {
			agent.Status
			signedMark
		}{status, s.signedMark()})})
		return true
	case routine != p.routine && !p.waiting:
		p.waiting = true
		due.Reset(wait)
	case wait <= 0:
		p.waiting = false
	}
	return false
}
