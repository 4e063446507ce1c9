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
	if w.waiting = append(w.waiting, data...); w.idle == nil {
		w.idle = make(chan struct{})
		go w.drain()
	}
	return len(data), nil
}

func (w *Writer) drain() {
	for data, dropped := w.take(); data != nil; data, dropped = w.take() {
		if dropped > 0 && w.report != nil {
			w.report(dropped)
		}
		_, _ = w.out.Write(data) // there is nowhere left to complain
	}
}

func (w *Writer) take() (data []byte, dropped int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	data, dropped, w.waiting, w.dropped = w.waiting, w.dropped, nil, 0
	if data == nil {
		close(w.idle)
		w.idle = nil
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
