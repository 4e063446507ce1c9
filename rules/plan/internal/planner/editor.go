package planner

import (
	"fmt"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Editor makes the edits that an operator asks for on one pending task. An edit
// is atomic: if it is refused, nothing has changed.
type Editor struct {
	planner *Planner
	item    *Item
}

// Edit returns the Editor of a pending task.
func (p *Planner) Edit(it *Item) Editor { return Editor{p, it} }

// Edited is the result of an edit.
type Edited struct {
	Task *task.Task
	// Moved are the successors that it pushed or pulled.
	Moved []Move
	// LimitedBy says why it fell short, if it did.
	LimitedBy why.Reason
}

// Move is where an edit put a task.
type Move struct {
	Task *task.Task
	To   task.Position
}

func (d Editor) refuseLocked(what string) why.Reason {
	e := d.item
	lock := task.LockNames[e.Terms.Lock()]
	return why.Task(why.Locked, e.ID, fmt.Sprintf("%s has the lock %q, which forbids %s; lift it with the lock command", e.ID, lock, what))
}

// whyImmovable says why the task cannot be moved at all, if that is so.
func (d Editor) whyImmovable() why.Reason {
	if d.item.Pinned() {
		return d.refuseLocked("a move")
	}
	return d.item.Obstacle()
}

// Move goes as far toward want as it can.
func (d Editor) Move(want millis) (Edited, why.Reason) {
	if refusal := d.whyImmovable(); refusal.Code != "" {
		return Edited{}, refusal
	}
	p, e := d.planner, d.item
	x, r, origin := p.beginEdit(e), e.Reach(p.now), max(e.At(), p.now)
	within := max(min(want, r.Last), r.First)
	own := p.board.WhyRefused(e.Class, within, e.Duration())
	switch {
	case own.Code != "":
	case want < r.First:
		own = r.WhyNotEarlier()
	case want > r.Last:
		own = r.WhyNotLater()
	}
	limit, ok := x.approach(origin, within, func(at millis) why.Reason {
		x.undo()
		if s, ok := p.board.Nearest(e.Class, e.Duration(), r.First, at, r.Last); ok {
			return x.try(s.At, e.Duration())
		}
		return why.Because(why.NoSlot, e.ID+" has no admissible start: "+own.Message)
	})
	if ok && limit.Code == "" && e.At() != want {
		limit = own
	}
	return x.conclude(limit, ok)
}

func (x *edit) conclude(limit why.Reason, ok bool) (Edited, why.Reason) {
	if !ok {
		x.abort()
		return Edited{}, limit
	}
	return x.commit(limit), why.Reason{}
}

// Resize takes an edge, start or end, as far toward want as it can.
func (d Editor) Resize(edge string, want millis) (Edited, why.Reason) {
	e := d.item
	switch {
	case !e.Terms.Lock().AllowsResize(edge == "end"):
		return Edited{}, d.refuseLocked("changing its " + edge)
	case e.Class.Broken.Code != "":
		return Edited{}, e.Class.Broken
	case e.IsHeld():
		const held = "%s is held, so it has no planned times to change; move it first (%s)"
		return Edited{}, why.Becausef(e.Reason().Code, held, e.ID, e.Reason().Message)
	}
	x, start, end := d.planner.beginEdit(e), e.At(), e.At()+e.Duration()
	origin, attempt := end, func(at millis) why.Reason { return x.tryResize(start, at-start) }
	if edge == "start" {
		origin, attempt = start, func(at millis) why.Reason { return x.tryResize(at, end-at) }
	}
	return x.conclude(x.approach(origin, want, attempt))
}

func (x *edit) tryResize(start, duration millis) why.Reason {
	e := x.items[0]
	bounds := e.Terms.Bounds()
	switch least, most := max(bounds.MinDuration, e.Class.LeastDuration()), min(bounds.MaxDuration, task.Longest); {
	case duration < least:
		return why.Because(why.Duration, "it must last at least "+milli.FormatDuration(least))
	case duration > most:
		return why.Because(why.Duration, "it may last at most "+milli.FormatDuration(most))
	}
	if obstacle := x.put(start, duration).Obstacle(); obstacle.Code != "" {
		return obstacle
	}
	return x.try(start, duration)
}

// Lock sets or lifts the task's lock.
func (d Editor) Lock(l task.Lock) {
	e := d.item
	wasPinned := e.Pinned()
	e.SetLock(l)
	d.planner.changes = append(d.planner.changes, Change{e, Unmoved})
	if e.Phase() == task.Planned {
		d.planner.groups.add(e, d.planner.now)
		d.planner.noteRoom(e.Class)
	}
	if wasPinned && !e.Pinned() && e.Phase() == task.Blocked {
		d.planner.PlaceAgain(WithSuccessors(e), false, Placed)
	}
}
