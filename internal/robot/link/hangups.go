package link

import (
	"sync"
	"time"
)

const (
	// An onAbort that is refused is lost, so this takes more than a limit for reports, which only shortens them.
	hangUpsToRefuse = 10
	// mostSuspects bounds the memory of computed topics.
	mostSuspects = 256
)

// hangUps counts, by topic, the connections in a row that have ended on a script's message. A broker
// says no in that way, to a size or to a topic, and an onAbort would else cost every connection from then on.
type hangUps struct {
	mu       sync.Mutex
	suspects map[string]suspect
}

type suspect struct {
	size  int // the smallest of those messages
	count int
	last  time.Time
}

// on returns the count that speaks against a message.
func (h *hangUps) on(topic string, size int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	if s := h.current(topic); size >= s.size {
		return s.count
	}
	return 0
}

func (h *hangUps) current(topic string) suspect {
	if s := h.suspects[topic]; time.Since(s.last) < learnedFor {
		return s
	}
	return suspect{}
}

func (h *hangUps) passed(topic string, size int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if size >= h.suspects[topic].size {
		delete(h.suspects, topic)
	}
}

func (h *hangUps) failed(topic string, size int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	before := h.current(topic)
	if before.count > 0 {
		size = min(size, before.size)
	}
	if h.suspects == nil || len(h.suspects) > mostSuspects {
		h.suspects = map[string]suspect{}
	}
	h.suspects[topic] = suspect{size, before.count + 1, time.Now()}
}
