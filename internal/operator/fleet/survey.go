package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Robot is what the broker retains of one robot.
type Robot struct {
	ID string
	// Status holds only Online and RobotID once the robot is offline.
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

// Survey is what the broker retains of the fleet.
type Survey struct {
	robots map[string]*Robot
	// current and previous are the messages on the fleet's two rules topics.
	current, previous []byte
	revision          int // the highest seen anywhere
}

// MQTT does not mark the end of the retained messages, so a pause stands for it.
const retainedPause = 400 * time.Millisecond

// Survey reads the status of one robot or, with "+", of all, and goes on following them.
func (c *Client) Survey(ctx context.Context, robotID string, alsoTopics ...string) (*Survey, error) {
	s := &Survey{robots: map[string]*Robot{}}
	err := c.subscribe(append(alsoTopics, c.Broker.Topic(robotID, agent.StatusTopic), c.Broker.Topic(robotID, agent.RulesStatusTopic))...)
	for quiet := time.Now().Add(retainedPause); err == nil && time.Now().Before(quiet); {
		var m Message
		if m, err = c.next(ctx, quiet); err == nil {
			c.note(s, m)
		}
		if m.Retained {
			quiet = time.Now().Add(retainedPause)
		}
	}
	if errors.Is(err, ErrNoAnswer) {
		err = nil
	}
	return s, err
}

func (c *Client) note(s *Survey, m Message) {
	switch {
	case m.RobotID == "" && m.Topic == c.Broker.FleetRulesTopic():
		s.current, s.revision = m.Payload, max(s.revision, revisionIn(m.Payload))
	case m.RobotID == "" && m.Topic == c.Broker.PreviousRulesTopic():
		s.previous = m.Payload
	case m.Topic == agent.StatusTopic || m.Topic == agent.RulesStatusTopic:
		r := cmp.Or(s.robots[m.RobotID], &Robot{ID: m.RobotID})
		var status agent.Status
		var rules plan.RulesStatus
		if m.Topic == agent.StatusTopic && json.Unmarshal(m.Payload, &status) == nil {
			r.Status, s.robots[r.ID], s.revision = status, r, max(s.revision, status.Revision)
		} else if m.Topic == agent.RulesStatusTopic && json.Unmarshal(m.Payload, &rules) == nil {
			r.Rules, s.robots[r.ID] = rules, r
		}
		// A rejected revision says nothing: anyone may have sent it.
		if rules.Status == "applied" {
			s.revision = max(s.revision, rules.Revision)
		}
	}
}

// Robots returns the robots, with ids that are numbers in their natural order.
func (s *Survey) Robots() []*Robot {
	return slices.SortedFunc(maps.Values(s.robots), func(a, b *Robot) int {
		stemA, stemB := strings.TrimRight(a.ID, "0123456789"), strings.TrimRight(b.ID, "0123456789")
		return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(len(a.ID), len(b.ID)), cmp.Compare(a.ID, b.ID))
	})
}
