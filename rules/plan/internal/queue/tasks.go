package queue

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/index"
	"github.com/edgeagent/edge-agent/rules/plan/internal/planner"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// entry is a task with the queue's own notes on it. None of them is stored.
type entry struct {
	planner.Item
	announced announced
	// awaits is set on a due task that looks again when that dependency is settled.
	awaits *task.Dependency
	// missedAt is when it last missed its start.
	missedAt millis
	// scriptRuns is set while the caller has its Start, and has not reported the end.
	scriptRuns bool
	progress   *work.Progress
	// lastKnownRunning is set on a run that ended unseen, while the agent was off or on another machine.
	lastKnownRunning millis
	// heardLateBy is set while a site carries out an end that happened so long ago.
	heardLateBy millis

	// The rest belongs to the taskIndex.
	set                          entrySet
	conditional                  *task.Turn // its key among those that a condition holds
	stored, unsaved, unannounced bool
	anchors                      []int // the dependencies that have an AnchorRecord
}

type entrySet map[*entry]struct{}

func (s entrySet) byArrival() []*entry { return slices.SortedFunc(maps.Keys(s), byArrival) }

func byArrival(a, b *entry) int { return cmp.Compare(a.Arrival, b.Arrival) }

func tasksOf(entries []*entry) []*task.Task {
	tasks := make([]*task.Task, len(entries))
	for i, e := range entries {
		tasks[i] = &e.Task
	}
	return tasks
}

func itemsOf(entries []*entry) []*planner.Item {
	items := make([]*planner.Item, len(entries))
	for i, e := range entries {
		items[i] = &e.Item
	}
	return items
}

type mergeKey struct{ event, key string }

type settledDependency struct {
	*entry
	number int
}

// taskIndex finds tasks, and knows which of them have changed.
type taskIndex struct {
	byID                   map[string]*entry
	held, blocked, running entrySet
	// conditional holds, in order, the tasks of each class that only Release lets go on.
	conditional map[*slot.Class]*index.Tree[*entry, struct{}]
	// mergeable holds the tasks that have a key, in order of arrival.
	mergeable   map[mergeKey][]*entry
	unsaved     []*entry
	settled     []settledDependency // whose AnchorRecord is unsaved
	unannounced []*entry
}

func newTaskIndex() *taskIndex {
	return &taskIndex{
		byID: map[string]*entry{}, held: entrySet{}, blocked: entrySet{}, running: entrySet{},
		conditional: map[*slot.Class]*index.Tree[*entry, struct{}]{}, mergeable: map[mergeKey][]*entry{},
	}
}

func (x *taskIndex) all() []*entry { return slices.SortedFunc(maps.Values(x.byID), byArrival) }

func (x *taskIndex) add(e *entry) {
	x.byID[e.ID] = e
	x.file(e)
	x.addMergeKey(e)
	for i := range e.Dependencies {
		if on := e.Dependencies[i].On(); on != nil {
			x.byID[on.ID].AddSuccessor(&e.Item, i)
		}
	}
}

// update follows a change of e's phase or place. An ended task leaves the index.
func (x *taskIndex) update(e *entry) {
	x.file(e)
	x.touch(e)
	if e.Phase() == task.Ended {
		delete(x.byID, e.ID)
		x.removeMergeKey(e)
	}
}

func (x *taskIndex) file(e *entry) {
	delete(e.set, e)
	switch e.Phase() {
	case task.Held, task.Undated:
		e.set = x.held
	case task.Blocked:
		e.set = x.blocked
	case task.Running:
		e.set = x.running
	default:
		e.set = nil
	}
	if e.set != nil {
		e.set[e] = struct{}{}
	}
	if e.conditional != nil {
		x.conditional[e.Class].Remove(e)
		e.conditional = nil
	}
	if e.Phase() != task.Held || !isConditional(e.Reason().Code) {
		return
	}
	if x.conditional[e.Class] == nil {
		byTurn := func(a, b *entry) int { return a.conditional.Compare(*b.conditional) }
		x.conditional[e.Class] = index.New(byTurn, func(a, _ struct{}) struct{} { return a })
	}
	e.conditional = new(e.Turn())
	x.conditional[e.Class].Add(e, struct{}{})
}

// isConditional reports whether a hold is the caller's. The queue itself holds for a stop, the clock, a predecessor and a retry.
func isConditional(code string) bool {
	return code != why.Stopped && code != why.ClockUntrusted && code != why.Dependency && code != why.RetryWait
}

func (x *taskIndex) hasConditional(c *slot.Class) bool {
	return x.conditional[c] != nil && x.conditional[c].Len() > 0
}

// forgetClasses empties what is indexed by class or by merge key, ahead of new rules.
func (x *taskIndex) forgetClasses() {
	clear(x.mergeable)
	clear(x.conditional)
	for e := range x.held {
		e.conditional = nil
	}
}

// touch notes that e must be stored, and perhaps announced.
func (x *taskIndex) touch(e *entry) {
	if !e.unsaved {
		e.unsaved, x.unsaved = true, append(x.unsaved, e)
	}
	if !e.unannounced {
		e.unannounced, x.unannounced = true, append(x.unannounced, e)
	}
}

// noteSettled notes that one of e's dependencies must be stored. Of a task with many, that alone is.
func (x *taskIndex) noteSettled(e *entry, number int) {
	const many = 16
	if len(e.Dependencies) < many {
		x.touch(e)
	} else {
		x.settled = append(x.settled, settledDependency{e, number})
	}
}

func (x *taskIndex) addMergeKey(e *entry) {
	if key := (mergeKey{e.Class.Event, e.MergeKey}); e.MergeKey != "" {
		x.mergeable[key] = append(x.mergeable[key], e)
	}
}

func (x *taskIndex) removeMergeKey(e *entry) {
	if e.MergeKey == "" {
		return
	}
	key := mergeKey{e.Class.Event, e.MergeKey}
	x.mergeable[key] = slices.DeleteFunc(x.mergeable[key], func(other *entry) bool { return other == e })
	e.MergeKey = ""
	if len(x.mergeable[key]) == 0 {
		delete(x.mergeable, key)
	}
}

// changes appends the records of the tasks that were touched since the last call.
func (x *taskIndex) changes(out []work.Record) []work.Record {
	for _, d := range x.settled {
		if !d.unsaved {
			out, d.anchors = append(out, d.AnchorRecord(d.number)), append(d.anchors, d.number)
		}
	}
	x.settled = nil
	for _, e := range x.unsaved {
		for _, number := range e.anchors {
			out = append(out, work.Record{Key: e.AnchorKey(number)})
		}
		lives := e.Phase() != task.Ended
		if lives {
			out = append(out, e.Record())
		} else if e.stored {
			out = append(out, work.Record{Key: e.Key()})
		}
		e.unsaved, e.stored, e.anchors = false, lives, nil
	}
	clear(x.unsaved)
	x.unsaved = x.unsaved[:0]
	return out
}
