package link

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const fleetStopTopics = "fleet/stop/"

// subscriptions is what a connection has asked for. Only the goroutine that attends it changes them.
type subscriptions struct {
	foreign map[string]byte // other programs' topics
	refused []string
	// sources are those that the broker has been told of.
	sources atomic.Pointer[agent.Sources]
	refusal atomic.Pointer[string]
}

func (s *subscriptions) problem() string {
	if refusal := s.refusal.Load(); refusal != nil {
		return *refusal
	}
	return ""
}

// ownFilters are the robot's inputs. At QoS 1 the broker would keep state for an absent robot, and hand it over stale.
func (c *Config) ownFilters() map[string]byte {
	base := c.Broker.Prefixed(protocol.Robot(c.RobotID).Topic(""))
	return map[string]byte{base + "triggers": 1, base + "commands": 1, base + "rules": 1, c.Broker.Prefixed(protocol.FleetRules): 1, base + "state": 0}
}

// fixedFilters are those that no rules change, and that the robot cannot do without.
func (c *Config) fixedFilters() map[string]byte {
	filters := c.ownFilters()
	maps.Copy(filters, c.foreignFilters(nil))
	return filters
}

// foreignFilters keeps them from overlapping where it can: a broker may send a message once for each that it matches.
func (c *Config) foreignFilters(sources []string) map[string]byte {
	robot := &rules.Robot{AllowedTopics: c.AllowedTopics}
	mayHear := func(filter string) bool {
		return robot.Allows(filter) &&
			!topics.Overlap(filter, c.Broker.Prefixed("robots/#")) && !topics.Overlap(filter, c.Broker.Prefixed("fleet/#"))
	}
	var apart []string
	for _, filter := range sources {
		for i := 0; i < len(apart); i++ {
			if both := span(filter, apart[i]); topics.Overlap(filter, apart[i]) && (both == filter || both == apart[i] || mayHear(both)) {
				filter, apart, i = both, slices.Delete(apart, i, i+1), -1
			}
		}
		apart = append(apart, filter)
	}
	filters := map[string]byte{}
	for _, filter := range apart {
		filters[filter] = 1
	}
	for _, topic := range c.StateTopics {
		if !slices.ContainsFunc(apart, func(filter string) bool { return topics.Covers(filter, topic) }) {
			filters[topic] = 0
		}
	}
	return filters
}

// span returns the narrowest filter that covers two.
func span(a, b string) string {
	var both []string
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	for i := range max(len(as), len(bs)) {
		switch {
		case i >= min(len(as), len(bs)) || as[i] == "#" || bs[i] == "#":
			return strings.Join(append(both, "#"), "/")
		case as[i] == bs[i]:
			both = append(both, as[i])
		default:
			both = append(both, "+")
		}
	}
	return strings.Join(both, "/")
}

// subscribe is done on each connection: the broker may have lost the session.
func (s *session) subscribe() error {
	if err := s.require(s.ownFilters()); err != nil {
		return err
	}
	// At QoS 0 a stop passes whatever is queued for the robot.
	err := s.hearingFleetStops.try(func() error { return s.require(map[string]byte{s.fleetStops + "+": 0}) })
	if err == nil {
		_, err = s.followSources()
	}
	return err
}

// hearsItsSources holds back the news of new rules until whoever acts on it will be heard.
func (s *session) hearsItsSources() bool {
	told, now := s.subscriptions.sources.Load(), s.agent.Sources()
	if told == now || slices.Equal(told.Filters, now.Filters) {
		return true
	}
	s.choreAdded.raise()
	return false
}

// followSources brings the subscriptions in line with the rules, and reports whether it has added any.
func (s *session) followSources() (subscribed bool, err error) {
	sources, had := s.agent.Sources(), s.subscriptions.foreign
	if had != nil && sources == s.subscriptions.sources.Load() {
		return false, nil
	}
	wanted := s.foreignFilters(sources.Filters)
	added := maps.Clone(wanted)
	maps.DeleteFunc(added, func(filter string, qos byte) bool {
		before, has := had[filter]
		return has && before == qos
	})
	// The session may have filters from before a restart, and a message does not say which one brought it.
	unwanted := slices.DeleteFunc(slices.AppendSeq(s.notedFilters(), maps.Keys(had)), func(filter string) bool {
		_, isWanted := wanted[filter]
		_, isOwn := s.ownFilters()[filter]
		return isWanted || isOwn
	})
	s.noteFilters(slices.AppendSeq(slices.Clone(unwanted), maps.Keys(wanted)))
	s.subscriptions.refused = slices.DeleteFunc(s.subscriptions.refused, func(f string) bool { return slices.Contains(unwanted, f) })
	// Subscribing first leaves no gap in which a message is missed.
	if err := s.require(added); err != nil {
		return false, err
	}
	if len(unwanted) > 0 {
		if err := s.await(s.client.Unsubscribe(unwanted...)); err != nil {
			return false, fmt.Errorf("unsubscribing: %w", err)
		}
	}
	s.noteFilters(slices.Collect(maps.Keys(wanted)))
	s.subscriptions.foreign = wanted
	s.subscriptions.sources.Store(sources)
	s.wake.raise()
	return len(added) > 0, nil
}

// fetchState has the broker send again what it retains on the state topics that sources share.
func (s *session) fetchState() error {
	shared := map[string]byte{}
	for filter, qos := range s.subscriptions.foreign {
		for _, topic := range s.StateTopics {
			if qos > 0 && topics.Covers(filter, topic) {
				shared[filter] = qos
			}
		}
	}
	return s.require(shared)
}

func (s *session) notedFilters() []string {
	if outbox := s.agent.Outbox(); outbox != nil {
		return strings.FieldsFunc(outbox.Session().Filters, func(r rune) bool { return r == 0 })
	}
	return nil
}

func (s *session) noteFilters(filters []string) {
	slices.Sort(filters)
	filters = slices.Compact(filters)
	if outbox := s.agent.Outbox(); outbox != nil && !slices.Equal(filters, s.notedFilters()) {
		outbox.ChangeSession(func(session *persist.Session) { session.Filters = strings.Join(filters, "\x00") })
		go s.agent.Inspect(func(*plan.Engine) {}) // an idle loop would not notice that there is something to store
	}
}

// require subscribes, and reports what the broker refuses as the link's problem.
func (s *session) require(filters map[string]byte) error {
	refused, err := s.subscribeTo(filters)
	say := func(filters []string) string {
		return "the broker refused the subscription to " + strings.Join(filters, ", ") + "; check its ACL"
	}
	if refused != nil {
		s.Log.Error(say(refused))
	}
	all := append(s.subscriptions.refused, refused...)
	slices.Sort(all)
	s.subscriptions.refused = slices.Compact(all)
	var refusal string
	if len(all) > 0 {
		refusal = say(s.subscriptions.refused)
	}
	s.subscriptions.refusal.Store(&refusal)
	return err
}

// mostPerRequest keeps a request small: brokers limit its size and its filters.
const mostPerRequest = 8

func (s *session) subscribeTo(filters map[string]byte) (refused []string, err error) {
	for names := range slices.Chunk(slices.Sorted(maps.Keys(filters)), mostPerRequest) {
		some := map[string]byte{}
		for _, name := range names {
			some[name] = filters[name]
		}
		token := s.client.SubscribeMultiple(some, nil)
		if err := s.await(token); err != nil {
			return nil, fmt.Errorf("subscribing: %w", err)
		}
		refused = append(refused, mqttconn.Refusals(token)...)
	}
	return refused, nil
}
