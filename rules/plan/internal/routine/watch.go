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

// watch is where one of the rules' watches stands. It is not stored, so a restart arms it, unless it has repeatAfter.
type watch struct {
	source    string // of its condition
	reader    facts.Reader
	lasting   millis // how long the condition must hold
	trueSince millis // Never while it does not
	spent     bool   // it has raised a task since the condition was last false
	// repeatAfter is 0 if a spent watch waits for its condition to be false.
	repeatAfter millis
	// unproven is set while it is spent only by what was stored. A condition that is false for want of a value does not arm it then.
	unproven bool
}

// CopyWatches makes a dry run's watches stand where those of its original do.
func (r *Routines) CopyWatches(original *Routines) {
	for id, w := range original.watches {
		put(&r.watches, id, new(*w))
	}
}

// dueOf returns when a watch raises its task, as things stand.
func (r *Routines) dueOf(id string, w *watch) millis {
	switch {
	case w.trueSince == milli.Never || r.hasTask(id) || w.spent && w.repeatAfter == 0:
		return milli.Never
	case w.spent:
		return max(w.trueSince+w.lasting, r.state.WatchEnds[id]+w.repeatAfter)
	default:
		return w.trueSince + w.lasting
	}
}

// hasTask reports whether the last task of a watch is unfinished.
func (r *Routines) hasTask(id string) bool { return r.tasks[watchID(id, r.state.Raised[id])] != nil }

// watchEnded notes the end of a watch's task. Just after a boot, the watch has not been made yet.
func (r *Routines) watchEnded(id string, now millis) {
	if w := r.watches[id]; w == nil || w.spent {
		put(&r.state.WatchEnds, id, now)
	}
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
	for id, w := range r.watches {
		if slices.Contains(stale, w.reader) {
			risen = r.look(world, id, w) || risen
		}
	}
	return risen
}

// look evaluates the condition. An error breaks the run of true, but only false arms the watch again.
func (r *Routines) look(world World, id string, w *watch) (risen bool) {
	world.Facts.Watch(w.reader)
	x, subject := w.reader.X, facts.Subject{Class: w.reader.Class}
	switch code := world.Facts.Unmet(x, subject).Code; {
	case code == "":
		risen = w.trueSince == milli.Never
		w.trueSince, w.unproven = min(w.trueSince, world.Now), false
	case code != why.ConditionFalse, w.unproven && x.Missing(world.Facts.For(x, subject)) != "":
		w.trueSince = milli.Never
	default:
		w.trueSince, w.spent, w.unproven = milli.Never, false, false
		r.forgetWatchEnd(id)
	}
	return risen
}

func (r *Routines) forgetWatchEnd(id string) {
	if _, known := r.state.WatchEnds[id]; known {
		delete(r.state.WatchEnds, id)
		r.changed = true
	}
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
			_, hasEnded := r.state.WatchEnds[entry.ID]
			w.spent = entry.RepeatAfter != 0 && (hasEnded || r.hasTask(entry.ID))
			w.unproven = w.spent
		}
		w.repeatAfter = entry.RepeatAfter.Milliseconds()
		w.reader, w.lasting = facts.Reader{Class: world.Board.Class(entry.EventName, ""), X: entry.When}, entry.For.Milliseconds()
		put(&r.watches, entry.ID, w)
		r.look(world, entry.ID, w)
		if r.dueOf(entry.ID, w) <= world.Now {
			w.spent = true
			orders = append(orders, r.raiseWatch(world, entry))
		}
	}
	for id := range r.state.WatchEnds {
		if r.watches[id] == nil {
			r.forgetWatchEnd(id)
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
	order := Order{Raise: routineTask(world, entry.Chore, watchID(entry.ID, n), o)}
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
