package simulate

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var origin = plan.Origin{Source: "simulate"}

// addressed turns a message on one of the agent's own input topics into that input.
func (s *simulation) addressed(in Input) Input {
	for name, kind := range map[string]inputKind{protocol.Triggers: triggerInput, protocol.Commands: commandInput} {
		if in.kind == messageInput && in.topic == s.Robot.Broker.Prefixed(protocol.Robot(s.Robot.RobotID).Topic(name)) {
			in.kind = kind
		}
	}
	return in
}

// deliver hands another program's message to all that listen to its topic.
func (s *simulation) deliver(m agent.Heard) {
	s.note(timeline.Event{Kind: timeline.Heard, Name: m.Topic, Payload: m.Payload})
	hearing := s.agent.Hear(m, nil)
	for _, fault := range hearing.Faults {
		s.warn(fault.Error())
	}
	broker, root := s.Robot.Broker, protocol.Robot(s.Robot.RobotID)
	switch {
	case m.Topic == broker.Prefixed(protocol.FleetRules) || m.Topic == broker.Prefixed(root.Topic(protocol.Rules)):
		s.warn(`rules topics are not simulated; write {"command": "set-rules", "rules": …}`)
	case !hearing.Listened:
		s.warn("nothing listens to " + m.Topic +
			"; give the rules a source for it, or --config a robot file that has it among its stateTopics")
	}
}

// waitsAtBroker reports whether an input is kept for a robot that is off.
func (s *simulation) waitsAtBroker(in Input) bool {
	return in.kind == triggerInput || in.kind == commandInput ||
		in.kind == messageInput && slices.ContainsFunc(s.subscribed, func(filter string) bool { return topics.Covers(filter, in.topic) })
}

// lastCommand returns the index of the last one that waits at the broker, or -1. As on a robot, nothing starts ahead of it.
func (s *simulation) lastCommand() int {
	for i, in := range slices.Backward(s.queued) {
		if in.kind == commandInput {
			return i
		}
	}
	return -1
}

// catchUp hands in what waited at the broker.
func (s *simulation) catchUp() {
	queued, lastCommand := s.queued, s.lastCommand()
	s.queued = nil
	for i, in := range queued {
		if in.kind == messageInput {
			s.deliver(agent.Heard{Topic: in.topic, Payload: []byte(in.data), Stale: true})
			s.agent.Step()
		} else {
			s.apply(in)
		}
		if i == lastCommand {
			s.agent.CaughtUp()
			s.agent.Step()
		}
	}
}

func (s *simulation) warn(text string) { s.note(timeline.Event{Kind: timeline.Warning, Name: text}) }
