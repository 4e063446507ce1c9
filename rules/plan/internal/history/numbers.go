package history

import "github.com/edgeagent/edge-agent/rules/plan/internal/codec"

// Numbers remembers, for each event and each id that a source has used again, the number
// that was last added to that id. An id whose task kept it as it came has no entry.
type Numbers struct{ ring }

// NewNumbers returns an empty memory.
func NewNumbers() *Numbers { return &Numbers{newRing(codec.Numbers, KeptEnded)} }

// Names hold no control characters, so the line break keeps the two apart.
func numberKey(event, id string) string { return event + "\n" + id }

// Last returns the last number, or 1 if the id has had none.
func (h *Numbers) Last(event, id string) int {
	n := 1
	if c, known := h.get(numberKey(event, id)); known {
		codec.Number(&c, &n)
	}
	return n
}

// Remember notes the number that an id was given.
func (h *Numbers) Remember(event, id string, n int) {
	c := header(h.next, numberKey(event, id))
	codec.Number(&c, &n)
	h.put(c.Bytes())
}
