package queue

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// entry is a task with the queue's own notes on it. None of them is stored.
type entry struct {
	task.Task
	booking    slot.Booking
	successors []*entry

	// Of the roster.
	stored, unsaved, untold bool
	said                    outlook
	// Of the agenda.
	heap     *wakeHeap
	index    int
	wake     millis
	awaiting bool // it is due, and looks again when a predecessor starts or ends

	visited     bool // only within withSuccessors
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
	// mergeable holds the tasks that have a key and have not started, in order of arrival.
	mergeable map[mergeKey][]*entry
	unsaved   []*entry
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
			predecessor.successors = append(predecessor.successors, e)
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

func (r *roster) offerMerge(e *entry) {
	if key := (mergeKey{e.Class.Event, e.MergeKey}); e.MergeKey != "" && e.Attempts() == 0 {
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
	for _, e := range r.unsaved {
		lives := e.Phase() != task.Ended
		if lives {
			out = append(out, e.Record())
		} else if e.stored {
			out = append(out, work.Record{Key: e.Key()})
		}
		e.unsaved, e.stored = false, lives
	}
	clear(r.unsaved)
	r.unsaved = r.unsaved[:0]
	return out
}

// outlook is what was last said of a pending task.
type outlook struct {
	phase           task.Phase
	start, duration millis
	code            string
}

func outlookOf(e *entry) outlook {
	switch {
	case e.Phase() == task.Planned:
		return outlook{phase: task.Planned, start: e.At(), duration: e.Duration()}
	case e.IsHeld():
		return outlook{phase: task.Held, code: e.Reason().Code}
	default:
		return outlook{phase: e.Phase(), code: e.Reason().Code}
	}
}

func (r *roster) announce(tell func(*task.Task)) {
	for _, e := range r.untold {
		if e.untold = false; e.Pending() && outlookOf(e) != e.said {
			e.said = outlookOf(e)
			tell(&e.Task)
		}
	}
	clear(r.untold)
	r.untold = r.untold[:0]
}

// withSuccessors returns the pending tasks among seeds and all that depend on
// them, each after its predecessors.
func withSuccessors(seeds []*entry) []*entry { return withNearest(seeds, math.MaxInt) }

// withNearest is withSuccessors, but follows the successors of at most most tasks.
func withNearest(seeds []*entry, most int) []*entry {
	var found []*entry
	add := func(entries []*entry) {
		for _, e := range entries {
			if !e.visited && e.Pending() {
				e.visited = true
				found = append(found, e)
			}
		}
	}
	add(seeds)
	for i := 0; i < min(len(found), most); i++ {
		add(found[i].successors)
	}
	for _, e := range found {
		e.visited = false
	}
	return byArrival(found)
}
