package protocol

import "strings"

// To an operator, robots and sites are both agents, and each has an id. That of a site is "sites/NAME", since no robot's holds a slash.

// SiteID returns the id of the site with this name. The name may be +.
func SiteID(name string) string { return Sites + name }

// NameOf returns what an agent calls itself, and whether it is a site. A message that is signed for it has that name as its aud.
func NameOf(id string) (name string, isSite bool) { return strings.CutPrefix(id, Sites) }

// IsSite reports whether an id is that of a site.
func IsSite(id string) bool { return strings.HasPrefix(id, Sites) }

// Describe returns "robot 42" or "site berlin".
func Describe(id string) string {
	if name, isSite := NameOf(id); isSite {
		return "site " + name
	}
	return "robot " + id
}

// Agent returns the root of the topics of a robot or a site.
func Agent(id string) Root {
	if name, isSite := NameOf(id); isSite {
		return Site(name)
	}
	return Robot(id)
}

// SplitAgent takes the topic of a robot or a site apart. Both results are empty for any other topic.
func SplitAgent(topic string) (id, name string) {
	if rest, ok := strings.CutPrefix(topic, Sites); ok {
		site, name, _ := strings.Cut(rest, "/")
		return SiteID(site), name
	}
	return SplitRobot(topic)
}
