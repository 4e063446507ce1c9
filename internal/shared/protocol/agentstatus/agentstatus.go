// Package agentstatus is what an agent says of itself, on its status topics and over HTTP.
package agentstatus

import (
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Status is the message on the status topic.
type Status struct {
	Online  bool   `json:"online"`
	RobotID string `json:"robotId"`
	Version string `json:"version"`
	// BootID lets a tool tell that it runs on the robot itself.
	BootID string            `json:"bootId,omitempty"`
	Labels map[string]string `json:"labels,omitempty"`
	// SiteProtocol is the version of the messages with which the agent can work with a site.
	SiteProtocol int `json:"siteProtocol,omitempty"`
	plan.Status
	Clock   clock.Reading `json:"clock"`
	Storage Storage       `json:"storage"`
	Outbox  Outbox        `json:"outbox"`
	// OwedAborts counts the runs whose onAbort the broker has yet to take.
	OwedAborts int `json:"owedAborts,omitempty"`
	// QueuedMessages counts the queued messages of scripts that the broker has yet to take.
	QueuedMessages int `json:"queuedMessages,omitempty"`
	// BadMessages counts, by source or state topic, those since boot that could not be used.
	BadMessages map[string]int `json:"badMessages,omitempty"`
	// LastError is the newest that has not been cured.
	LastError *Incident `json:"lastError,omitempty"`
}

// Storage says whether the agent can store anything.
type Storage struct {
	OK      bool   `json:"ok"`
	Problem string `json:"problem,omitempty"`
}

// Outbox counts the messages that are stored for the broker.
type Outbox struct {
	Waiting int `json:"waiting"`
	// Dropped messages were pushed out by newer ones since the agent started.
	Dropped int `json:"dropped"`
}

// Incident is something that went wrong.
type Incident struct {
	At      time.Time `json:"at"`
	Message string    `json:"message"`
}

// Seen is the message on the seen topic: what an operator needs to know of an agent also while it is offline.
type Seen struct {
	At          time.Time `json:"at,omitzero"`
	LocalEdits  bool      `json:"localEdits"`
	FleetStopID string    `json:"fleetStopId,omitempty"`
}
