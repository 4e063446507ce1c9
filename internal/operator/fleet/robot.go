package fleet

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Robot is what the broker retains of one robot.
type Robot struct {
	ID string
	// Status holds little more than Online and RobotID once the robot is offline.
	Status agent.Status
	Rules  plan.RulesStatus
}

// MarshalJSON gives the status as the robot sent it, with its rules status beside it.
func (r *Robot) MarshalJSON() ([]byte, error) {
	if r.Status.Online {
		return json.Marshal(struct {
			agent.Status
			Rules plan.RulesStatus `json:"rules,omitzero"`
		}{r.Status, r.Rules})
	}
	return json.Marshal(struct {
		Online       bool             `json:"online"`
		RobotID      string           `json:"robotId"`
		RulesVersion int              `json:"rulesVersion"`
		Rules        plan.RulesStatus `json:"rules,omitzero"`
	}{false, r.ID, r.Rules.Version, r.Rules})
}

// compareIDs puts ids that end in numbers in their natural order.
func compareIDs(a, b string) int {
	const digits = "0123456789"
	return cmp.Or(cmp.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
