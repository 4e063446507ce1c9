package simulate

import (
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var origin = plan.Origin{Source: "simulate"}

// addressed turns a message on one of the agent's own input topics into that input.
func (h *host) addressed(in Input) Input {
	for name, kind := range map[string]inputKind{protocol.Triggers: triggerInput, protocol.Commands: commandInput} {
		if in.kind == messageInput && in.topic == h.file.Broker.Prefixed(h.file.Root().Topic(name)) {
			in.kind = kind
		}
	}
	return in
}

// deliver hands another program's message to all that listen to its topic.
func (h *host) deliver(m agent.Heard) {
	h.note(timeline.Event{Kind: timeline.Heard, Name: m.Topic, Payload: m.Payload})
	hearing := h.agent.Hear(m, nil)
	for _, fault := range hearing.Faults {
		h.warn(fault.Error())
	}
	broker, root := h.file.Broker, h.file.Root()
	switch {
	case m.Topic == broker.Prefixed(protocol.FleetRules) || m.Topic == broker.Prefixed(root.Topic(protocol.Rules)):
		h.warn(`rules topics are not simulated; write {"command": "set-rules", "rules": …}`)
	case !hearing.Listened && h.sim.Site == nil && h.isHeardBySite(m.Topic):
		h.warn("only the site listens to " + m.Topic + ", since its event is pooled; simulate with --site")
	case !hearing.Listened:
		h.warn("nothing listens to " + m.Topic +
			"; give the rules a source for it, or --config a robot file that has it among its stateTopics")
	}
}

func (h *host) warn(text string) { h.note(timeline.Event{Kind: timeline.Warning, Name: text}) }
