package queue

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// entry is a task with the queue's own notes on it. None of them is stored.
type entry struct {
	task.Task
	booking    slot.Booking
	successors []edge
	filed      filing
	telling    telling

	// Of the roster.
	stored, unsaved, untold bool
	anchors                 []int // the dependencies that have an AnchorRecord
	// Of the agenda.
	heap   *wakeHeap
	index  int
	wake   millis
	awaits *task.Dependency // it is due, and looks again when that is settled

	visited     bool // only within a search
	scriptRuns  bool // the caller has its Start, and has not reported the end
	displacedAt millis
	progress    *work.Progress // of its script, while it runs
}

type entrySet map[*entry]struct{}

func (s entrySet) inOrder() []*entry { return byArrival(slices.Collect(maps.Keys(s))) }

func byArrival(entries []*entry) []*entry {
	slices.SortFunc(entries, func(a, b *entry) int { return cmp.Compare(a.Arrival, b.Arrival) })
	return entries
}

type mergeKey struct{ event, key string }

// roster finds tasks, and knows which of them have changed.
type roster struct {
	byID                   map[string]*entry
	held, blocked, running entrySet
	// byCondition holds the tasks that a condition holds.
	byCondition map[*slot.Class]entrySet
	// mergeable holds the tasks that have a key, in order of arrival.
	mergeable map[mergeKey][]*entry
	unsaved   []*entry
	settled   []edge   // whose AnchorRecord is unsaved
	untold    []*entry // may have changed since they were last announced
}

func newRoster() *roster {
	return &roster{
		byID: map[string]*entry{}, held: entrySet{}, blocked: entrySet{}, running: entrySet{},
		byCondition: map[*slot.Class]entrySet{}, mergeable: map[mergeKey][]*entry{},
	}
}

func (r *roster) all() []*entry { return byArrival(slices.Collect(maps.Values(r.byID))) }

func (r *roster) add(e *entry) {
	r.byID[e.ID] = e
	if set := r.setOf(e); set != nil {
		set[e] = struct{}{}
	}
	r.offerMerge(e)
	for i := range e.Dependencies {
		if on := e.Dependencies[i].On(); on != nil {
			predecessor := r.byID[on.ID]
			predecessor.successors = append(predecessor.successors, edge{e, &e.Dependencies[i], i})
		}
	}
}

func (r *roster) setOf(e *entry) entrySet {
	switch e.Phase() {
	case task.Held, task.Undated:
		return r.held
	case task.Blocked:
		return r.blocked
	case task.Running:
		return r.running
	default:
		return nil
	}
}

// change makes a transition of e's life, and keeps the sets true.
func (r *roster) change(e *entry, transition func()) {
	if delete(r.setOf(e), e); e.IsHeld() {
		delete(r.byCondition[e.Class], e)
	}
	e.unfile()
	transition()
	if set := r.setOf(e); set != nil {
		set[e] = struct{}{}
	}
	r.touch(e)
}

func (r *roster) noteCondition(e *entry) {
	if r.byCondition[e.Class] == nil {
		r.byCondition[e.Class] = entrySet{}
	}
	r.byCondition[e.Class][e] = struct{}{}
}

// touch notes that e must be stored, and perhaps announced.
func (r *roster) touch(e *entry) {
	if !e.unsaved {
		e.unsaved, r.unsaved = true, append(r.unsaved, e)
	}
	if !e.untold {
		e.untold, r.untold = true, append(r.untold, e)
	}
}

// noteAnchor notes that one of e's dependencies must be stored. Of a task with many, that alone is.
func (r *roster) noteAnchor(e *entry, number int) {
	const many = 16
	if len(e.Dependencies) < many {
		r.touch(e)
	} else {
		r.settled = append(r.settled, edge{entry: e, number: number})
	}
}

func (r *roster) offerMerge(e *entry) {
	if key := (mergeKey{e.Class.Event, e.MergeKey}); e.MergeKey != "" {
		r.mergeable[key] = append(r.mergeable[key], e)
	}
}

func (r *roster) withdrawMerge(e *entry) {
	if e.MergeKey == "" {
		return
	}
	key := mergeKey{e.Class.Event, e.MergeKey}
	r.mergeable[key] = slices.DeleteFunc(r.mergeable[key], func(other *entry) bool { return other == e })
	if e.MergeKey = ""; len(r.mergeable[key]) == 0 {
		delete(r.mergeable, key)
	}
}

// changes appends the records of the tasks that were touched since the last call.
func (r *roster) changes(out []work.Record) []work.Record {
	for _, x := range r.settled {
		if !x.unsaved {
			out, x.anchors = append(out, x.AnchorRecord(x.number)), append(x.anchors, x.number)
		}
	}
	r.settled = nil
	for _, e := range r.unsaved {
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
	clear(r.unsaved)
	r.unsaved = r.unsaved[:0]
	return out
}
