package planner

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// Item is a task with the planner's notes on it. None of them is stored.
type Item struct {
	task.Task
	booking    slot.Booking
	successors []Successor
	indexed    indexed
	preempting bool
}

// Successor is a task that depends on another.
type Successor struct {
	*Item
	// Dependency is the successor's, and Number its place in the successor's list.
	Dependency *task.Dependency
	Number     int
}

// AddSuccessor notes that dependency number of next is on this task.
func (it *Item) AddSuccessor(next *Item, number int) {
	it.successors = append(it.successors, Successor{next, &next.Dependencies[number], number})
}

// Successors returns the tasks that depend on this one, in order of arrival. Some may have ended.
func (it *Item) Successors() []Successor { return it.successors }

// ForgetSuccessors lets an ended task go of those that depended on it.
func (it *Item) ForgetSuccessors() { it.successors = nil }

// Preempting reports whether running tasks were cut for this one. It keeps its slot, and starts before any other.
func (it *Item) Preempting() bool { return it.preempting }

// outlivedItsScript reports whether a running task holds other outputs than its class now has.
func (it *Item) outlivedItsScript() bool { return !slices.Equal(it.Outputs(), it.Class.Outputs) }

func byArrival(a, b *Item) int { return cmp.Compare(a.Arrival, b.Arrival) }

func byTurn(a, b *Item) int { return a.Turn().Compare(b.Turn()) }

func bookingsOf(items []*Item) []*slot.Booking {
	bookings := make([]*slot.Booking, len(items))
	for i, it := range items {
		bookings[i] = &it.booking
	}
	return bookings
}

// WithSuccessors returns the pending tasks among items and all that depend on them, in order of arrival.
func WithSuccessors(items ...*Item) []*Item {
	var found []*Item
	seen := make(map[*Item]bool, len(items))
	add := func(it *Item) {
		if !seen[it] && it.Pending() {
			seen[it], found = true, append(found, it)
		}
	}
	for _, it := range items {
		add(it)
	}
	for i := 0; i < len(found); i++ {
		for _, next := range found[i].successors {
			add(next.Item)
		}
	}
	slices.SortFunc(found, byArrival)
	return found
}

// Followers returns the pending tasks that depend on this one, however indirectly.
func (it *Item) Followers() []*Item {
	direct := make([]*Item, len(it.successors))
	for i, next := range it.successors {
		direct[i] = next.Item
	}
	return WithSuccessors(direct...)
}
