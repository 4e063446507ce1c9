package simulate

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var origin = plan.Origin{Source: "simulate"}

// addressed turns a message on one of the agent's own input topics into that input.
func (s *simulation) addressed(in Input) Input {
	for name, kind := range map[string]inputKind{"triggers": triggerInput, "commands": commandInput} {
		if in.kind == messageInput && in.topic == s.Robot.Broker.Topic(s.Robot.RobotID, name) {
			in.kind = kind
		}
	}
	return in
}

// deliver hands another program's message to all that listen to its topic.
func (s *simulation) deliver(topic string, message []byte) {
	s.note(timeline.Event{Kind: timeline.Heard, Name: topic, Payload: message})
	names := slices.Sorted(maps.Keys(s.Robot.StateTopics))
	names = slices.DeleteFunc(names, func(name string) bool { return s.Robot.StateTopics[name] != topic })
	if topic == s.Robot.Broker.Topic(s.Robot.RobotID, "state") {
		names = append(names, "")
	}
	for _, name := range names {
		s.agent.SetStateFrom(topic, name, message, func(err error) {
			if err != nil {
				s.warn("the state that came from " + topic + " is dropped: " + err.Error())
			}
		})
	}
	if len(names) == 0 {
		s.warn("nothing listens to " + topic + "; give --config a robot file that has it among its stateTopics")
	}
}

func (s *simulation) warn(text string) { s.note(timeline.Event{Kind: timeline.Warning, Name: text}) }
