package agent

import (
	"slices"
	"sync"
)

// inboxItem is one input on its way to the engine.
type inboxItem struct {
	size int
	sent bool // its sender will send it again if it goes unanswered
	// run hands it to the engine. It is run again if the commit fails.
	run func()
	// done, if set, is called once its effects are durable, or it has been refused.
	done func()
}

const (
	mostItemsPerBatch = 256
	// A sender waits while the inbox holds more than this.
	inboxSize = 8 << 20
	itemSize  = 512
)

// inbox collects items from any goroutine while the loop is committing.
type inbox struct {
	mu     sync.Mutex
	room   sync.Cond
	items  []inboxItem
	size   int
	closed bool
	ready  chan struct{}
}

func (in *inbox) init() { in.room.L, in.ready = &in.mu, make(chan struct{}, 1) }

func (in *inbox) nudge() {
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

// post never blocks.
func (in *inbox) post(item inboxItem) {
	in.mu.Lock()
	if !in.closed {
		in.items, in.size = append(in.items, item), in.size+item.size+itemSize
	}
	in.mu.Unlock()
	in.nudge()
}

// awaitRoom lets a flood slow its sender instead of filling memory.
func (in *inbox) awaitRoom() {
	in.mu.Lock()
	defer in.mu.Unlock()
	for in.size > inboxSize && !in.closed {
		in.room.Wait()
	}
}

// send is post for an inbox item whose sender would send it again.
func (in *inbox) send(item inboxItem) {
	item.sent = true
	in.post(item)
}

func (in *inbox) take() []inboxItem {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := min(len(in.items), mostItemsPerBatch)
	batch := in.items[:n:n]
	in.items = in.items[n:]
	if len(in.items) == 0 {
		in.items = nil
	}
	for _, item := range batch {
		in.size -= item.size + itemSize
	}
	in.room.Broadcast()
	return batch
}

func (in *inbox) waiting() int {
	in.mu.Lock()
	defer in.mu.Unlock()
	return len(in.items)
}

// drain closes the inbox, but keeps the items that nobody would send again, and adds a last one.
func (in *inbox) drain(last inboxItem) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed, in.items = true, append(slices.DeleteFunc(in.items, func(item inboxItem) bool { return item.sent }), last)
	in.room.Broadcast()
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed, in.items = true, nil
	in.room.Broadcast()
}
