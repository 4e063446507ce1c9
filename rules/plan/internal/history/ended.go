package history

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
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
	// Reason is why a task that started did not end as done.
	Reason why.Reason
	// Arrived is when it came. Formats 1 and 2 did not keep that, so there it is the End.
	Arrived millis
	// Numbered is as in task.Task.
	Numbered bool
}

// MemoryOf describes a task that has that state at end.
func MemoryOf(t *task.Task, state string, end millis) Memory {
	m := Memory{Event: t.Class.Event, State: state, Start: t.At(), Duration: t.Duration(), End: end, Arrival: t.Arrival, First: t.First}
	m.Started, m.Arrived, m.Numbered = t.Attempts() > 0, t.Arrived(), t.Numbered
	if state == task.StatusMerged {
		m.Arrived = end
	}
	if m.Started {
		m.Start, m.Reason = t.LastStart(), t.Reason()
	}
	return m
}

func (m *Memory) code(c *codec.Codec) {
	c.Texts(&m.Event, &m.State)
	c.Flags(&m.Started)
	c.Numbers(&m.Start, &m.Duration, &m.End, &m.Arrival)
	m.First.Code(c)
	if c.More() {
		c.Reason(&m.Reason)
	}
	stayed := m.End - m.Arrived
	if c.More() {
		c.Numbers(&stayed)
		c.Flags(&m.Numbered)
		m.Arrived = m.End - stayed
	} else {
		m.Arrived = m.End
	}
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

// Ordinals returns the numbers of the oldest id that is remembered, and of the next to come.
func (h *Ended) Ordinals() (first, end int64) { return max(0, h.next-h.size), h.next }

// At returns the id with one of those numbers, and its memory.
func (h *Ended) At(ordinal int64) (id string, m Memory) {
	_, id, rest := openRecord(h.slots[ordinal%h.size])
	m.code(&rest)
	return id, m
}
