package agent

import (
	"slices"
	"sync"

	"github.com/edgeagent/edge-agent/internal/shared/live"
)

const (
	// mostQueuedState is how many bytes of memory the state messages may take that wait for the engine one by one.
	mostQueuedState = 1 << 20
	// Each of them has its own table of all keys.
	bytesPerStateKey = 256
)

// stateQueue bounds the state on its way to the engine. Once too much waits, as behind a slow commit,
// a message is folded into the last one. The engine then skips values, but ends on the right ones.
type stateQueue struct {
	mu   sync.Mutex
	size int
	last *queuedState // until the engine takes it
}

// queuedState is what one or more messages have made of the state.
type queuedState struct {
	news    live.News
	size    int // what it counts for in the queue; 0 once it is taken
	answers []func()
}

// add returns an entry that needs an inbox item, or nil if the message has joined one that has its item. answer may be nil.
func (q *stateQueue) add(news live.News, size int, answer func()) (fresh *queuedState) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.last != nil && q.size > mostQueuedState {
		q.last.news = fold(q.last.news, news)
	} else {
		fresh = &queuedState{news: news, size: size + news.State.Len()*bytesPerStateKey + itemSize}
		q.last, q.size = fresh, q.size+fresh.size
	}
	if answer != nil {
		q.last.answers = append(q.last.answers, answer)
	}
	return fresh
}

func fold(earlier, later live.News) live.News {
	for _, key := range earlier.Keys {
		if later.State.Has(key) && !slices.Contains(later.Keys, key) {
			later.Keys = append(later.Keys, key)
		}
	}
	later.Age = max(earlier.Age, later.Age)
	return later
}

// take runs on the loop, and again if the commit fails.
func (q *stateQueue) take(entry *queuedState) live.News {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.size, entry.size = q.size-entry.size, 0
	if q.last == entry {
		q.last = nil
	}
	return entry.news
}

func (entry *queuedState) answer() {
	for _, answer := range entry.answers {
		answer()
	}
}
