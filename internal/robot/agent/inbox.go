package agent

import (
	"slices"
	"sync"
)

// job is one input on its way to the engine.
type job struct {
	size int
	sent bool // its sender will send it again if it goes unanswered
	// run hands it to the engine. It is run again if the commit fails.
	run func()
	// done, if set, is called once its effects are durable, or it has been refused.
	done func()
}

const (
	mostJobsPerBatch = 256
	// A sender waits while the inbox holds more than this.
	inboxSize = 8 << 20
	jobSize   = 512
)

// inbox collects jobs from any goroutine while the loop is committing.
type inbox struct {
	mu     sync.Mutex
	room   sync.Cond
	jobs   []job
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
func (in *inbox) post(j job) {
	in.mu.Lock()
	if !in.closed {
		in.jobs, in.size = append(in.jobs, j), in.size+j.size+jobSize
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

// send is post for a job whose sender would send it again.
func (in *inbox) send(j job) {
	j.sent = true
	in.post(j)
}

func (in *inbox) take() []job {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := min(len(in.jobs), mostJobsPerBatch)
	batch := in.jobs[:n:n]
	if in.jobs = in.jobs[n:]; len(in.jobs) == 0 {
		in.jobs = nil
	}
	for _, j := range batch {
		in.size -= j.size + jobSize
	}
	in.room.Broadcast()
	return batch
}

func (in *inbox) waiting() int {
	in.mu.Lock()
	defer in.mu.Unlock()
	return len(in.jobs)
}

// drain closes the inbox, but keeps the jobs that nobody would send again, and adds a last one.
func (in *inbox) drain(last job) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed, in.jobs = true, append(slices.DeleteFunc(in.jobs, func(j job) bool { return j.sent }), last)
	in.room.Broadcast()
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed, in.jobs = true, nil
	in.room.Broadcast()
}
