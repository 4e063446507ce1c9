package history

import (
	"iter"

	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// KeptEnded is how many ended tasks are remembered, however old they are.
const KeptEnded = 100_000

// Memory is what is known of an accepted id.
type Memory struct {
	Event string
	// State is how it ended, or merged; "" while it has not.
	State   string
	Started bool
	// Duration is as it was planned.
	Start, Duration, End millis
	Arrival              int64
	First                task.Verdict
}

// MemoryOf describes a task that has that state at end.
func MemoryOf(t *task.Task, state string, end millis) Memory {
	return Memory{t.Class.Event, state, t.Attempts() > 0, t.At(), t.Duration(), end, t.Arrival, t.First}
}

func (m *Memory) code(c *codec.Codec) {
	c.Texts(&m.Event, &m.State)
	c.Flags(&m.Started)
	c.Numbers(&m.Start, &m.Duration, &m.End, &m.Arrival)
	m.First.Code(c)
}

// Ended remembers the ids that have had their turn, so that none runs twice.
type Ended struct {
	ring
	parent *Ended
}

// NewEnded returns an empty memory.
func NewEnded() *Ended { return &Ended{ring: newRing(codec.Ended, KeptEnded)} }

// Fork returns a memory for a dry run. It reads through to this one, which is too large to copy.
func (h *Ended) Fork() *Ended { return &Ended{newRing(codec.Ended, KeptEnded), h} }

// Remember adds an id.
func (h *Ended) Remember(id string, m Memory) {
	c := header(h.next, id)
	m.code(&c)
	h.put(c.Bytes())
}

// Recall returns what is remembered of an id.
func (h *Ended) Recall(id string) (m Memory, known bool) {
	c, known := h.get(id)
	if known {
		m.code(&c)
	} else if h.parent != nil {
		return h.parent.Recall(id)
	}
	return m, known
}

// Latest yields each id with its memory, newest first.
func (h *Ended) Latest() iter.Seq2[string, Memory] {
	return func(yield func(string, Memory) bool) {
		for ordinal := h.next - 1; ordinal >= max(0, h.next-h.size); ordinal-- {
			_, id, rest := openRecord(h.slots[ordinal%h.size])
			var m Memory
			if m.code(&rest); !yield(id, m) {
				return
			}
		}
	}
}
