package task

import "cmp"

// Turn is a task's place in the order: the higher priority goes first, and then the earlier arrival.
type Turn struct {
	Priority int
	Arrival  int64
}

// Turn returns the task's place in the order.
func (t *Task) Turn() Turn { return Turn{t.Priority, t.Arrival} }

// Compare is negative if a goes before b.
func (a Turn) Compare(b Turn) int {
	if a.Priority != b.Priority {
		return cmp.Compare(b.Priority, a.Priority)
	}
	return cmp.Compare(a.Arrival, b.Arrival)
}
