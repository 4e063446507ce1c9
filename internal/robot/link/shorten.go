package link

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// packetSize is the most that a message takes on the wire.
func packetSize(topic string, payload []byte) int {
	const framing = 9
	return len(topic) + len(payload) + framing
}

// shorten returns a message's stand-in, which fits mqttconn.SmallestLimit. It loses its largest members, so that it still
// says what it is about and, for a task, what happened.
func shorten(topic string, payload []byte, why string) []byte {
	members := map[string]json.RawMessage{}
	_ = json.Unmarshal(payload, &members) // the agent says nothing but objects
	problem := "this message is too large for the broker, and was shortened: " + why
	if ok, isReply := members["ok"]; isReply {
		problem = "the command was refused, and the reasons are too large for the broker: " + why
		if string(ok) == "true" {
			problem = "the command was carried out, but its reply is too large for the broker: " + why + "; ask for less, as with limit"
			members["carriedOut"] = ok
		}
		members["ok"] = json.RawMessage("false")
		delete(members, "result")
	}
	delete(members, "error")
	names := slices.SortedFunc(maps.Keys(members), func(a, b string) int {
		return cmp.Or(cmp.Compare(weight(b, members[b]), weight(a, members[a])), cmp.Compare(a, b))
	})
	members["error"] = loose.Encode(plan.Reason{Code: "too_large", Message: problem})
	fits := func() bool { return packetSize(topic, loose.Encode(members)) <= mqttconn.SmallestLimit }
	for _, name := range names {
		if fits() {
			break
		}
		members[name] = essence(members[name])
		if members[name] == nil || !fits() && len(members[name]) > longestEssence {
			delete(members, name)
		}
	}
	for _, name := range names {
		if !fits() {
			delete(members, name)
		}
	}
	return loose.Encode(members)
}

const longestEssence = 100

// weight orders the members by which goes first.
func weight(name string, value json.RawMessage) int {
	if name == "id" {
		return 0
	}
	return len(value)
}

// essence is the first entry of a list, or the code of a reason; nil for any other member that is long.
func essence(value json.RawMessage) json.RawMessage {
	var list []json.RawMessage
	var reason plan.Reason
	switch {
	case len(value) <= longestEssence:
		return value
	case json.Unmarshal(value, &list) == nil && len(list) > 0:
		return loose.Encode(list[:1])
	case json.Unmarshal(value, &reason) == nil && reason.Code != "" && len(reason.Code) < longestEssence/2:
		return loose.Encode(plan.Reason{Code: reason.Code})
	}
	return nil
}
