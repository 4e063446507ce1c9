// Package topics compares MQTT topic filters. A topic is a filter without wildcards.
package topics

import (
	"fmt"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// CheckFilter says why a broker would refuse filter.
func CheckFilter(filter string) error {
	levels := strings.Split(filter, "/")
	for i, level := range levels {
		switch {
		case level == "#" && i < len(levels)-1:
			return fmt.Errorf("%s has levels after #; put # last, or write + for one level", loose.Quote(filter))
		case len(level) > 1 && strings.ContainsAny(level, "+#"):
			return fmt.Errorf("%s has a wildcard inside a level; let + or # stand alone between slashes", loose.Quote(filter))
		}
	}
	return nil
}

// Covers reports whether wide matches every topic that narrow does.
func Covers(wide, narrow string) bool { return compare(wide, narrow, false) }

// Overlap reports whether some topic matches both filters.
func Overlap(a, b string) bool { return compare(a, b, true) }

// compare goes level by level. The wildcards of b count only if mutual is set.
func compare(a, b string, mutual bool) bool {
	if strings.HasPrefix(a, "$") != strings.HasPrefix(b, "$") { // no wildcard matches a leading $
		return false
	}
	for moreA, moreB := true, true; moreA || moreB; {
		var levelA, levelB string
		ended := !moreA || !moreB
		levelA, a, moreA = strings.Cut(a, "/")
		levelB, b, moreB = strings.Cut(b, "/")
		switch {
		case levelA == "#":
			return true
		case levelB == "#":
			return mutual
		case ended, levelA != levelB && levelA != "+" && (!mutual || levelB != "+"):
			return false
		}
	}
	return true
}

// RestoreDots undoes a habit of RabbitMQ, which delivers a message for robots/a.b/triggers on robots/a/b/triggers.
// A topic that matches none of the filters gets the dots of the first one that it then matches.
func RestoreDots(topic string, filters ...[]string) string {
	restored := topic
	for _, some := range filters {
		for _, filter := range some {
			if Covers(filter, topic) {
				return topic
			}
			if restored == topic && strings.Contains(filter, ".") && Covers(strings.ReplaceAll(filter, ".", "/"), topic) {
				restored = withDotsOf(filter, topic)
			}
		}
	}
	return restored
}

func withDotsOf(filter, topic string) string {
	levels := strings.Split(topic, "/")
	for i, level := range strings.Split(filter, "/") {
		if dots := strings.Count(level, "."); dots > 0 {
			levels = slices.Replace(levels, i, i+dots+1, level)
		}
	}
	return strings.Join(levels, "/")
}
