package loose

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
)

// Change is one difference between two documents. An addition has no From and a removal no To.
type Change struct {
	Path string          `json:"path"`
	From json.RawMessage `json:"from,omitempty"`
	To   json.RawMessage `json:"to,omitempty"`
}

// Diff lists what differs between two documents. Entries of a list are paired by
// their names where they have any, so that an insertion shows as one change.
func Diff(before, after *Node) []Change { return diff("", before, after, []Change{}) }

func diff(path string, before, after *Node, changes []Change) []Change {
	var from, to []byte
	if before != nil {
		from = before.JSON()
	}
	if after != nil {
		to = after.JSON()
	}
	if bytes.Equal(from, to) {
		return changes
	}
	oldNames, oldParts := namedParts(before)
	newNames, newParts := namedParts(after)
	if oldParts == nil || newParts == nil || before.Kind != after.Kind {
		return append(changes, Change{strings.TrimPrefix(path, "."), from, to})
	}
	added := slices.DeleteFunc(newNames, func(name string) bool { return oldParts[name] != nil })
	for _, name := range append(oldNames, added...) {
		changes = diff(path+name, oldParts[name], newParts[name], changes)
	}
	return changes
}

// namedParts returns nil for a value that is compared whole.
func namedParts(n *Node) (names []string, parts map[string]*Node) {
	if n == nil || n.Kind != Map && n.Kind != List {
		return nil, nil
	}
	parts = map[string]*Node{}
	for i := range n.Kids {
		kid := &n.Kids[i]
		name := "." + kid.Key
		if n.Kind == List {
			name = "[" + identity(kid) + "]"
		}
		if name == "[]" || parts[name] != nil {
			return nil, nil
		}
		names, parts[name] = append(names, name), kid
	}
	return names, parts
}

func identity(n *Node) string {
	for _, key := range []string{"id", "name", "eventName"} {
		if name := n.Get(key); name.Given() {
			if robot := n.Get("robotId"); robot.Given() {
				return name.Text + ", robot " + robot.Text
			}
			return name.Text
		}
	}
	return ""
}
