package link

import "sync"

const (
	// A real connection stops reading while the events that wait hold more bytes than this.
	mostEventBytes = 256 << 10
	bytesPerEvent  = 256
)

// events is how other goroutines reach the one that owns the link. An event is a function that this one runs.
type events struct {
	mu      sync.Mutex
	room    sync.Cond
	waiting []func()
	bytes   int
	woken   bool
	closed  bool
	ready   chan struct{}
}

func (e *events) init() { e.room.L, e.ready = &e.mu, make(chan struct{}, 1) }

// post never blocks. It reports false once the link has left.
func (e *events) post(handle func()) bool { return e.postSized(0, handle) }

func (e *events) postSized(bytes int, handle func()) bool {
	defer e.wake()
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.closed {
		e.waiting, e.bytes = append(e.waiting, handle), e.bytes+bytes+bytesPerEvent
	}
	return !e.closed
}

// wake asks for a Step.
func (e *events) wake() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.woken = true
	select {
	case e.ready <- struct{}{}:
	default:
	}
}

func (e *events) any() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.woken
}

func (e *events) take() (taken []func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	taken, e.waiting, e.bytes, e.woken = e.waiting, nil, 0, false
	e.room.Broadcast()
	return taken
}

// close returns the last events.
func (e *events) close() []func() {
	e.mu.Lock()
	e.closed = true
	e.mu.Unlock()
	return e.take()
}

func (e *events) awaitRoom() {
	e.mu.Lock()
	defer e.mu.Unlock()
	for e.bytes > mostEventBytes {
		e.room.Wait()
	}
}
