package plan

import (
	"encoding/json"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	keptReplies     = 10_000
	keptRepliesSize = 4 << 20
)

// replyLog remembers replies, so that a repeated command does not act again.
// Past its size the oldest lose their details, but their ids stay.
type replyLog struct {
	ring
	size    int
	trimmed int64 // ordinals below this have lost their details
}

func (l *replyLog) recall(id string) (reply Reply, ok bool) {
	rest, ok := l.get(id)
	return reply, ok && json.Unmarshal([]byte(rest.in), &reply) == nil
}

func (l *replyLog) restore(value []byte) error {
	l.size += len(value)
	return l.ring.restore(value)
}

func (l *replyLog) write(ordinal int64, reply Reply) Record {
	if slot := int(ordinal % keptReplies); slot < len(l.slots) {
		l.size -= len(l.slots[slot])
	}
	value := append(header(ordinal, reply.ID).out, loose.Encode(reply)...)
	l.size += len(value)
	return l.put(value)
}

func (l *replyLog) remember(reply Reply, store func(Record)) {
	if len(reply.Result) > keptRepliesSize/4 {
		reply = withoutDetails(reply)
	}
	store(l.write(l.next, reply))
	const small = 200
	for l.trimmed = max(l.trimmed, l.next-keptReplies); l.size > keptRepliesSize && l.trimmed < l.next; l.trimmed++ {
		ordinal, _, rest := openRecord(l.slots[l.trimmed%keptReplies])
		var old Reply
		if len(rest.in) > small && json.Unmarshal([]byte(rest.in), &old) == nil {
			store(l.write(ordinal, withoutDetails(old)))
		}
	}
}

func withoutDetails(reply Reply) Reply {
	if reply.OK {
		reply.Result = json.RawMessage(`{"forgotten":true}`)
	} else {
		reply.Error = refuse(reply.Error.Code, "the details of the first reply are no longer kept")
	}
	return reply
}
