// Package protocol is what agents and their operators agree on over MQTT: the layout of the topics, and the states
// of a task. The status message is in the package agentstatus. Topics here are without the broker's topic prefix.
package protocol

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Root is what all topics of one agent begin with, such as "robots/42/".
type Root string

// The first levels of the topics.
const (
	Robots = "robots/"
	Sites  = "sites/"
	Fleet  = "fleet/"
)

// Robot returns the root of a robot's topics. The id may be +.
func Robot(id string) Root { return Root(Robots + id + "/") }

// Site returns the root of a site's topics. The name may be +.
func Site(name string) Root { return Root(Sites + name + "/") }

// Topic returns one of the topics under the root.
func (r Root) Topic(name string) string { return string(r) + name }

// SplitRobot takes a robot's topic apart. Both results are empty for any other topic.
func SplitRobot(topic string) (id, name string) {
	if rest, ok := strings.CutPrefix(topic, Robots); ok {
		id, name, _ = strings.Cut(rest, "/")
	}
	return id, name
}

// The topics under a Root on which an agent listens.
const (
	Triggers = "triggers"
	Commands = "commands"
	Rules    = "rules"
	State    = "state"
)

// The topics under a Root on which an agent sends.
const (
	Decisions   = "decisions"
	Tasks       = "tasks"
	Replies     = "replies"
	RulesStatus = "rules/status"
	Status      = "status"
	// Seen keeps what the last will cannot say, because the will is fixed when the agent connects.
	Seen = "seen"
)

// The topics of the whole fleet.
const (
	FleetRules = Fleet + "rules"
	// PreviousRules keeps the fleet's rules from before the last push.
	PreviousRules = FleetRules + "/previous"
	// FleetStops is followed by one level that stands for the robots that a stop selects.
	FleetStops = Fleet + "stop/"
	// FleetStopAll holds the stop that selects every robot.
	FleetStopAll = FleetStops + "all"
	// RollCall asks every agent to send its status. It lies among the stops, so that an ACL which lets those pass needs no change.
	RollCall = FleetStops + "roll-call"
	// FleetHistory is followed by a revision.
	FleetHistory = Fleet + "history/"
)

// FleetStop returns the topic of the stop for the robots that have these labels.
// It is the same for equal labels, so that a stop takes the place of the one that it repeats.
func FleetStop(labels map[string]string) string {
	if len(labels) == 0 {
		return FleetStopAll
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, name+"="+labels[name])
	}
	digest := sha256.Sum256([]byte(strings.Join(pairs, ",")))
	return fmt.Sprintf("%s%x", FleetStops, digest[:8])
}

// MostLabelsByName is for how many labels FleetStopsFor is complete. Brokers limit a client's subscriptions.
const MostLabelsByName = 5

// FleetStopsFor returns the topics on which a stop for a robot with these labels may stand. Some brokers send a
// retained message only to a client that names its topic. Of more than MostLabelsByName labels, the first by name count.
func FleetStopsFor(labels map[string]string) (topics []string) {
	names := slices.Sorted(maps.Keys(labels))
	names = names[:min(len(names), MostLabelsByName)]
	for subset := range 1 << len(names) {
		selected := map[string]string{}
		for i, name := range names {
			if subset&(1<<i) != 0 {
				selected[name] = labels[name]
			}
		}
		topics = append(topics, FleetStop(selected))
	}
	return topics
}

// Filters returns filters that together match every topic of robots and their operators.
func Filters() []string {
	return append([]string{FleetRules, PreviousRules, FleetStops + "+", FleetHistory + "#"}, Robot("+").filters()...)
}

func (r Root) filters() (filters []string) {
	for _, name := range []string{Triggers, Commands, Rules, State, Decisions, Tasks, Replies, RulesStatus, Status, Seen} {
		filters = append(filters, r.Topic(name))
	}
	return filters
}

// The states of a task in messages.
const (
	Planned     = "planned"
	Blocked     = "blocked"
	Started     = "started"
	Done        = "done"
	Failed      = "failed"
	Interrupted = "interrupted"
	Cancelled   = "cancelled"
	Expired     = "expired"
)
