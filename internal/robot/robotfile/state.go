package robotfile

import (
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// StateQoS returns the QoS at which to subscribe to each of the stateTopics.
func (f *File) StateQoS() map[string]byte {
	qos := map[string]byte{}
	for name, topic := range f.StateTopics {
		qos[topic] = max(qos[topic], f.StateOptions[name].QoS)
	}
	return qos
}

// readStateTopics reads entries that are a topic, or an object with the topic and its options.
func (r *reader) readStateTopics(v loose.Value) {
	f := r.file
	f.StateTopics, f.StateOptions = map[string]string{}, map[string]live.Options{}
	for _, entry := range v.Entries() {
		topic := entry
		if entry.Kind == loose.Map {
			entry.Object("topic", "qos", "merge", "maxAge", "description")
			topic, f.StateOptions[entry.Key] = entry.Field("topic"), readStateOptions(entry)
		}
		f.StateTopics[entry.Key] = topic.Required().Name()
		if strings.ContainsAny(f.StateTopics[entry.Key], "+#") {
			topic.Errorf("holds a wildcard; name one topic")
		}
	}
}

func readStateOptions(v loose.Value) live.Options {
	options := live.Options{QoS: byte(v.Field("qos").Int(0, 1)), Merge: v.Field("merge").Bool(false)}
	switch maxAge := v.Field("maxAge"); {
	case !maxAge.Given():
	case strings.EqualFold(strings.TrimSpace(maxAge.Text), "never"):
		options.MaxAge = live.Never
	default:
		age, ok := maxAge.Length(0)
		if ok && age == 0 {
			maxAge.Errorf("is zero, so each value would lapse at once; give a time, or never")
		}
		options.MaxAge = age
	}
	return options
}
