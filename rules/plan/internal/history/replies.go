package history

import "github.com/edgeagent/edge-agent/rules/plan/internal/codec"

const (
	keptReplies     = 10_000
	keptRepliesSize = 4 << 20
)

// Replies remembers replies, so that a repeated command does not act again.
// Past its size the oldest lose their details, but their ids stay.
type Replies struct {
	ring
	brief   func(reply []byte) []byte
	bytes   int
	trimmed int64 // ordinals below this have lost their details
}

// NewReplies returns an empty memory. brief returns a reply without its details.
func NewReplies(brief func(reply []byte) []byte) *Replies {
	return &Replies{ring: newRing(codec.Reply, keptReplies), brief: brief}
}

// Recall returns the reply that a command id got, or nil.
func (h *Replies) Recall(id string) []byte {
	if rest, ok := h.get(id); ok {
		return []byte(rest.Rest())
	}
	return nil
}

// Restore reads one record.
func (h *Replies) Restore(value []byte) error {
	h.bytes += len(value)
	return h.ring.Restore(value)
}

func (h *Replies) write(ordinal int64, id string, reply []byte) {
	if slot := int(ordinal % keptReplies); slot < len(h.slots) {
		h.bytes -= len(h.slots[slot])
	}
	c := header(ordinal, id)
	value := append(c.Bytes(), reply...)
	h.bytes += len(value)
	h.put(value)
}

// Remember adds a reply.
func (h *Replies) Remember(id string, reply []byte) {
	if len(reply) > keptRepliesSize/4 {
		reply = h.brief(reply)
	}
	h.write(h.next, id, reply)
	const small = 200
	h.trimmed = max(h.trimmed, h.next-keptReplies)
	for ; h.bytes > keptRepliesSize && h.trimmed < h.next; h.trimmed++ {
		if ordinal, id, rest := openRecord(h.slots[h.trimmed%keptReplies]); len(rest.Rest()) > small {
			h.write(ordinal, id, h.brief([]byte(rest.Rest())))
		}
	}
}
