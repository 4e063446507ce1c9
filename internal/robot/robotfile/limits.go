package robotfile

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules"
)

// Robot returns what the file allows a rule set.
func (f *File) Robot() *rules.Robot {
	robot := &rules.Robot{Unwired: true}
	if f.Wiring != nil {
		robot = f.Wiring.Robot()
	}
	robot.StateNames, robot.StateTopics = slices.Sorted(maps.Keys(f.StateTopics)), slices.Sorted(maps.Values(f.StateTopics))
	robot.AllowedTopics, robot.TopicPrefix, robot.Labels = f.AllowedTopics, f.Broker.Prefix, f.Labels
	robot.Vars, robot.Buttons = f.Vars, f.Buttons
	return robot
}

func (r *reader) readAllowedTopics(v loose.Value) {
	if v.Node == nil {
		return
	}
	if !v.Given() {
		v.Errorf("is empty; list the topics, write [] to allow none, or remove the field to allow any")
	}
	r.file.AllowedTopics = []string{}
	for _, item := range v.Items() {
		filter := item.Name()
		if err := topics.CheckFilter(filter); err != nil {
			item.Errorf("%v", err)
		}
		r.file.AllowedTopics = append(r.file.AllowedTopics, filter)
	}
}
