package plan

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// idler returns a task that waits although the limits let it start earlier
// or, with onlyNow, at once. It asks as options does, which moving up does not use.
func (r *rig) idler(onlyNow bool) (t *task.Task, at time.Time) {
	q, now := r.engine.queue, r.now.UnixMilli()
	if r.engine.Status().Stopped {
		return nil, at
	}
	for _, t := range q.All() {
		if t.Phase() != task.Planned || t.Fixed() || len(q.Successors(t)) > 0 || slices.Contains(q.HeldClasses(), t.Class) {
			continue
		}
		reach := t.Reach(now)
		within := milli.Span{From: reach.Earliest(), Until: t.At()}
		if onlyNow {
			within.Until = min(within.Until, now+1)
		}
		if within.From >= within.Until {
			continue
		}
		for _, o := range q.Edit(t).Options(within).Offers {
			if o.At < within.Until && t.MayMoveTo(o.Slot) {
				return t, time.UnixMilli(o.At).UTC()
			}
		}
	}
	return nil, at
}

func (r *rig) mustNotIdle(onlyNow bool) {
	if t, at := r.idler(onlyNow); t != nil {
		r.t.Fatalf("at %v, %s waits for %v but could start at %v", r.now, t.ID, t.Time(t.At()), at)
	}
}

// plannedStarts returns the start of each planned task.
func (r *rig) plannedStarts() map[string]int64 {
	starts := map[string]int64{}
	for _, t := range r.engine.queue.All() {
		if t.Phase() == task.Planned {
			starts[t.ID] = t.At()
		}
	}
	return starts
}

func TestNoTaskWaitsWhereItCouldStart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, actions := w.rigs[0], w.actions(w.command)
		r.onStep = func() { r.mustNotIdle(false) }
		actions["power cut"] = func(t *rapid.T) { r.powerCut(drawSpan(t)) }
		t.Repeat(actions)
	})
}

// worsened returns a task that was planned, and that now starts later or has no slot.
func (r *rig) worsened(before map[string]int64, excused func(*task.Task) bool) *task.Task {
	for _, t := range r.engine.queue.All() {
		was, planned := before[t.ID]
		if planned && (t.Phase() == task.Blocked || t.Phase() == task.Planned && t.At() > was) && !excused(t) {
			return t
		}
	}
	return nil
}

func TestMovingUpMakesNoneLater(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, actions := w.rigs[0], w.actions(w.command)
		free := func(t *rapid.T, makeRoom func()) {
			r.pass(0)
			before, said := r.plannedStarts(), len(r.changes)
			// A task that is raised, unblocked or let to pre-empt takes slots by right of its priority.
			if slices.ContainsFunc(r.engine.queue.All(), func(t *task.Task) bool { return t.Stuck() || t.Owed }) || w.rules.routines {
				t.Skip("others want the room too")
			}
			makeRoom()
			if slices.ContainsFunc(r.changes[said:], func(c *TaskChange) bool { return c.Reason.Code == why.Preempted }) {
				return
			}
			overtaken := func(t *task.Task) bool {
				return slices.ContainsFunc(r.engine.queue.All(), func(urgent *task.Task) bool {
					return urgent.Priority > t.Priority && urgent.At() < before[urgent.ID]
				}) || slices.ContainsFunc(r.changes[said:],
					func(c *TaskChange) bool { return c.Reason.Code == why.Displaced && c.ID == t.ID })
			}
			if worse := r.worsened(before, overtaken); worse != nil {
				t.Fatalf("%s was planned for %v: %+v", worse.ID, worse.Time(before[worse.ID]), worse)
			}
		}
		actions["cancel"] = func(t *rapid.T) {
			id := w.someTask(t)
			free(t, func() { r.command(`{"command":"cancel","taskId":%q}`, id) })
		}
		actions["early end"] = func(t *rapid.T) {
			free(t, func() {
				if len(r.runs) > 0 && !slices.ContainsFunc(r.engine.queue.Successors(r.engine.queue.Find(r.runs[0].TaskID)), isBounded) {
					r.runs[0].end = r.now
					r.pass(0)
				}
			})
		}
		t.Repeat(actions)
	})
}

// isBounded reports whether a predecessor's early end is a deadline for t.
func isBounded(t *task.Task) bool {
	return t.Origin.IsFollowUp() || slices.ContainsFunc(t.Dependencies, func(d task.Dependency) bool {
		_, _, most := d.Gap()
		return most != milli.Never
	})
}

func TestAPriorityCostsNoTaskItsDeadlineAndMovesNoFixedOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, actions := w.rigs[0], w.actions(w.command)
		actions["trigger"] = func(t *rapid.T) {
			r.pass(0)
			before, said := r.plannedStarts(), len(r.changes)
			w.trigger(t)
			worse := r.worsened(before, func(t *task.Task) bool {
				return t.Phase() == task.Planned && !t.Fixed() && t.At() <= t.Reach(r.now.UnixMilli()).Last
			})
			if worse != nil {
				t.Fatalf("%s was planned for %v: %+v", worse.ID, worse.Time(before[worse.ID]), worse)
			}
			for _, c := range r.changes[said:] {
				cut := r.engine.queue.Find(c.ID)
				if c.State == task.StateExpired && before[c.ID] != 0 || c.Reason.Code == why.Preempted &&
					(cut == nil || cut.Phase() == task.Blocked) {
					t.Fatalf("%+v, and then %+v", c, cut)
				}
			}
		}
		t.Repeat(actions)
	})
}

func TestATaskThatPreemptsStartsOnceTheInterlockLetsIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, cutAt := w.rigs[0], map[string]time.Time{}
		r.onChange = func(c *TaskChange) {
			w.see(c)
			if c.Reason.Code == why.Preempted {
				cutAt[c.Reason.TaskID] = c.At
			} else if c.State == task.StateStarted || c.Reason.Code == why.ConditionFalse {
				delete(cutAt, c.ID)
			}
		}
		r.onStep = func() {
			for id, at := range cutAt {
				if r.now.Sub(at) > pause {
					t.Fatalf("a run was cut for %s at %v, and it has not started: %+v", id, at, r.engine.queue.Find(id))
				}
			}
		}
		actions := w.actions(func(command string) {
			w.command(command)
			clear(cutAt) // An operator may overrule it.
		})
		delete(actions, "stop or resume")
		t.Repeat(actions)
	})
}
