// Package routine raises the tasks that a robot gives itself, and hears how they
// start and end. It changes no task: it returns Orders, which its caller carries out.
//
// An id that has had its turn is never raised again, and only a start uses up an
// item of a sequence.
package routine

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// World is what the routines must know to act.
type World struct {
	Now          millis
	Board        *slot.Board
	RulesVersion int
	Facts        *facts.Facts
	// Taken reports whether an id that is none of the routines' pending tasks has had its turn.
	Taken func(id string) bool
}

// Order is one change that the routines want of the queue.
type Order struct {
	// Drop, if set, is to be cancelled for Reason. So is a Raise that comes with one.
	Drop   *task.Task
	Reason why.Reason
	// Otherwise Raise is to enter the queue, and be given to Adopt. If Replaces is
	// set, that task instead takes over its Occurrence and payload.
	Raise    task.Task
	Replaces *task.Task
	// Afresh has Replaces forget the edits made to it.
	Afresh bool
}

func drop(t *task.Task, cause string) Order {
	return Order{Drop: t, Reason: why.Because(why.RoutineChanged, cause)}
}

// Routines is the state of one robot's routines. The zero value has raised nothing.
type Routines struct {
	state       state
	generations []*Generation
	tasks       map[string]*task.Task // those that are in the queue
	watches     map[string]*watch
	outdated    bool // the tasks may differ from what the rules ask for
	changed     bool
	deleted     []work.Record
	unlabelled  bool // Payloads has not been asked since the last generation
}

// state is stored as JSON.
type state struct {
	// Digest identifies the blocks that the tasks were generated from.
	Digest string `json:"digest,omitempty"`
	// Until is where the newest generation ends; 0 if there are no blocks.
	Until     millis            `json:"until,omitempty"`
	Positions map[string]cursor `json:"positions,omitempty"`
	// LastEnds holds when each recurring entry's last task ended.
	LastEnds map[string]millis `json:"lastEnds,omitempty"`
	// Spent holds the recent occurrences that have ended, which must not come again.
	Spent map[string]spent `json:"spent,omitempty"`
	// Beats holds where each recurring entry with a from stands.
	Beats map[string]beat `json:"beats,omitempty"`
	// Raised counts the tasks of each watch.
	Raised map[string]int `json:"raised,omitempty"`
	// WatchEnds holds when the last task of a watch ended, for as long as its condition has not been false since it was raised.
	WatchEnds map[string]millis `json:"watchEnds,omitempty"`
	// Replaced holds the tasks that recent changes of the rules dropped or moved.
	Replaced []replaced `json:"replaced,omitempty"`
}

type spent struct {
	Due     millis `json:"due"`
	Expired bool   `json:"expired,omitempty"`
}

const spentFor = 15 * milli.Day

func put[V any](m *map[string]V, key string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
}

// Adopt notes a routine's task that is in the queue.
func (r *Routines) Adopt(t *task.Task) { put(&r.tasks, t.ID, t) }

// Tasks returns the routines' tasks, in order of arrival.
func (r *Routines) Tasks() []*task.Task {
	return slices.SortedFunc(maps.Values(r.tasks), func(a, b *task.Task) int { return cmp.Compare(a.Arrival, b.Arrival) })
}

// RulesChanged makes Sync due.
func (r *Routines) RulesChanged() { r.outdated = true }

// Rename lets the routine with a new id go on where the one with the old id stands: in its sequence, and in its interval.
func (r *Routines) Rename(old, id string) {
	copyEntry(r.state.Positions, old, id)
	copyEntry(r.state.LastEnds, old, id)
	copyEntry(r.state.Beats, old, id)
	r.changed = true
}

func copyEntry[V any](m map[string]V, from, to string) {
	if value, ok := m[from]; ok {
		m[to] = value
	}
}

// Due returns when Sync is next needed.
func (r *Routines) Due() int64 {
	if r.outdated {
		return milli.Past
	}
	return min(r.nextGeneration(), r.nextWatch())
}

// Sync returns what makes the routines' tasks match the rules and the time.
func (r *Routines) Sync(w World) []Order {
	r.outdated = false
	r.forgetOldReplaced(w.Now)
	return slices.Concat(r.syncBlocks(w), r.syncRecurring(w), r.syncWatches(w))
}

// isSpent reports whether an id has had its turn.
func (r *Routines) isSpent(w World, id string) bool {
	if t := r.tasks[id]; t != nil {
		return t.Attempts() > 0
	}
	_, over := r.state.Spent[id]
	return over || w.Taken(id)
}

func routineTask(w World, chore rules.Chore, id string, o task.Occurrence) task.Task {
	o.RoutineID, o.Duration = chore.ID, -1
	if chore.Duration != 0 {
		o.Duration = chore.Duration.Milliseconds()
	}
	return task.NewOccurrence(id, string(chore.Payload), w.Board.Class(chore.EventName, ""), o)
}

// Started hears that one of the routines' tasks has started.
func (r *Routines) Started(t *task.Task, set *rules.Set) {
	r.changed = true
	r.note(t, task.StateStarted)
	if t.Attempts() == 1 { // a retry keeps the item that it had
		r.useItem(t, set)
	}
}

// Requeued hears that one of the routines' tasks will run again. Its routine may have gone while it ran.
func (r *Routines) Requeued() { r.outdated = true }

// Ended hears that one of the routines' tasks has ended.
func (r *Routines) Ended(t *task.Task, state string, now millis) {
	delete(r.tasks, t.ID)
	r.changed = true
	r.note(t, state)
	s, o := &r.state, t.Origin.Occurrence()
	if o.Kind == task.Watch {
		r.watchEnded(o.RoutineID, now)
		return
	}
	if t.Reason().Code == why.RoutineChanged {
		return
	}
	maps.DeleteFunc(s.Spent, func(_ string, old spent) bool { return old.Due < now-spentFor })
	put(&s.Spent, t.ID, spent{o.Due, state == task.StateExpired})
	if o.Kind == task.Recurring {
		put(&s.LastEnds, o.RoutineID, now)
		r.passBeat(t)
		r.outdated = true
	}
}

// Rewind undoes what a clock that was ahead did to the routines. by is negative.
func (r *Routines) Rewind(by, now millis) (orders []Order) {
	s := &r.state
	maps.DeleteFunc(s.Spent, func(_ string, old spent) bool { return old.Expired && old.Due > now })
	for _, ends := range []map[string]millis{s.LastEnds, s.WatchEnds} {
		for id, end := range ends {
			if end > now {
				ends[id] = min(end+by, now)
			}
		}
	}
	if by < -milli.Day {
		clear(s.Beats)
	}
	if by < -generationLead && s.Digest != "" {
		s.Digest = "outdated"
	}
	for _, t := range r.Tasks() {
		o := t.Origin.Occurrence()
		if _, ran := s.LastEnds[o.RoutineID]; o.Kind == task.Recurring && !ran && t.Pending() && o.Due > now {
			orders = append(orders, drop(t, "the clock was set back"))
		}
	}
	r.changed = true
	return orders
}

func (r *Routines) stateRecord() work.Record { return codec.JSON(string(codec.Routines), r.state) }

// Changes appends the records that have changed since the last call.
func (r *Routines) Changes(out []work.Record) []work.Record {
	if !r.changed {
		return out
	}
	out, r.deleted, r.changed = append(out, r.deleted...), nil, false
	for _, g := range r.generations {
		if g.changed {
			out, g.changed = append(out, g.record()), false
		}
	}
	return append(out, r.stateRecord())
}

// Snapshot appends every record.
func (r *Routines) Snapshot(out []work.Record) []work.Record {
	for _, g := range r.generations {
		out = append(out, g.record())
	}
	return append(out, r.stateRecord())
}

// Restore reads one record. They must come in the order of their keys.
func (r *Routines) Restore(key string, value []byte) error {
	if key[0] == codec.Generation {
		return codec.AppendJSON(&r.generations, value)
	}
	return json.Unmarshal(value, &r.state)
}
