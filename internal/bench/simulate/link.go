package simulate

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// This file stands in for the broker and the link to it. The robot is away while its power is off or the link is down.

// needsBroker reports whether the input reaches the robot over MQTT.
func (in Input) needsBroker() bool {
	return in.kind == triggerInput || in.kind == commandInput || in.kind == stateInput || in.kind == messageInput
}

// setLink cuts or mends the link. It stays so over a power cut.
func (s *simulation) setLink(up bool) {
	if up != s.linkDown {
		return
	}
	s.note(timeline.Event{Kind: timeline.Link, On: up})
	if !up && s.agent != nil {
		s.leaveBroker()
		s.leftAt = new(s.clock.Elapsed())
		s.agent.LinkDown()
	}
	s.linkDown = !up
	if up && s.agent != nil {
		s.agent.HoldStarts(agent.CatchingUp)
		s.agent.LinkUp()
		s.agent.Step()
		s.catchUp()
	}
}

// leaveBroker notes what the broker will keep for the robot.
func (s *simulation) leaveBroker() {
	if !s.linkDown {
		s.subscribed = slices.Clone(s.agent.Sources().Filters)
		for topic, qos := range s.Robot.StateQoS() {
			if qos > 0 {
				s.subscribed = append(s.subscribed, topic)
			}
		}
	}
}

// connectAtBoot comes before the agent's Start.
func (s *simulation) connectAtBoot() {
	s.leftAt = nil
	if s.linkDown {
		s.agent.LinkDown()
		return
	}
	if s.aheadOfStarts() > 0 {
		s.agent.HoldStartsAtBoot(agent.CatchingUp)
	}
	s.agent.LinkUp()
}

func (s *simulation) arriveWhileAway(in Input) {
	if s.waitsAtBroker(in) {
		s.queued = append(s.queued, in)
	}
}

// waitsAtBroker reports whether an input is kept for a robot that is away.
func (s *simulation) waitsAtBroker(in Input) bool {
	return in.kind == triggerInput || in.kind == commandInput ||
		in.kind == messageInput && slices.ContainsFunc(s.subscribed, func(filter string) bool { return topics.Covers(filter, in.topic) })
}

// aheadOfStarts returns how many of the waiting inputs are read before anything starts. As on a robot, that
// takes in every command and every other program's message, which may forbid a start or make it needless.
func (s *simulation) aheadOfStarts() int {
	count := len(s.queued)
	for count > 0 && s.queued[count-1].kind == triggerInput {
		count--
	}
	return count
}

// catchUp hands in what waited at the broker, and lets tasks start.
func (s *simulation) catchUp() {
	queued, held := s.queued, s.aheadOfStarts()
	s.queued = nil
	s.handIn(queued[:held])
	s.agent.CaughtUp()
	s.agent.Step()
	s.handIn(queued[held:])
}

// outage returns how long the robot was away, as far as it can know.
func (s *simulation) outage() time.Duration {
	if s.leftAt == nil {
		return live.UnknownAge
	}
	return s.clock.Elapsed() - *s.leftAt
}

func (s *simulation) handIn(waited []Input) {
	for _, in := range waited {
		if in.kind == messageInput {
			s.deliver(agent.Heard{Topic: in.topic, Payload: []byte(in.data), Waited: true, Age: s.outage()})
			s.agent.Step()
		} else {
			s.apply(in)
		}
	}
}

// publish takes a script's message.
func (s *simulation) publish(m script.Message, done func(error)) error {
	if s.linkDown {
		return agent.ErrAway
	}
	s.note(timeline.Event{Kind: timeline.Publish, Name: m.Topic, Payload: m.Payload, Retained: m.Retain})
	s.clock.AfterFunc(0, func() { done(nil) })
	return nil
}
