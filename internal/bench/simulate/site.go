package simulate

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules"
)

// This file adds a site to the simulation, and carries the messages between it and its robots. They take no time.

// CheckSite says why robots cannot be simulated as one site.
func CheckSite(robots []*robotfile.File) error {
	if !hasSite {
		return errors.New("this is the robot build, which has no site; use the full build")
	}
	if len(robots) == 0 {
		return errors.New("a site needs robots; give a robot file for each")
	}
	for i, r := range robots {
		first := robots[0]
		switch site := protocol.SiteOf(r.Labels); {
		case r.RobotID == "":
			return fmt.Errorf("robot file %d has no robotId, which each robot of a site needs", i+1)
		case slices.ContainsFunc(robots[:i], func(other *robotfile.File) bool { return other.RobotID == r.RobotID }):
			return fmt.Errorf("two robot files have the robotId %s", r.RobotID)
		case site != protocol.SiteOf(first.Labels):
			return fmt.Errorf("robot %s belongs to the site %s, and robot %s to %s; simulate one site at a time",
				first.RobotID, protocol.SiteOf(first.Labels), r.RobotID, site)
		case r.Broker.Prefixed("") != first.Broker.Prefixed(""):
			return fmt.Errorf("the robots %s and %s have different topic prefixes, so one site cannot reach both", first.RobotID, r.RobotID)
		}
	}
	return nil
}

func (s *simulation) buildSite() error {
	if err := CheckSite(s.Site); err != nil {
		return err
	}
	file := &robotfile.File{}
	file.Broker.Prefix = s.Site[0].Broker.Prefix
	file.MakeSite(protocol.SiteOf(s.Site[0].Labels))
	s.main, s.retained = s.newHost(file), map[string][]byte{}
	for _, r := range s.Site {
		h := s.newHost(r)
		h.name, s.robots = r.RobotID, append(s.robots, h)
	}
	return nil
}

// newRole returns nil for a robot that is simulated alone.
func (h *host) newRole() siterole.Role {
	switch boot := strconv.Itoa(h.boots); {
	case h.file.IsSite:
		return newDispatcher(h.file.RobotID, boot)
	case h.name != "":
		return station.Member(h.file, boot)
	default:
		return nil
	}
}

// route hands an input to the robot that it names, a topic line to all who listen, and any other to the site.
func (s *simulation) route(in Input) {
	named := slices.IndexFunc(s.robots, func(h *host) bool { return h.name == in.robot })
	switch {
	case s.Site == nil:
		s.main.apply(s.main.addressed(in))
	case named >= 0:
		s.robots[named].apply(s.robots[named].addressed(in))
	case in.robot != "":
		s.fail(in, fmt.Errorf("robot: no robot file has the robotId %s", loose.Quote(in.robot)))
	case in.kind == messageInput:
		s.broadcast(in)
	case in.kind == stateInput || in.kind == pinInput || in.kind == analogInput:
		s.fail(in, errors.New(`a site has no state and no inputs; add "robot" with the id of the robot that this line is for`))
	default:
		s.main.apply(in)
	}
}

func (s *simulation) broadcast(in Input) {
	listeners := slices.DeleteFunc(s.hosts(), func(h *host) bool { return !h.listensTo(in) })
	if len(listeners) == 0 {
		listeners = []*host{s.main} // It warns of that.
	}
	for _, h := range listeners {
		h.apply(h.addressed(in))
	}
}

func (h *host) listensTo(in Input) bool {
	filters := h.subscribed
	if h.isConnected() {
		filters = slices.AppendSeq(slices.Clone(h.agent.Sources().Filters), maps.Values(h.file.AllStateTopics()))
	}
	return h.addressed(in).kind != messageInput || covers(filters, in.topic)
}

func covers(filters []string, topic string) bool {
	return slices.ContainsFunc(filters, func(filter string) bool { return topics.Covers(filter, topic) })
}

func (h *host) isConnected() bool { return h.agent != nil && !h.linkDown }

// carry delivers a message if it is one between the site and a robot, and reports whether it is.
func (s *simulation) carry(m siterole.Message) bool {
	if s.Site == nil {
		return false
	}
	name, prefix := s.main.file.RobotID, s.main.file.Broker.Prefixed
	between := []string{protocol.SiteHello(name), protocol.SiteOrders(name, "+"), protocol.SiteReports(name, "+")}
	if !slices.ContainsFunc(between, func(filter string) bool { return topics.Covers(prefix(filter), m.Topic) }) {
		return false
	}
	s.publish(m)
	return true
}

func (s *simulation) publish(m siterole.Message) {
	if m.Retain {
		s.retained[m.Topic] = m.Payload
	}
	for _, h := range s.hosts() {
		h.hearSite(m.Topic, m.Payload)
	}
}

func (h *host) hearSite(topic string, payload []byte) {
	if !h.isConnected() {
		return
	}
	for _, filter := range h.agent.SiteFilters() {
		if topics.Covers(h.file.Broker.Prefixed(filter), topic) {
			h.agent.HearSite(topic, payload)
		}
	}
}

// joinSite follows each connection to the broker.
func (h *host) joinSite() {
	for _, topic := range slices.Sorted(maps.Keys(h.sim.retained)) {
		h.hearSite(topic, h.sim.retained[topic])
	}
	h.announce(true)
}

// announce publishes the status of a site's robot, or its last will.
func (h *host) announce(online bool) {
	if h.name == "" {
		return
	}
	status := h.agent.Status()
	status.Online = online
	topic := h.file.Broker.Prefixed(h.file.Root().Topic(protocol.Status))
	h.sim.publish(siterole.Message{Topic: topic, Payload: loose.Encode(status), Retain: true})
}

// onlyWaits reports whether a host of a site has nothing ahead but to look now and then whether a robot is free.
func (s *simulation) onlyWaits(h *host) bool {
	const longestSilence = 370 * loose.Day
	queue := h.status.Queue
	if hasRoutines(h.agent.Engine().Rules()) {
		return false
	}
	return queue.Pending+queue.Running == 0 || queue.Pending == queue.Held+queue.Blocked && s.clock.Elapsed() > s.lastEvent+longestSilence
}

func (h *host) isHeardBySite(topic string) bool {
	sources := h.agent.Engine().Rules().ForSite(protocol.SiteOf(h.file.Labels)).Sources
	return slices.ContainsFunc(sources, func(source *rules.Source) bool { return source.Matches(topic) })
}
