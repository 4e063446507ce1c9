package link

import (
	"cmp"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/protocol/agentstatus"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// statusEvery paces the parts of the status that change with each task.
	statusEvery = time.Second
	// seenEvery is how exactly it is known when a robot that lost its power was last seen.
	seenEvery = time.Minute
	// An agent says that it is online once it has caught up, or when that has taken this long.
	announceAfter = 2 * time.Second
)

// statusPacer remembers what one connection last said on the status and seen topics.
type statusPacer struct {
	announced bool
	asked     bool // by a roll call
	urgent    urgentStatus
	routine   routineStatus
	sentAt    time.Duration

	seenSent bool
	seen     agentstatus.Seen // without its time
	seenAt   time.Duration
}

// urgentStatus is what goes out as soon as it changes.
type urgentStatus struct {
	rulesVersion               int
	stopID, clockSource, fault string
	storage                    agent.Storage
	seen                       agentstatus.Seen
	pauses                     string // as JSON, so that it can be compared
}

type routineStatus struct {
	queue          plan.Queue
	dropped        int
	owedAborts     int
	queuedMessages int
	lastError      *agent.Incident
	counters       string // as JSON, so that they can be compared
	site           siterole.Summary
	newestRunning  plan.RunningTask // One task can follow another without a change of the counts.
}

func seenOf(status *agent.Status) agentstatus.Seen {
	return agentstatus.Seen{LocalEdits: status.LocalEdits, FleetStopID: status.FleetStopID}
}

// signedMark tells operators beforehand that the robot takes only signed commands.
type signedMark struct {
	Signed bool `json:"signed,omitempty"`
}

func (l *Link) signedMark() signedMark { return signedMark{len(l.config.TrustedKeys) > 0} }

// will says that the agent is offline.
func (l *Link) will() mqttconn.Message {
	status := l.agent.Status()
	return mqttconn.Message{Topic: l.root.Topic(protocol.Status), QoS: 1, Retained: true, Payload: loose.Encode(struct {
		Online       bool              `json:"online"`
		RobotID      string            `json:"robotId"`
		Version      string            `json:"version,omitempty"`
		Labels       map[string]string `json:"labels,omitempty"`
		SiteProtocol int               `json:"siteProtocol,omitempty"`
		signedMark
	}{false, l.config.RobotID, status.Version, status.Labels, status.SiteProtocol, l.signedMark()})}
}

// mark is what the agent sends itself while it catches up. Others see it too, and so it is a true status.
func (l *Link) mark(word string, qos byte) mqttconn.Message {
	topic := l.root.Topic(protocol.Status)
	payload := loose.Encode(struct {
		agent.Status
		Online bool   `json:"online,omitempty"`
		Mark   string `json:"catchingUp"`
		signedMark
	}{l.agent.Status(), l.conn.status.announced, word, l.signedMark()})
	if packetSize(topic, payload) > mqttconn.SmallestLimit {
		payload = shorten(topic, payload, "the whole status follows")
	}
	return mqttconn.Message{Topic: topic, Payload: payload, QoS: qos}
}

// queueStatusWhenDue shows that the link is up, and queues the status if it has changed.
func (l *Link) queueStatusWhenDue() {
	c, p := l.conn, &l.conn.status
	if l.phase != online && !l.reached(c.acceptedAt+announceAfter) {
		return
	}
	if !p.announced {
		l.config.Log.Info("connected to the broker", "broker", c.address)
	}
	if state := (State{true, c.address, c.subscriptions.problem()}); l.State() != state {
		l.shown.Store(&state)
	}
	status := l.agent.Status()
	urgent := urgentStatus{
		status.RulesVersion, status.StopID, status.Clock.Source, status.Clock.Problem, status.Storage, seenOf(&status), "",
	}
	if len(status.Pauses) > 0 {
		urgent.pauses = string(loose.Encode(status.Pauses))
	}
	routine := routineStatus{
		status.Queue, status.Outbox.Dropped, status.OwedAborts, status.QueuedMessages, status.LastError,
		string(loose.Encode(status.Counters)), *cmp.Or(status.Site, &siterole.Summary{}), plan.RunningTask{},
	}
	if n := len(status.Running); n > 0 {
		routine.newestRunning = status.Running[n-1]
	}
	if p.announced && urgent == p.urgent && (routine == p.routine && !p.asked || !l.reached(p.sentAt+statusEvery)) {
		return
	}
	p.announced, p.asked, p.urgent, p.routine, p.sentAt = true, false, urgent, routine, l.now
	l.reports.drop(l.root.Topic(protocol.Status))
	l.queueReport(persist.Message{Topic: protocol.Status, Payload: loose.Encode(struct {
		agent.Status
		signedMark
	}{status, l.signedMark()})})
	l.sendReports()
}

func seenSubject() *subject {
	return &subject{name: "a message on its seen topic", hangUps: fewHangUps}
}

func (l *Link) sendSeenWhenDue() {
	if l.phase != online {
		return
	}
	p := &l.conn.status
	isDue := !p.seenSent || p.seen != p.urgent.seen || l.reached(p.seenAt+seenEvery)
	if isDue && !l.isRefused(seenSubject()) && !l.awaitsSuspect() {
		l.sendSeen()
		l.reached(l.now + seenEvery)
	}
}

// sendSeen uses QoS 0, since a broker whose ACL lacks the topic may never acknowledge it.
func (l *Link) sendSeen() {
	p, status := &l.conn.status, l.agent.Status()
	seen := seenOf(&status)
	p.seenSent, p.seen, p.seenAt = true, seen, l.now
	if status.Clock.Trusted {
		seen.At = status.Clock.Time.Truncate(time.Second)
	}
	message := mqttconn.Message{Topic: l.root.Topic(protocol.Seen), Payload: loose.Encode(seen), Retained: true}
	l.conn.publish(message, seenSubject(), func() {})
}
