package routine

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

func (r *Routines) syncRecurring(w World) (orders []Order) {
	pending := map[string]*task.Task{}
	for _, t := range r.Tasks() {
		if o := t.Origin.Occurrence(); o.Kind == task.Recurring {
			pending[o.RoutineID] = t
		}
	}
	known := map[string]bool{}
	for _, entry := range w.Board.Rules().Routines.Recurring {
		known[entry.ID] = w.Board.Setting(entry.EventName) != nil
		if known[entry.ID] {
			orders = append(orders, r.syncEntry(w, entry, pending[entry.ID])...)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(pending)) {
		if t := pending[id]; !known[id] && t.Pending() {
			orders = append(orders, drop(t, "the routines changed"))
		}
	}
	r.forgetRecurring(func(id string) bool { return known[id] || pending[id] != nil })
	return orders
}

// syncEntry gives a recurring entry its one task; old is the one it has, if any.
func (r *Routines) syncEntry(w World, entry rules.Recurring, old *task.Task) []Order {
	// One that has lapsed is about to expire, and its end brings the next.
	if old != nil && (old.Attempts() > 0 || old.Origin.Occurrence().Lapses <= w.Now) {
		return nil
	}
	var id string
	o := task.Occurrence{Kind: task.Recurring, Lapses: milli.Never}
	if entry.Anchored {
		id, o.Due, o.Lapses = r.nextBeat(w, entry)
	} else {
		delete(r.state.Beats, entry.ID)
		id, o.Due = r.nextAfterEnd(w, entry, old)
	}
	switch t := routineTask(w, entry.Chore, id, o); {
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

// nextAfterEnd returns the task of an entry that counts from the end of its last.
func (r *Routines) nextAfterEnd(w World, entry rules.Recurring, old *task.Task) (id string, due millis) {
	due = w.Now
	if lastEnd, ran := r.state.LastEnds[entry.ID]; ran {
		due = min(lastEnd+entry.Every.Milliseconds(), milli.Last)
	} else if old != nil && old.Origin.Occurrence().Lapses == milli.Never {
		due = old.Origin.Occurrence().Due
	} else if earlier, remembered := r.replacedOf(entry.ID); remembered && old == nil {
		due = min(earlier.Due, w.Now)
	}
	// After a cancel or a move to an earlier day, two can fall due on one date.
	// The second keeps its number, even once the first is forgotten.
	plain := entry.ID + "@" + rules.DateOf(milli.In(due, w.Board.ZoneOf(entry.EventName))).String()
	id = plain
	if old != nil && strings.HasPrefix(old.ID, plain) {
		id = old.ID
	}
	for n := 2; r.isSpent(w, id); n++ {
		id = plain + "." + strconv.Itoa(n)
	}
	return id, due
}

// beat is the dates of an entry with a from. Those before Floor are over.
type beat struct {
	From  rules.Date `json:"from"`
	Every rules.Date `json:"every"`
	Floor rules.Date `json:"floor"`
}

// nextBeat returns the task of an entry that keeps a beat: the first that is not over and has not lapsed.
func (r *Routines) nextBeat(w World, entry rules.Recurring) (id string, due, lapses millis) {
	zone := w.Board.ZoneOf(entry.EventName)
	today, every := rules.DateOf(milli.In(w.Now, zone)), rules.Date(entry.Every/loose.Day)
	b := r.state.Beats[entry.ID]
	if b.From != entry.From || b.Every != every {
		b, r.changed = beat{entry.From, every, today}, true
		put(&r.state.Beats, entry.ID, b)
	}
	first := max(b.From, b.Floor, today-every+1)
	for date := b.From + (first-b.From+every-1)/every*every; ; date += every {
		id = entry.ID + "@" + date.String()
		if !r.isSpent(w, id) {
			return id, date.At(0, zone).UnixMilli(), (date + every).At(0, zone).UnixMilli()
		}
	}
}

func (r *Routines) passBeat(t *task.Task) {
	o := t.Origin.Occurrence()
	if b, keepsOne := r.state.Beats[o.RoutineID]; keepsOne {
		b.Floor = max(b.Floor, rules.DateOf(t.Time(o.Due))+1)
		r.state.Beats[o.RoutineID] = b
	}
}
