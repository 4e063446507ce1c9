// Package exchange holds the messages between a site and its robots, and the
// acknowledgements that both sides use. docs/site-protocol.md explains them.
package exchange

import (
	"cmp"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

type millis = siterole.Millis

// Protocol is the version of these messages.
const Protocol = protocol.SiteVersion

// Header is what every message has.
type Header struct {
	Protocol int `json:"protocol"`
	// Call names one connection of the site, and Session one conversation of a robot with it.
	Call    string `json:"call"`
	Session string `json:"session,omitempty"`
	// Version rises when the body changes. Heard is the other side's latest.
	Version  int64 `json:"version,omitempty"`
	Heard    int64 `json:"heard,omitempty"`
	WantsAck bool  `json:"wantsAck,omitempty"`
	// Stamp is the robot's clock as it sent the report. Orders repeat that of the last report.
	Stamp millis `json:"stamp,omitempty"`
}

// Term orders the sites that have served under one name. Each boot of a site is a new term.
type Term struct {
	Number int64  `json:"number"`
	Store  string `json:"store"`
	Boot   string `json:"boot"`
}

// Compare returns a positive number if t is the later term.
func (t Term) Compare(other Term) int {
	return cmp.Or(cmp.Compare(t.Number, other.Number), strings.Compare(t.Store, other.Store), strings.Compare(t.Boot, other.Boot))
}

// Orders are all that the site wants of one robot.
type Orders struct {
	Header
	// Audience is the robot's id, for the signature.
	Audience string `json:"aud,omitempty"`
	OrdersBody
}

// OrdersBody is the part of Orders that has a version.
type OrdersBody struct {
	Term Term `json:"term,omitzero"`
	// Stopped asks the robot to interrupt its pooled tasks.
	Stopped bool `json:"stopped,omitempty"`
	// EndsHeard is the number of the last End that the site has stored.
	EndsHeard int64     `json:"endsHeard,omitempty"`
	Question  *Question `json:"ask,omitempty"`
	Offer     *Offer    `json:"offer,omitempty"`
	// Known lists the offers that the site counts as running on the robot. Recalled are those that it must give up.
	Known    []int64  `json:"known,omitempty"`
	Recalled []Recall `json:"recalled,omitempty"`
	Grants   []Grant  `json:"grants,omitempty"`
	// Released lists the holds that an operator has ended.
	Released []Hold `json:"released,omitempty"`
	// Obstacles says, by request, why it is not granted yet.
	Obstacles map[string]string `json:"obstacles,omitempty"`
}

// Question asks whether the robot would start each job, and at what cost.
type Question struct {
	Number int64          `json:"number"`
	Jobs   []siterole.Job `json:"jobs"`
}

// Offer asks the robot to start a job at once.
type Offer struct {
	// Number rises with each offer and each grant of the site.
	Number int64        `json:"number"`
	Job    siterole.Job `json:"job"`
	// MadeAt and Before are on the robot's clock.
	MadeAt millis `json:"madeAt"`
	Before millis `json:"before"`
}

// Recall takes a task away from a robot.
type Recall struct {
	Offer int64       `json:"offer"`
	Why   work.Reason `json:"why"`
}

// Grant answers a request for resources.
type Grant struct {
	Number  int64            `json:"number"`
	Request siterole.Request `json:"request"`
}

// Hold is a resource that a robot has.
type Hold struct {
	Resource string `json:"resource"`
	// Grant is the number of the latest grant of it.
	Grant int64 `json:"grant"`
	// Tasks are the running tasks that have acquired it.
	Tasks []string `json:"tasks,omitempty"`
	// KeptAfter names a task that held it and did not end as done.
	KeptAfter string `json:"keptAfter,omitempty"`
}

// Report is all that a robot has to do with its site.
type Report struct {
	Header
	ReportBody
}

// ReportBody is the part of a Report that has a version.
type ReportBody struct {
	// Term is the highest that the robot has heard, and Serial the highest number of an offer or grant that it took.
	Term   Term  `json:"term,omitzero"`
	Serial int64 `json:"serial,omitempty"`
	// Refusal says why the robot does not obey the site's orders.
	Refusal string                        `json:"refusal,omitempty"`
	Ready   map[string]siterole.Readiness `json:"ready,omitempty"`
	// Answers are to the Question numbered Answered. Doubts rises when earlier answers may no longer hold.
	Answered int64             `json:"answered,omitempty"`
	Answers  []siterole.Answer `json:"answers,omitempty"`
	Doubts   int64             `json:"doubts,omitempty"`
	// Declined says why the last offer was not taken, unless it came late.
	Declined *siterole.Answer `json:"declined,omitempty"`
	Runs     []Run            `json:"runs,omitempty"`
	// Ends are the first that follow the site's EndsHeard. MoreEnds is set if that is not all.
	Ends     []End              `json:"ends,omitempty"`
	MoreEnds bool               `json:"moreEnds,omitempty"`
	Wants    []siterole.Request `json:"wants,omitempty"`
	Holds    []Hold             `json:"holds,omitempty"`
	// Beat rises now and then while a task with reassignAfter runs.
	Beat int64 `json:"beat,omitempty"`
}

// Run is a pooled task on a robot. Its job has no payload once the site's orders show that it knows the run.
type Run struct {
	Offer int64        `json:"offer"`
	Job   siterole.Job `json:"job"`
}

// End is a pooled task that has left a robot.
type End struct {
	Number int64 `json:"number"`
	Offer  int64 `json:"offer"`
	siterole.End
}
