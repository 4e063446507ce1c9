package history

import (
	"iter"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// KeptRetryable is how many of the tasks that did not end as done can be asked for again.
const KeptRetryable = 1000

// Undone is a task that ended in some other way than done, with all that is needed to ask for it again.
type Undone struct {
	ID, Event, Script, Payload string
	// Duration is negative if it is the script's.
	Duration millis
	// State and Code say how and why it ended, at End.
	State, Code string
	End         millis
	// RetriedAs is the task that was made for it, if any. The Payload is then dropped.
	RetriedAs string

	ordinal int64
}

func (u *Undone) code(c *codec.Codec) {
	c.Texts(&u.Event, &u.Script, &u.Payload, &u.State, &u.Code, &u.RetriedAs)
	c.Numbers(&u.Duration, &u.End)
}

// Retryable remembers the latest tasks that were not done, for the retry command.
type Retryable struct{ ring }

// NewRetryable returns an empty memory.
func NewRetryable() *Retryable { return &Retryable{newRing(codec.Retryable, KeptRetryable)} }

// Fork returns a copy for a dry run.
func (h *Retryable) Fork() *Retryable {
	return &Retryable{ring{kind: h.kind, size: h.size, next: h.next, slots: slices.Clone(h.slots), byID: maps.Clone(h.byID)}}
}

// Remember adds a task that has just ended.
func (h *Retryable) Remember(t *task.Task, state string, now millis) {
	h.write(Undone{
		ID: t.ID, Event: t.Class.Event, Script: t.Class.Ref, Payload: t.Payload, Duration: t.OwnDuration(),
		State: state, Code: t.Reason().Code, End: now, ordinal: h.next,
	})
}

// NoteRetry records the task that was made for u, so that u is asked for only once.
func (h *Retryable) NoteRetry(u Undone, newID string) {
	if u.ordinal >= h.next-h.size { // else the tasks that have ended since it was looked up have pushed it out
		u.Payload, u.RetriedAs = "", newID
		h.write(u)
	}
}

func (h *Retryable) write(u Undone) {
	c := header(u.ordinal, u.ID)
	u.code(&c)
	h.put(c.Bytes())
}

// Recall returns the task with that id.
func (h *Retryable) Recall(id string) (u Undone, known bool) {
	slot, known := h.byID[id]
	if known {
		u = readUndone(h.slots[slot])
	}
	return u, known
}

// All yields the tasks, oldest first.
func (h *Retryable) All() iter.Seq[Undone] {
	return func(yield func(Undone) bool) {
		for ordinal := max(0, h.next-h.size); ordinal < h.next; ordinal++ {
			if !yield(readUndone(h.slots[ordinal%h.size])) {
				return
			}
		}
	}
}

func readUndone(record string) Undone {
	ordinal, id, rest := openRecord(record)
	u := Undone{ID: id, ordinal: ordinal}
	u.code(&rest)
	return u
}
