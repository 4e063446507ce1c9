// Package spool writes in the background, so that a reader who stalls cannot hold up a loop that drives motors.
package spool

import (
	"io"
	"sync"
	"time"
)

const (
	capacity = 1 << 20
	// patience is how long Close waits for the reader.
	patience = 2 * time.Second
	// What follows a write this closely is gathered, so that a busy loop does not wake a writer for each line.
	gatherFor = 5 * time.Millisecond
)

// Writer never blocks. It drops whole writes while 1 MiB is waiting.
type Writer struct {
	out    io.Writer
	report func(dropped int)

	mu      sync.Mutex
	waiting []byte
	dropped int
	idle    chan struct{} // nil while nothing is being written; closed when that is so again
}

// New returns a Writer to out. report, if set, is called when writes get through again after some were dropped, and may write.
func New(out io.Writer, report func(dropped int)) *Writer { return &Writer{out: out, report: report} }

// Write implements io.Writer.
func (w *Writer) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.waiting) >= capacity {
		w.dropped++
		return len(data), nil
	}
	w.waiting = append(w.waiting, data...)
	if w.idle == nil {
		w.idle = make(chan struct{})
		go w.drain()
	}
	return len(data), nil
}

func (w *Writer) drain() {
	for data, dropped := w.take(nil); len(data) > 0; data, dropped = w.take(data) {
		if dropped > 0 && w.report != nil {
			w.report(dropped)
		}
		_, _ = w.out.Write(data) // there is nowhere left to complain
		time.Sleep(gatherFor)
	}
}

// take fills spent next.
func (w *Writer) take(spent []byte) (data []byte, dropped int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	data, dropped, w.waiting, w.dropped = w.waiting, w.dropped, spent[:0], 0
	if len(data) == 0 {
		close(w.idle)
		w.idle, w.waiting = nil, nil
	}
	return data, dropped
}

// Close waits a moment for what is left to be written.
func (w *Writer) Close() {
	w.mu.Lock()
	idle := w.idle
	w.mu.Unlock()
	if idle == nil {
		return
	}
	select {
	case <-idle:
	case <-time.After(patience):
	}
}
