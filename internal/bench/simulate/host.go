package simulate

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// host is one robot or the site, with all that outlasts its power cuts.
type host struct {
	sim  *simulation
	file *robotfile.File
	// name is set for a robot of a site.
	name   string
	store  *persist.Store
	driver *hw.Sim
	agent  *agent.Agent // nil while the power is off
	boots  int
	status agent.Status     // as last seen
	pins   map[string]Input // the last line for each input
	pooled map[string]bool  // the site's tasks that run here

	linkDown   bool
	leftAt     *time.Duration // when the link was cut; nil if the power has been off since
	queued     []Input        // what the broker keeps while the host is away
	subscribed []string       // the filters for which the broker keeps messages
}

func (s *simulation) newHost(file *robotfile.File) *host {
	return &host{sim: s, file: file, store: persist.InMemory(), driver: &hw.Sim{}, pins: map[string]Input{}, pooled: map[string]bool{}}
}

func (h *host) due() (time.Duration, bool) {
	if h.agent == nil {
		return 0, false
	}
	return h.agent.Due()
}

func (h *host) note(e timeline.Event) {
	e.Robot = h.name
	h.sim.note(e)
}

func (h *host) apply(in Input) {
	fail := func(err error) { h.sim.fail(in, err) }
	if in.kind == pinInput || in.kind == analogInput {
		h.pins[in.data] = in
	}
	switch {
	case in.kind == powerInput && in.on != (h.agent != nil):
		h.note(timeline.Event{Kind: timeline.Power, On: in.on})
		if in.on {
			h.powerOn()
			return
		}
		h.status = h.agent.Status()
		h.leaveBroker()
		fail(h.agent.Close())
		h.agent = nil
	case in.kind == linkInput:
		h.setLink(in.on)
	case h.agent == nil || h.linkDown && in.needsBroker():
		h.arriveWhileAway(in)
	case in.kind == triggerInput:
		h.agent.Trigger([]byte(in.data), origin, nil)
	case in.kind == commandInput:
		h.agent.Command([]byte(in.data), origin, func(reply plan.Reply) { h.Said(&reply) })
	case in.kind == stateInput:
		h.note(timeline.Event{Kind: timeline.State, Payload: []byte(in.data)})
		h.agent.SetState("", []byte(in.data), fail)
	case in.kind == messageInput:
		h.deliver(agent.Heard{Topic: in.topic, Payload: []byte(in.data)})
	case in.kind == pinInput:
		fail(h.setPin(in))
	case in.kind == analogInput:
		h.note(timeline.Reading(in.data, in.value))
		fail(h.setPin(in))
	}
	if h.agent != nil {
		h.agent.Step()
	}
}

func (h *host) setPin(in Input) error {
	if in.kind == analogInput {
		return h.agent.Board().SetAnalog(in.data, in.value)
	}
	return h.agent.Board().Flip(in.data, in.on)
}

func (h *host) powerOn() {
	if h.sim.err != nil {
		return
	}
	h.boots++
	config := station.AgentConfig(h.file)
	config.Engine.Role, config.Rules, config.Driver, config.Clock = h.newRole(), h.sim.Rules, h.driver, h.sim.clock
	config.Observer, config.Publish, config.OpenStore = h, h.publish, func() (agent.Store, error) { return h.store, nil }
	h.agent, h.sim.err = agent.New(config)
	for _, name := range slices.Sorted(maps.Keys(h.pins)) {
		if h.sim.err == nil {
			h.sim.err = h.setPin(h.pins[name])
		}
	}
	if h.sim.err == nil {
		h.connectAtBoot()
	}
	if h.sim.err == nil {
		h.sim.err = h.agent.Start(nil)
	}
	if h.sim.err != nil {
		h.agent, h.sim.err = nil, fmt.Errorf("the simulated robot did not start: %w", h.sim.err)
		return
	}
	if !h.linkDown {
		h.catchUp()
	}
}

// A host is its agent's Observer.

func (h *host) Said(m plan.Message) {
	if change, ok := m.(*plan.TaskChange); ok && change.Pooled && change.State == protocol.Started {
		h.pooled[change.ID] = true
	} else if ok {
		delete(h.pooled, change.ID)
	}
	h.note(timeline.Event{Kind: timeline.Message, Message: m})
}

func (h *host) Switched(pin string, output, on bool) { h.note(timeline.Switch(pin, output, on)) }

func (h *host) LevelSet(output string, percent float64, ramp time.Duration) {
	h.note(timeline.Level(output, percent, ramp))
}

func (*host) Committed(time.Duration) {}
func (*host) Started(time.Duration)   {}
