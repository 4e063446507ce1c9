package simulate

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// This file stands in for the broker and the link to it. The robot is away while its power is off or the link is down.

// needsBroker reports whether the input reaches the robot over MQTT.
func (in Input) needsBroker() bool {
	return in.kind == triggerInput || in.kind == commandInput || in.kind == stateInput || in.kind == messageInput
}

// setLink cuts or mends the link. It stays so over a power cut.
func (h *host) setLink(up bool) {
	if up != h.linkDown {
		return
	}
	h.note(timeline.Event{Kind: timeline.Link, On: up})
	if !up && h.agent != nil {
		h.leaveBroker()
		h.leftAt = new(h.sim.clock.Elapsed())
		h.agent.LinkDown()
	}
	h.linkDown = !up
	if up && h.agent != nil {
		h.agent.HoldStarts(agent.CatchingUp)
		h.agent.LinkUp()
		h.agent.Step()
		h.catchUp()
	}
}

// leaveBroker notes what the broker will keep for the robot.
func (h *host) leaveBroker() {
	if !h.linkDown {
		h.announce(false)
		h.subscribed = slices.Clone(h.agent.Sources().Filters)
		for topic, qos := range h.file.StateQoS() {
			if qos > 0 {
				h.subscribed = append(h.subscribed, topic)
			}
		}
	}
}

// connectAtBoot comes before the agent's Start.
func (h *host) connectAtBoot() {
	h.leftAt = nil
	if h.linkDown {
		h.agent.LinkDown()
		return
	}
	if h.aheadOfStarts() > 0 {
		h.agent.HoldStartsAtBoot(agent.CatchingUp)
	}
	h.agent.LinkUp()
}

func (h *host) arriveWhileAway(in Input) {
	if h.waitsAtBroker(in) {
		h.queued = append(h.queued, in)
	}
}

// waitsAtBroker reports whether an input is kept for a robot that is away.
func (h *host) waitsAtBroker(in Input) bool {
	return in.kind == triggerInput || in.kind == commandInput ||
		in.kind == messageInput && slices.ContainsFunc(h.subscribed, func(filter string) bool { return topics.Covers(filter, in.topic) })
}

// aheadOfStarts returns how many of the waiting inputs are read before anything starts. As on a robot, that
// takes in every command and every other program's message, which may forbid a start or make it needless.
func (h *host) aheadOfStarts() int {
	count := len(h.queued)
	for count > 0 && h.queued[count-1].kind == triggerInput {
		count--
	}
	return count
}

// catchUp hands in what waited at the broker, and lets tasks start.
func (h *host) catchUp() {
	queued, held := h.queued, h.aheadOfStarts()
	h.queued = nil
	h.joinSite()
	h.handIn(queued[:held])
	h.agent.CaughtUp()
	h.agent.Step()
	h.handIn(queued[held:])
}

// outage returns how long the robot was away, as far as it can know.
func (h *host) outage() time.Duration {
	if h.leftAt == nil {
		return live.UnknownAge
	}
	return h.sim.clock.Elapsed() - *h.leftAt
}

func (h *host) handIn(waited []Input) {
	for _, in := range waited {
		if in.kind == messageInput {
			h.deliver(agent.Heard{Topic: in.topic, Payload: []byte(in.data), Waited: true, Age: h.outage()})
			h.agent.Step()
		} else {
			h.apply(in)
		}
	}
}

// publish takes a script's message.
func (h *host) publish(m script.Message, done func(error)) error {
	if h.linkDown {
		return agent.ErrAway
	}
	if h.sim.carry(siterole.Message{Topic: m.Topic, Payload: m.Payload, Retain: m.Retain}) {
		return nil
	}
	h.note(timeline.Event{Kind: timeline.Publish, Name: m.Topic, Payload: m.Payload, Retained: m.Retain})
	h.sim.clock.AfterFunc(0, func() { done(nil) })
	return nil
}
