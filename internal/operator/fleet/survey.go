// Package fleet deals with all robots at once: it reads how they are, pushes rules to them, stops them and reads their logs.
// A command acts only on a whole view of the fleet, and reports only what the broker or a robot has confirmed.
package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/protocol/agentstatus"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Everyone stands for all robots in place of an id.
const Everyone = "+"

// Survey is what the broker retains of the robots.
type Survey struct {
	robots map[string]*Robot
	// heard has the topics on which a message has come.
	heard map[string]bool
	// sawRetained is set once the broker has shown a message that it retains.
	sawRetained bool
	// revision is the highest that any robot has applied.
	revision int
	// stops are those that the broker retains, by topic.
	stops map[string]standingStop
}

func newSurvey() *Survey {
	return &Survey{robots: map[string]*Robot{}, heard: map[string]bool{}, stops: map[string]standingStop{}}
}

func isSurveyed(m remote.Message) bool {
	_, name := m.Robot()
	ofRobot := name == protocol.Status || name == protocol.RulesStatus || name == protocol.Seen
	return ofRobot || strings.HasPrefix(m.Topic, protocol.FleetStops)
}

// Find returns what the broker retains of one robot, or nil.
func Find(ctx context.Context, conn *remote.Conn, robotID string) (*Robot, error) {
	s := newSurvey()
	err := s.read(ctx, &Fleet{Conn: conn}, robotID)
	return s.robots[robotID], err
}

// survey reads the whole fleet. The connection goes on following it.
func (f *Fleet) survey(ctx context.Context) (*Survey, error) {
	if err := f.followSites(ctx); err != nil {
		return nil, err
	}
	s := newSurvey()
	if err := s.read(ctx, f, Everyone, protocol.FleetStops+"+"); err != nil {
		return nil, err
	}
	if !s.sawRetained {
		if err := s.callRoll(ctx, f); err != nil {
			return nil, err
		}
	}
	f.progress("reading", len(s.robots), len(s.robots))
	return s, s.checkWhole(ctx, f.Conn)
}

// find returns the robots of a selector, of which there must be some.
func (f *Fleet) find(ctx context.Context, selector Selector) ([]*Robot, error) {
	survey, err := f.survey(ctx)
	if err != nil {
		return nil, err
	}
	return survey.pick(selector)
}

func (s *Survey) read(ctx context.Context, f *Fleet, robotID string, also ...string) error {
	needed := []string{protocol.Agent(robotID).Topic(protocol.Status), protocol.Agent(robotID).Topic(protocol.RulesStatus)}
	hear := func() {
		for _, m := range f.Conn.Received(isSurveyed) {
			s.note(m)
		}
	}
	defer every(time.Second/4, func() {
		hear()
		f.progress("reading", len(s.robots), 0)
	}, hear)()
	// One by one, so that fewer messages wait at the broker. An ACL may be older than the later ones.
	for i, filter := range slices.Concat(needed, []string{protocol.Agent(robotID).Topic(protocol.Seen)}, also) {
		if err := f.Conn.Subscribe(ctx, filter); err != nil && (i < len(needed) || !errors.Is(err, remote.ErrRefused)) {
			return err
		}
		if err := f.Conn.Drain(ctx); err != nil {
			return err
		}
	}
	return f.Conn.Settle(ctx)
}

// every calls tick on a goroutine of its own until stop is called, which waits for that goroutine and then calls last.
func every(interval time.Duration, tick, last func()) (stop func()) {
	quit := make(chan struct{})
	var ticking sync.WaitGroup
	ticking.Go(func() {
		for {
			select {
			case <-quit:
				return
			case <-time.After(interval):
				tick()
			}
		}
	})
	return func() {
		close(quit)
		ticking.Wait()
		last()
	}
}

// checkWhole looks for signs of messages that the broker kept back. A robot of which only
// a part has come is asked for by name: if that brings the rest, the broker's queue had overflowed.
func (s *Survey) checkWhole(ctx context.Context, conn *remote.Conn) error {
	const mostAsked = 50
	var gaps []string
	statuses := 0
	for id, robot := range s.robots {
		if topic := protocol.Agent(id).Topic(protocol.Status); !s.heard[topic] {
			gaps = append(gaps, topic)
			continue
		}
		statuses++
		if topic := protocol.Agent(id).Topic(protocol.RulesStatus); !s.heard[topic] && robot.Status.RulesVersion > 0 {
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
	for _, m := range conn.Received(isSurveyed) { // a robot may have spoken meanwhile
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
			conn.Broker.Prefixed(protocol.Robot(Everyone).Topic(protocol.Status)))
	}
	return nil
}

// note returns the robot that a message has changed, if any.
func (s *Survey) note(m remote.Message) *Robot {
	s.heard[m.Topic], s.sawRetained = true, s.sawRetained || m.Retained
	id, name := m.Robot()
	robot := cmp.Or(s.robots[id], &Robot{ID: id})
	var rules plan.RulesStatus
	var seen agentstatus.Seen
	switch {
	case name == protocol.Status && robot.ReadStatus(m.Payload) == nil:
		s.revision = max(s.revision, robot.Status.Revision)
	case name == protocol.RulesStatus && json.Unmarshal(m.Payload, &rules) == nil:
		robot.Rules = rules
		// A rejected revision says nothing: anyone may have sent it.
		if rules.Status == "applied" {
			s.revision = max(s.revision, rules.Revision)
		}
	case name == protocol.Seen && json.Unmarshal(m.Payload, &seen) == nil:
		robot.seen = seen
	case strings.HasPrefix(m.Topic, protocol.FleetStops):
		// A stop that comes in while a command runs is newer than that command, and none of its business.
		if stop, ok := readStop(m.Payload); ok && m.Retained {
			s.stops[m.Topic] = stop
		}
		return nil
	default:
		return nil
	}
	s.robots[id] = robot
	return robot
}

// Robots returns the robots in the order of their ids.
func (s *Survey) Robots() []*Robot {
	return slices.SortedFunc(maps.Values(s.robots), func(a, b *Robot) int { return compareIDs(a.ID, b.ID) })
}
