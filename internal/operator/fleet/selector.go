package fleet

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// Selector picks the robots that have all its labels. An empty one picks all.
// It is the value of a flag, written site=berlin,model=k2.
type Selector map[string]string

// Set adds labels.
func (s *Selector) Set(text string) error {
	if *s == nil {
		*s = Selector{}
	}
	for pair := range strings.SplitSeq(text, ",") {
		name, value, _ := strings.Cut(pair, "=")
		name, value = loose.Normal(strings.TrimSpace(name)), loose.Normal(strings.TrimSpace(value))
		if name == "" || value == "" || strings.HasSuffix(name, "!") || strings.HasPrefix(value, "=") {
			return fmt.Errorf("%s is not a label and its value; write it like site=berlin,model=k2", loose.Quote(pair))
		}
		if other, twice := (*s)[name]; twice && other != value {
			return fmt.Errorf("a robot must have all the labels, and none has both %s=%s and %[1]s=%[3]s", name, other, value)
		}
		(*s)[name] = value
	}
	return nil
}

func (s Selector) String() string { return rules.Selector(s).String() }

// Type names the flag's value in the help.
func (Selector) Type() string { return "labels" }

func (s Selector) matches(labels map[string]string) bool { return rules.Selector(s).Fits(labels) }

// flag returns the words that give a command this selector.
func (s Selector) flag() []string {
	if len(s) == 0 {
		return nil
	}
	return []string{"--select", s.String()}
}

// pick returns the robots that a selector matches, and fails if there is none: that is most likely a typing error.
func (s *Survey) pick(selector Selector) ([]*Robot, error) {
	robots := slices.DeleteFunc(s.Robots(), func(r *Robot) bool { return !selector.matches(protocol.WithSite(r.Status.Labels)) })
	if len(robots) > 0 {
		return robots, nil
	} else if len(s.robots) == 0 {
		return nil, errNoRobots
	}
	known := map[string]bool{}
	for _, robot := range s.robots {
		for name, value := range robot.Status.Labels {
			known[name+"="+value] = true
		}
	}
	for name, value := range selector {
		if pair := name + "=" + value; !known[pair] && len(known) > 0 {
			return nil, fmt.Errorf("no robot has the label %s; %s", pair, loose.Hint(pair, slices.Sorted(maps.Keys(known))))
		}
	}
	return nil, fmt.Errorf("no robot has the labels %s", selector)
}
