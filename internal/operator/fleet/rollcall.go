package fleet

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// rollCallTakes is how long no further robot must answer. An agent sends its status at most once a second.
const rollCallTakes = 1500 * time.Millisecond

// callRoll is for a broker that has shown no retained message. RabbitMQ and AWS IoT send none to a wildcard,
// so the robots are asked to speak, and what is retained of those that do is then read by name.
func (s *Survey) callRoll(ctx context.Context, f *Fleet) error {
	call := remote.Message{Topic: protocol.RollCall, Payload: []byte(`{"command":"roll-call"}`)}
	if err := f.Conn.PublishFleeting(ctx, call); err != nil {
		return err
	}
	for before := -1; before < len(s.robots); {
		before = len(s.robots)
		time.Sleep(rollCallTakes)
		if err := f.Conn.Drain(ctx); err != nil {
			return err
		}
		for _, m := range f.Conn.Received(isSurveyed) {
			s.note(m)
		}
	}
	const perRequest = 8 // which is what AWS IoT takes
	for topics := range slices.Chunk(s.topicsByName(), perRequest) {
		held, err := f.Conn.Glance(ctx, topics...)
		if err != nil {
			return err
		}
		for topic, payload := range held {
			s.note(remote.Message{Topic: topic, Payload: payload, Retained: true})
		}
	}
	if s.sawRetained && f.Remark != nil {
		f.Remark("This broker does not list what it retains, so only the robots that are online are known.")
	}
	return nil
}

// topicsByName returns the retained topics that bear on the robots that are known.
func (s *Survey) topicsByName() []string {
	topics := map[string]bool{protocol.FleetStopAll: true}
	for id, robot := range s.robots {
		topics[protocol.Agent(id).Topic(protocol.Status)] = true
		topics[protocol.Agent(id).Topic(protocol.RulesStatus)] = true
		for _, topic := range protocol.FleetStopsFor(protocol.WithSite(robot.Status.Labels)) {
			topics[topic] = true
		}
	}
	return slices.Sorted(maps.Keys(topics))
}
