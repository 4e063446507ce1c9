package plan

import "container/heap"

// queue orders tasks by wake, then by arrival. A task is in at most one queue.
type queue struct{ tasks taskHeap }

func (q *queue) first() *task {
	if len(q.tasks) == 0 {
		return nil
	}
	return q.tasks[0]
}

// add takes t from any other queue. A wake of never only does that.
func (q *queue) add(t *task, wake millis) {
	t.dequeue()
	if wake < never {
		t.queue, t.wake = q, wake
		heap.Push(&q.tasks, t)
	}
}

func (t *task) dequeue() {
	t.awaiting = false
	if t.queue != nil {
		heap.Remove(&t.queue.tasks, t.index)
		t.queue = nil
	}
}

func (t *task) before(other *task) bool {
	return t.wake < other.wake || t.wake == other.wake && t.arrival < other.arrival
}

type taskHeap []*task

func (h taskHeap) Len() int           { return len(h) }
func (h taskHeap) Less(i, j int) bool { return h[i].before(h[j]) }

func (h taskHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *taskHeap) Push(x any) {
	t := x.(*task)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *taskHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return t
}
