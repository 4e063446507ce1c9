package link

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
)

// subscription is one row of the table of what the agent listens to.
type subscription struct {
	filter string
	qos    byte
	// hangUps is as in subject. It is 0 for a filter that the agent cannot do without.
	hangUps int
	// optional is set if it is no problem to report that the broker refuses it.
	optional bool
}

func (s subscription) subject() *subject {
	if s.hangUps == 0 {
		return nil
	}
	return &subject{name: "the subscription to " + s.filter, hangUps: s.hangUps, keptIfTaken: true}
}

// subscriptions is what one connection has asked for. Each connection asks for all: the broker may have lost the session.
type subscriptions struct {
	begun bool
	// changed is set while the broker has not been asked for all that is wanted.
	changed    bool
	unanswered int
	asked      map[string]byte
	// refused has the filters that the broker turned down or hangs up on, each with whether that is a problem.
	refused map[string]bool
	// leftOut are those among them that were not even tried. They are looked at again at retryAt.
	leftOut []string
	retryAt time.Duration

	sources       *agent.Sources // those that asked is for
	previous      bool           // the fleet's previous rules are wanted
	standingStops map[string]string
}

func (s *subscriptions) settled() bool { return s.begun && !s.changed && s.unanswered == 0 }

// has reports whether the broker has granted a filter.
func (s *subscriptions) has(filter string) bool {
	_, asked := s.asked[filter]
	_, refused := s.refused[filter]
	return asked && !refused && s.settled()
}

func (s *subscriptions) wantPrevious(wanted bool) { s.previous, s.changed = wanted, true }

func (s *subscriptions) isFirstCopy(m mqttconn.Message) bool {
	content := digest(m.Payload)
	isFirst := s.standingStops[m.Topic] != content
	if s.standingStops == nil {
		s.standingStops = map[string]string{}
	}
	s.standingStops[m.Topic] = content
	return isFirst
}

func (s *subscriptions) problem() string {
	var filters []string
	for filter, isProblem := range s.refused {
		if isProblem {
			filters = append(filters, filter)
		}
	}
	if filters == nil {
		return ""
	}
	slices.Sort(filters)
	return "the broker refused the subscription to " + strings.Join(filters, ", ") + "; check its ACL"
}

// ownSubscriptions are the agent's inputs. At QoS 1 the broker would keep state for an absent robot.
func (c *Config) ownSubscriptions() []subscription {
	own := func(name string) string { return c.Broker.Prefixed(c.root().Topic(name)) }
	return []subscription{
		{filter: own(protocol.Commands), qos: 1},
		{filter: own(protocol.Rules), qos: 1},
		{filter: c.Broker.Prefixed(protocol.FleetRules), qos: 1},
		{filter: own(protocol.Triggers), qos: 1},
		{filter: own(protocol.State)},
	}
}

// FixedFilters returns, with its QoS, each filter that the agent needs whatever its rules are.
func (c *Config) FixedFilters() map[string]byte {
	filters := c.foreignFilters(nil)
	for _, s := range c.ownSubscriptions() {
		filters[s.filter] = s.qos
	}
	return filters
}

// fleetStops uses QoS 0, at which a stop passes whatever is queued for the robot.
func (l *Link) fleetStops() subscription {
	return subscription{filter: l.prefixed(protocol.FleetStops + "+"), hangUps: manyHangUps}
}

// wanted returns the whole table for this moment. foreign are the filters for other programs' topics.
func (l *Link) wanted(foreign map[string]byte) []subscription {
	fleetStops := l.fleetStops()
	table := append(l.config.ownSubscriptions(), fleetStops)
	for _, filter := range slices.Sorted(maps.Keys(foreign)) {
		table = append(table, subscription{filter: filter, qos: foreign[filter], hangUps: manyHangUps})
	}
	for _, filter := range l.siteFilters {
		row := subscription{filter: filter}
		if l.config.root() == protocol.Robot(l.config.RobotID) { // The ACL of a robot that has no site may well lack it.
			row.hangUps, row.optional = manyHangUps, true
		}
		table = append(table, row)
	}
	temporary := func(filter string, qos byte) {
		table = append(table, subscription{filter: filter, qos: qos, hangUps: fewHangUps, optional: true})
	}
	if l.conn.subscriptions.previous {
		temporary(l.prefixed(protocol.PreviousRules), 0)
	}
	if l.phase != catchingUp {
		return table
	}
	if !l.isRefused(fleetStops.subject()) { // RabbitMQ and AWS IoT send no retained message to a wildcard
		for _, topic := range protocol.FleetStopsFor(l.agent.Labels()) {
			temporary(l.prefixed(topic), 0)
		}
	}
	temporary(l.root.Topic(protocol.Status), l.conn.backlog.markQoS)
	return table
}

// subscribe brings the subscriptions in line with what is wanted.
func (l *Link) subscribe() {
	c, s, sources := l.conn, &l.conn.subscriptions, l.agent.Sources()
	if s.leftOut != nil && l.reached(s.retryAt) {
		for _, filter := range s.leftOut {
			delete(s.asked, filter)
			delete(s.refused, filter)
		}
		s.leftOut, s.changed = nil, true
	}
	if !s.begun || !s.changed && sources == s.sources {
		return
	}
	if s.asked == nil {
		s.asked, s.refused = map[string]byte{}, map[string]bool{}
	}
	s.sources, s.changed = sources, true
	foreign := l.config.foreignFilters(sources.Filters)
	// The session may have filters from before a restart, and a message does not say which one brought it.
	noted := l.notedFilters()
	l.noteFilters(slices.AppendSeq(slices.Clone(noted), maps.Keys(foreign)))
	unwanted := slices.AppendSeq(noted, maps.Keys(s.asked))
	for _, row := range l.wanted(foreign) {
		unwanted = slices.DeleteFunc(unwanted, func(filter string) bool { return filter == row.filter })
		if qos, asked := s.asked[row.filter]; asked && qos == row.qos {
			continue
		}
		if l.awaitsSuspect() {
			return
		}
		l.ask(row)
	}
	// Subscribing first leaves no gap in which a message is missed.
	slices.Sort(unwanted)
	for _, filter := range slices.Compact(unwanted) {
		delete(s.asked, filter)
		delete(s.refused, filter)
		c.unsubscribe(filter, func() { l.forgetFilter(filter) })
	}
	s.changed = false
}

func (l *Link) ask(row subscription) {
	c, s := l.conn, &l.conn.subscriptions
	s.asked[row.filter] = row.qos
	if l.isRefused(row.subject()) {
		s.refused[row.filter], s.leftOut, s.retryAt = !row.optional, append(s.leftOut, row.filter), l.now+restingFor
		l.stepAgain()
		return
	}
	s.unanswered++
	c.subscribe(row.filter, row.qos, row.subject(), func(refused bool) {
		s.unanswered--
		c.backlog.needsRound = true // for the retained messages that follow
		if refused {
			s.refused[row.filter] = !row.optional
		}
		if refused && !row.optional {
			l.config.Log.Error("the broker refused the subscription to " + row.filter + "; check its ACL")
		}
	})
}

// notedFilters returns the filters for other programs' topics that the session may have.
func (l *Link) notedFilters() []string {
	if outbox := l.agent.Outbox(); outbox != nil {
		return strings.FieldsFunc(outbox.Session().Filters, func(r rune) bool { return r == 0 })
	}
	return nil
}

func (l *Link) noteFilters(filters []string) {
	slices.Sort(filters)
	filters = slices.Compact(filters)
	if outbox := l.agent.Outbox(); outbox != nil && !slices.Equal(filters, l.notedFilters()) {
		outbox.ChangeSession(func(session *persist.Session) { session.Filters = strings.Join(filters, "\x00") })
		l.agent.AfterInputs(func() {}) // an idle loop would not notice that there is something to store
	}
}

func (l *Link) forgetFilter(ended string) {
	if _, askedAgain := l.conn.subscriptions.asked[ended]; !askedAgain {
		l.noteFilters(slices.DeleteFunc(l.notedFilters(), func(filter string) bool { return filter == ended }))
	}
}

// restoreDots goes by all that the session may be subscribed to, since it delivers before the link has subscribed.
func (l *Link) restoreDots(topic string) string {
	return topics.RestoreDots(topic, l.fixedFilters, l.agent.Sources().Filters)
}

// foreignFilters keeps them from overlapping where it can: a broker may send a message once for each that it matches.
func (c *Config) foreignFilters(sources []string) map[string]byte {
	robot := &rules.Robot{AllowedTopics: c.AllowedTopics}
	mayHear := func(filter string) bool {
		agents := []string{protocol.Robots, protocol.Sites, protocol.Fleet}
		return robot.Allows(filter) && !slices.ContainsFunc(agents, func(own string) bool {
			return topics.Overlap(filter, c.Broker.Prefixed(own+"#"))
		})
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
	for topic, qos := range c.StateTopics {
		if !slices.ContainsFunc(apart, func(filter string) bool { return topics.Covers(filter, topic) }) {
			filters[topic] = qos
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
