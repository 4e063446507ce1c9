// Package fleet deals with all robots at once: it reads how they are, and pushes rules to them.
// A command acts only on a whole view of the fleet, and reports only what the broker or a robot has confirmed.
package fleet

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Everyone stands for all robots in place of an id.
const Everyone = "+"

// Survey is what the broker retains of the robots.
type Survey struct {
	robots map[string]*Robot
	// heard has the topics on which a message has come.
	heard map[string]bool
	// revision is the highest that any robot has applied.
	revision int
}

var surveyed = []string{agent.StatusTopic, agent.RulesStatusTopic}

// TakeSurvey reads the status of one robot, or of Everyone. The connection goes on following them.
func TakeSurvey(ctx context.Context, conn *remote.Conn, robotID string) (*Survey, error) {
	s := &Survey{robots: map[string]*Robot{}, heard: map[string]bool{}}
	for _, name := range surveyed { // one by one, so that fewer messages wait at the broker
		if err := conn.Subscribe(ctx, remote.Topic(robotID, name)); err != nil {
			return nil, err
		}
		if err := conn.Drain(ctx); err != nil {
			return nil, err
		}
	}
	if err := conn.Settle(ctx); err != nil {
		return nil, err
	}
	for _, m := range conn.Received() {
		s.note(m)
	}
	if robotID != Everyone {
		return s, nil
	}
	return s, s.checkWhole(ctx, conn)
}

// checkWhole looks for signs of messages that the broker kept back. A robot of which only
// a part has come is asked for by name: if that brings the rest, the broker's queue had overflowed.
func (s *Survey) checkWhole(ctx context.Context, conn *remote.Conn) error {
	const mostAsked = 50
	var gaps []string
	statuses := 0
	for id, robot := range s.robots {
		if topic := remote.Topic(id, agent.StatusTopic); !s.heard[topic] {
			gaps = append(gaps, topic)
			continue
		}
		statuses++
		if topic := remote.Topic(id, agent.RulesStatusTopic); !s.heard[topic] && robot.Status.RulesVersion > 0 {
			gaps = append(gaps, topic)
		}
	}
	if gaps == nil {
		return nil
	}
	found, err := conn.ReadRetained(ctx, gaps[:min(len(gaps), mostAsked)]...)
	if err != nil {
		return err
	}
	for _, m := range conn.Received() { // a robot may have spoken meanwhile
		s.note(m)
	}
	for topic := range found {
		if !s.heard[topic] {
			return fmt.Errorf("the broker sent only a part of the fleet (%s was left out); raise the number of messages that it queues "+
				"for a client, mosquitto's max_queued_messages, above the number of robots", conn.Broker.Prefixed(topic))
		}
	}
	if statuses == 0 && !slices.ContainsFunc(gaps, func(topic string) bool { return s.heard[topic] }) {
		return fmt.Errorf("the broker knows robots, but shows the status of none; its ACL must let this user read %s",
			conn.Broker.Topic(Everyone, agent.StatusTopic))
	}
	return nil
}

// note returns the robot that a message has changed, if any.
func (s *Survey) note(m remote.Message) *Robot {
	id, name := m.Robot()
	robot := s.robots[id]
	if robot == nil {
		robot = &Robot{ID: id}
	}
	var status agent.Status
	var rules plan.RulesStatus
	switch {
	case name == agent.StatusTopic && json.Unmarshal(m.Payload, &status) == nil:
		robot.Status, s.revision = status, max(s.revision, status.Revision)
	case name == agent.RulesStatusTopic && json.Unmarshal(m.Payload, &rules) == nil:
		// A rejected revision says nothing: anyone may have sent it.
		if robot.Rules = rules; rules.Status == "applied" {
			s.revision = max(s.revision, rules.Revision)
		}
	default:
		s.heard[m.Topic] = true
		return nil
	}
	s.robots[id], s.heard[m.Topic] = robot, true
	return robot
}

// Robots returns the robots in the order of their ids.
func (s *Survey) Robots() []*Robot {
	return slices.SortedFunc(maps.Values(s.robots), func(a, b *Robot) int { return compareIDs(a.ID, b.ID) })
}
