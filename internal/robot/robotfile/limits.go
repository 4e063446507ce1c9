package robotfile

import (
	"maps"
	"slices"
	"strings"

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
	robot.Vars = f.Vars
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

func (r *reader) readLabels(v loose.Value) {
	for _, entry := range v.Entries() {
		if entry.Kind == loose.Bool {
			entry.Kind = loose.Text
		}
		value := entry.Required().Name()
		if entry.Key == "" || strings.ContainsAny(entry.Key+value, "=,") {
			entry.Errorf("could not be selected with key=value; give it a name, and use neither = nor a comma")
		}
		if r.file.Labels == nil {
			r.file.Labels = map[string]string{}
		}
		r.file.Labels[entry.Key] = value
	}
}
