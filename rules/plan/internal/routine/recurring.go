package routine

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

func (r *Routines) syncRecurring(w World) (orders []Order) {
	pending := map[string]*task.Task{}
	for _, t := range r.Tasks() {
		if o := t.Origin.Occurrence(); o.Recurring {
			pending[o.Chore] = t
		}
	}
	known := map[string]bool{}
	for _, entry := range w.Board.Rules().Routines.Recurring {
		if known[entry.ID] = w.Board.Setting(entry.EventName) != nil; known[entry.ID] {
			orders = append(orders, r.syncEntry(w, entry, pending[entry.ID])...)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(pending)) {
		if t := pending[id]; !known[id] && t.Pending() {
			orders = append(orders, drop(t, "the routines changed"))
		}
	}
	maps.DeleteFunc(r.state.LastEnds, func(id string, _ millis) bool { return !known[id] })
	return orders
}

// syncEntry gives a recurring entry its one task; old is the one it has, if any.
func (r *Routines) syncEntry(w World, entry rules.Recurring, old *task.Task) []Order {
	if old != nil && old.Attempts() > 0 {
		return nil
	}
	o := task.Occurrence{Due: w.Now, Lapses: milli.Never, Recurring: true}
	if lastEnd, ran := r.state.LastEnds[entry.ID]; ran {
		o.Due = min(lastEnd+entry.Every.Milliseconds(), milli.Last)
	} else if old != nil {
		o.Due = old.Origin.Occurrence().Due
	}
	// After a cancel or a move to an earlier day, two can fall due on one date.
	// The second keeps its number, even once the first is forgotten.
	plain := entry.ID + "@" + rules.DateOf(milli.In(o.Due, w.Board.ZoneOf(entry.EventName))).String()
	id := plain
	if old != nil && strings.HasPrefix(old.ID, plain) {
		id = old.ID
	}
	for n := 2; r.isSpent(w, id); n++ {
		id = plain + "." + strconv.Itoa(n)
	}
	switch t := choreTask(w, entry.Chore, id, o); {
	case old == nil:
		return []Order{r.raise(t)}
	case old.ID != id || old.Class.Event != entry.EventName:
		return []Order{drop(old, "the routines changed"), r.raise(t)}
	case *old.Origin.Occurrence() == *t.Origin.Occurrence() && old.Payload == t.Payload:
		return nil
	default:
		return []Order{r.raise(t)}
	}
}
