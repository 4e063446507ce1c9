package rules

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// isAgentTopic matches the input topics that no script has ever been able to name, under any prefix.
func isAgentTopic(topic string) bool {
	levels := strings.Split(strings.TrimSuffix(topic, "/previous"), "/")
	n := len(levels)
	return n >= 2 && levels[n-2] == "fleet" && levels[n-1] == "rules" ||
		n >= 3 && levels[n-3] == "robots" && slices.Contains([]string{"triggers", "commands", "rules", "state"}, levels[n-1])
}

// ownTopics are all that agents and their operators use, without a prefix.
var ownTopics = protocol.Filters()

// touchesOwn reports whether a topic or a filter takes in one of ownTopics, bare or under prefix.
func touchesOwn(filter, prefix string) bool {
	prefix = strings.Trim(prefix, "/")
	return slices.ContainsFunc(ownTopics, func(own string) bool {
		return topics.Overlap(filter, own) || prefix != "" && topics.Overlap(filter, prefix+"/"+own)
	})
}

// touchesAnyOwn is touchesOwn for any prefix that ends where the filter has "robots" or "fleet".
func touchesAnyOwn(filter string) bool {
	for rest, more := filter, true; more; _, rest, more = strings.Cut(rest, "/") {
		if (strings.HasPrefix(rest, protocol.Robots) || strings.HasPrefix(rest, protocol.Fleet)) && touchesOwn(rest, "") {
			return true
		}
	}
	return touchesOwn(filter, "")
}

// checkDestination says why nothing can be published to topic by any robot.
func checkDestination(topic string) error {
	const longestTopic = 4096
	switch {
	case strings.TrimSpace(topic) == "":
		return errors.New("the topic is empty; name one")
	case len(topic) > longestTopic:
		return fmt.Errorf("the topic %s is too long; use at most %d bytes", loose.Quote(topic), longestTopic)
	case strings.ContainsAny(topic, "+#") || strings.HasPrefix(topic, "$"):
		return fmt.Errorf("%s is not a topic to publish to; remove +, # and a leading $", loose.Quote(topic))
	case !utf8.ValidString(topic) || strings.ContainsFunc(topic, endsConnection):
		return fmt.Errorf("the topic %s holds a character that brokers refuse; remove it", loose.Quote(topic))
	case isAgentTopic(topic):
		return fmt.Errorf("%s is an agent's input topic; use followUps to raise a task", loose.Quote(topic))
	default:
		return nil
	}
}

// checkLevels refuses a topic so deep that a broker might hang up, and with that lose other tasks' messages.
func checkLevels(topic string) error {
	const mostLevels = 32
	if strings.Count(topic, "/") >= mostLevels {
		return fmt.Errorf("the topic %s has more than %d levels", loose.Quote(topic), mostLevels)
	}
	return nil
}

// endsConnection reports whether MQTT lets a broker hang up on a topic with r.
func endsConnection(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
}

func errOwnTopic(topic string) error {
	return fmt.Errorf("%s is one of an agent's own topics; publish elsewhere", loose.Quote(topic))
}

// Allows reports whether the robot's allowedTopics cover a topic, or all that a filter matches.
// It may be called on nil.
func (r *Robot) Allows(topic string) bool {
	return r == nil || r.AllowedTopics == nil ||
		slices.ContainsFunc(r.AllowedTopics, func(allowed string) bool { return topics.Covers(allowed, topic) })
}

func errStateTopic(topic string) error {
	return fmt.Errorf("%s is one of this robot's stateTopics; publish elsewhere", loose.Quote(topic))
}

func errNotAllowed(topic string) error {
	return fmt.Errorf("%s is not within this robot's allowedTopics; use one that is, or add it to the robot file", loose.Quote(topic))
}
