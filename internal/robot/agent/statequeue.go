package agent

import (
	"slices"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// mostQueuedState is how many bytes of state messages, with their jobs, may wait for the engine one by one.
const mostQueuedState = 1 << 20

// stateQueue bounds the state on its way to the engine. Once too much waits, as behind a slow commit,
// a message is folded into the last of its topic. The engine then skips values, but ends on the right ones.
type stateQueue struct {
	mu   sync.Mutex
	size int
	last map[string]*stateNews // by name, until the engine takes it
}

// stateNews is one or more messages on one topic.
type stateNews struct {
	queue *stateQueue
	name  string
	size  int // what it counts for in the queue; 0 once it is taken

	data     []byte
	readable bool
	// dropsFirst is set if a message that could not be read lies before data.
	dropsFirst bool
	waiting    []func(error)
	err        error
}

// add returns news that needs a job, or nil if the message has joined some that has one.
func (q *stateQueue) add(name string, data []byte, readable bool, done func(error)) (fresh *stateNews) {
	q.mu.Lock()
	defer q.mu.Unlock()
	n := q.last[name]
	if n != nil && q.size > mostQueuedState {
		n.fold(data, readable)
	} else {
		n = &stateNews{queue: q, name: name, size: len(data) + jobSize, data: data, readable: readable}
		if q.size += n.size; q.last == nil {
			q.last = map[string]*stateNews{}
		}
		q.last[name], fresh = n, n
	}
	if done != nil {
		n.waiting = append(n.waiting, done)
	}
	return fresh
}

func (n *stateNews) fold(data []byte, readable bool) {
	if n.name == "" && readable && n.readable {
		n.data, n.readable = mergeObjects(n.data, data)
		return
	}
	n.dropsFirst = n.name == "" && readable
	n.data, n.readable = data, readable
}

// mergeObjects gives nothing if the result is too large to be a message, which then drops the topic's values.
func mergeObjects(earlier, later []byte) (merged []byte, ok bool) {
	all, _ := loose.ParseJSON(earlier, live.Limits) // both have been read before
	changes, _ := loose.ParseJSON(later, live.Limits)
	changed := map[string]bool{}
	for _, member := range changes.Kids {
		changed[member.Key] = true
	}
	all.Kids = append(slices.DeleteFunc(all.Kids, func(member loose.Node) bool { return changed[member.Key] }), changes.Kids...)
	if merged = all.JSON(); len(merged) > live.Limits.Bytes {
		return nil, false
	}
	return merged, true
}

// tell runs on the loop, and again if the commit fails.
func (n *stateNews) tell(engine *plan.Engine, now time.Time) {
	q := n.queue
	q.mu.Lock()
	if q.size, n.size = q.size-n.size, 0; q.last[n.name] == n {
		delete(q.last, n.name)
	}
	q.mu.Unlock()
	if n.dropsFirst {
		_ = engine.SetState(now, n.name, nil) // that it cannot be read is the point
	}
	n.err = engine.SetState(now, n.name, n.data)
}

func (n *stateNews) answer() {
	for _, done := range n.waiting {
		done(n.err)
	}
}
