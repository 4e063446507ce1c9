package routine

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/internal/document"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

const (
	generationDays = 7
	// The next generation is made this long before the last runs out.
	generationLead = milli.Day
	keptPositions  = 1000
)

func (r *Routines) nextGeneration() millis {
	if r.state.Until == 0 {
		return milli.Never
	}
	return r.state.Until - generationLead
}

// blocksDigest covers all that shapes the occurrences of blocks on this robot.
func blocksDigest(board *slot.Board) string {
	hash, some := sha256.New(), false
	for day, blocks := range board.Rules().Routines.Week {
		for _, b := range blocks {
			if s := board.Setting(b.EventName); s != nil {
				fmt.Fprintf(hash, "%d %q %q %d %d %q %q %s %d\n",
					day, b.ID, b.EventName, b.Start, b.Duration, b.Payload, b.Sequence, s.Zone, s.Validity)
				some = true
			}
		}
	}
	if !some {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

func (r *Routines) syncBlocks(w World) []Order {
	s := &r.state
	switch digest := blocksDigest(w.Board); {
	case digest != s.Digest:
		cause := "the routines changed"
		if r.generations == nil {
			cause = "the routines were loaded"
		}
		s.Digest = digest
		ids := document.RoutineIDs(w.Board.Rules())
		// A block that is removed and restored keeps its place, within a bound.
		maps.DeleteFunc(s.Positions, func(id string, _ cursor) bool { return !ids[id] && len(s.Positions) > len(ids)+keptPositions })
		return r.generate(w, w.Now, cause, func(o *task.Occurrence) bool { return o.Due >= w.Now || !ids[o.RoutineID] })
	case r.nextGeneration() <= w.Now:
		// After a long time off, an occurrence that has not lapsed is still made.
		from := max(s.Until, w.Now-generationDays*milli.Day)
		return r.generate(w, from, "the last generation ran out", func(*task.Occurrence) bool { return false })
	default:
		return nil
	}
}

// generate raises the occurrences of seven days. Pending ones that are outdated
// are updated if they come again, and dropped if they do not.
func (r *Routines) generate(w World, from millis, cause string, outdated func(*task.Occurrence) bool) []Order {
	covers := milli.Span{From: max(from, w.Now)}
	covers.Until = milli.In(covers.From, w.Board.Rules().Zone).AddDate(0, 0, generationDays).UnixMilli()
	// The last generation, made ahead of time, may reach further than this one.
	wanted := slices.DeleteFunc(occurrencesIn(w, from, covers.Until+2*generationLead), func(t task.Task) bool {
		return t.Origin.Occurrence().Due >= covers.Until && r.tasks[t.ID] == nil
	})
	orders := r.reviewPending(w, wanted, cause, outdated)
	r.state.Until, r.changed = 0, true
	if r.state.Digest == "" {
		return orders
	}
	r.state.Until, r.unlabelled = covers.Until, true
	g := r.addGeneration(w, covers, cause)
	for _, t := range wanted {
		if r.isSpent(w, t.ID) {
			continue
		}
		o := t.Origin.Occurrence()
		o.Generation = g.Number
		g.Tasks = append(g.Tasks, Generated{ID: t.ID, EventName: t.Class.Event, Due: t.Time(o.Due), State: task.StatePlanned})
		orders = append(orders, r.raise(t))
	}
	return orders
}

// raise orders a task, in place of the pending one with its id and event.
func (r *Routines) raise(t task.Task) Order {
	if old := r.tasks[t.ID]; old != nil && old.Class.Event == t.Class.Event {
		return Order{Raise: t, Replaces: old}
	}
	if i := r.findReplaced(&t); i >= 0 && r.tasks[t.ID] == nil {
		t.Arrival = r.state.Replaced[i].Arrival
	}
	return Order{Raise: t}
}

// reviewPending deals with the blocks' pending tasks that do not come again as they are.
func (r *Routines) reviewPending(w World, wanted []task.Task, cause string, outdated func(*task.Occurrence) bool) (orders []Order) {
	events := map[string]string{}
	for _, t := range wanted {
		events[t.ID] = t.Class.Event
	}
	for _, t := range r.Tasks() {
		o := *t.Origin.Occurrence()
		event, comesAgain := events[t.ID]
		switch s := t.Class.Setting; {
		case o.Kind != task.Block || !t.Pending():
		case t.Attempts() == 0 && (!comesAgain && outdated(&o) || comesAgain && event != t.Class.Event):
			orders = append(orders, drop(t, cause))
		case !comesAgain && s != nil: // it is already due, and lapses by the present rules
			if lapses := lapseOf(w.Board, o.RoutineID, s, o.Due, rules.DateOf(t.Time(o.Due))); lapses != o.Lapses {
				o.Lapses = lapses
				orders = append(orders, r.raise(task.NewOccurrence(t.ID, t.Payload, t.Class, o)))
			}
		}
	}
	return orders
}

// occurrencesIn returns the tasks that the blocks ask for in [from, until), by their due time.
func occurrencesIn(w World, from, until millis) (tasks []task.Task) {
	for date := rules.Date(from/milli.Day) - 2; date <= rules.Date(until/milli.Day)+2; date++ {
		for _, b := range w.Board.Rules().Routines.Week[date.Weekday()] {
			s := w.Board.Setting(b.EventName)
			if s == nil { // it is set for other robots only
				continue
			}
			due := date.At(b.Start, s.Zone).UnixMilli()
			if lapses := lapseOf(w.Board, b.ID, s, due, date); due >= from && due < until && lapses > w.Now {
				tasks = append(tasks, routineTask(w, b.Chore, b.ID+"@"+date.String(), task.Occurrence{Due: due, Lapses: lapses}))
			}
		}
	}
	slices.SortStableFunc(tasks, func(a, b task.Task) int { return cmp.Compare(a.Terms.Asked(), b.Terms.Asked()) })
	return tasks
}

// lapseOf returns when a block's occurrence of that date expires.
func lapseOf(board *slot.Board, id string, s *rules.Setting, due millis, date rules.Date) millis {
	lapses := due + cmp.Or(s.Validity.Milliseconds(), milli.Day)
	for next := date + 1; next <= date+7; next++ {
		if b := blockOn(board.Rules(), next.Weekday(), id); b != nil {
			return min(lapses, next.At(b.Start, board.ZoneOf(b.EventName)).UnixMilli())
		}
	}
	return lapses
}

func blockOn(set *rules.Set, day time.Weekday, id string) *rules.Block {
	blocks := set.Routines.Week[day]
	if i := slices.IndexFunc(blocks, func(b rules.Block) bool { return b.ID == id }); i >= 0 {
		return &blocks[i]
	}
	return nil
}
