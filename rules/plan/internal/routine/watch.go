package routine

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// watch is where one of the rules' watches stands. It is not stored: a restart arms it.
type watch struct {
	source    string // of its condition
	reader    facts.Reader
	lasting   millis // how long the condition must hold
	trueSince millis // Never while it does not
	spent     bool   // it has raised a task since the condition was last false
}

// CopyWatches makes a dry run's watches stand where those of its original do.
func (r *Routines) CopyWatches(original *Routines) {
	for id, w := range original.watches {
		put(&r.watches, id, new(*w))
	}
}

// dueOf returns when a watch raises its task, as things stand.
func (r *Routines) dueOf(id string, w *watch) millis {
	if w.spent || w.trueSince == milli.Never || r.tasks[watchID(id, r.state.Raised[id])] != nil {
		return milli.Never
	}
	return w.trueSince + w.lasting
}

func watchID(id string, n int) string { return id + "@" + strconv.Itoa(n) }

func (r *Routines) nextWatch() millis {
	next := milli.Never
	for id, w := range r.watches {
		next = min(next, r.dueOf(id, w))
	}
	return next
}

// Review looks again at the watches whose facts have changed, and reports whether one has come to hold.
func (r *Routines) Review(world World, stale []facts.Reader) (risen bool) {
	for _, w := range r.watches {
		if slices.Contains(stale, w.reader) {
			risen = w.look(world) || risen
		}
	}
	return risen
}

// look evaluates the condition. An error breaks the run of true, but only false arms the watch again.
func (w *watch) look(world World) (risen bool) {
	world.Facts.Watch(w.reader)
	switch world.Facts.Unmet(w.reader.X, facts.Subject{Class: w.reader.Class}).Code {
	case "":
		risen, w.trueSince = w.trueSince == milli.Never, min(w.trueSince, world.Now)
	case why.ConditionFalse:
		w.trueSince, w.spent = milli.Never, false
	default:
		w.trueSince = milli.Never
	}
	return risen
}

func (r *Routines) syncWatches(world World) (orders []Order) {
	before := r.watches
	r.watches = nil
	for _, entry := range world.Board.Rules().Routines.Watches {
		if world.Board.Setting(entry.EventName) == nil { // it is set for other robots only
			continue
		}
		w := before[entry.ID]
		if w == nil || w.source != entry.When.Source() {
			w = &watch{source: entry.When.Source(), trueSince: milli.Never}
		}
		w.reader, w.lasting = facts.Reader{Class: world.Board.Class(entry.EventName, ""), X: entry.When}, entry.For.Milliseconds()
		put(&r.watches, entry.ID, w)
		if w.look(world); r.dueOf(entry.ID, w) <= world.Now {
			w.spent = true
			orders = append(orders, r.raiseWatch(world, entry))
		}
	}
	return orders
}

func (r *Routines) raiseWatch(world World, entry rules.Watch) Order {
	n := r.state.Raised[entry.ID] + 1
	for world.Taken(watchID(entry.ID, n)) {
		n++
	}
	put(&r.state.Raised, entry.ID, n)
	r.changed = true
	o := task.Occurrence{Kind: task.Watch, Due: world.Now, Lapses: milli.Never}
	order := Order{Raise: choreTask(world, entry.Chore, watchID(entry.ID, n), o)}
	if x := entry.PayloadExpr; x != nil {
		payload, err := x.Object(world.Facts.For(x, facts.Subject{Class: order.Raise.Class}))
		if err == nil && len(payload) > live.Limits.Bytes {
			err = fmt.Errorf("%s gives more than %d KiB", x, live.Limits.Bytes>>10)
		}
		if err != nil {
			order.Reason = why.Because(why.ConditionError, err.Error())
		} else {
			order.Raise.Payload = string(payload)
		}
	}
	return order
}
