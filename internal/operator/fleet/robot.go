package fleet

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/protocol/agentstatus"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Robot is what the broker retains of one robot, or of a site.
type Robot struct {
	// ID is the protocol.SiteID for a site.
	ID string
	// Status holds little more than the id, version and labels once the robot is offline.
	Status agentstatus.Status
	Rules  plan.RulesStatus

	seen agentstatus.Seen // from the topic that outlasts the status
	sent json.RawMessage  // the status
}

// ReadStatus takes in a status message, or leaves the robot as it is.
func (r *Robot) ReadStatus(message []byte) error {
	var status agentstatus.Status
	err := json.Unmarshal(message, &status)
	if err == nil {
		r.Status, r.sent = status, message
	}
	return err
}

// Signed reports whether the robot has said over MQTT that it takes only signed commands.
func (r *Robot) Signed() bool { return gjson.GetBytes(r.sent, "signed").Bool() }

// ReadOnly reports whether the robot has said over HTTP that this caller may change nothing.
func (r *Robot) ReadOnly() bool { return gjson.GetBytes(r.sent, "mayWrite").Type == gjson.False }

// last returns the latest that is known of the robot.
func (r *Robot) last() agentstatus.Seen {
	if r.Status.Online {
		return agentstatus.Seen{LocalEdits: r.Status.LocalEdits, FleetStopID: r.Status.FleetStopID}
	}
	return r.seen
}

// LocalStop returns the id of a stop that holds an online robot, unless fleet stop made it.
func (r *Robot) LocalStop() string {
	if r.Status.StopID == r.Status.FleetStopID {
		return ""
	}
	return r.Status.StopID
}

// MarshalJSON gives the status as the robot sent it, with its rules status and what was last seen of it.
func (r *Robot) MarshalJSON() ([]byte, error) {
	var sent map[string]json.RawMessage
	_ = json.Unmarshal(r.sent, &sent) // there is none if only the rules status is retained
	fields := map[string]any{}
	for key, value := range sent {
		fields[key] = value
	}
	fields["online"], fields["robotId"], fields["localEdits"] = r.Status.Online, r.ID, r.last().LocalEdits
	if r.Rules.Status != "" {
		fields["rules"] = r.Rules
	}
	if id := r.last().FleetStopID; id != "" {
		fields["fleetStopId"] = id
	}
	if !r.Status.Online {
		fields["rulesVersion"] = r.Rules.Version
		if !r.seen.At.IsZero() {
			fields["lastSeen"] = r.seen.At
		}
	}
	return json.Marshal(fields)
}

func (r *Robot) id() string { return r.ID }

// compareIDs puts sites last, and ids that end in numbers in their natural order.
func compareIDs(a, b string) int {
	const digits = "0123456789"
	if isSite := protocol.IsSite(a); isSite && !protocol.IsSite(b) {
		return 1
	} else if !isSite && protocol.IsSite(b) {
		return -1
	}
	return cmp.Or(cmp.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
