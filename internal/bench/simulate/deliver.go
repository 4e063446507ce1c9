package simulate

import (
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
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

func (s *simulation) warn(text string) { s.note(timeline.Event{Kind: timeline.Warning, Name: text}) }
