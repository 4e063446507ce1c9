package plan

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
)

// followUpIDs returns the ids of all tasks that one of this id and event brings.
func (e *Engine) followUpIDs(id, event string) (ids []string) {
	if s := e.settings[event]; s != nil {
		for _, f := range s.FollowUps {
			ids = append(append(ids, id+"/"+f.EventName), e.followUpIDs(id+"/"+f.EventName, f.EventName)...)
		}
	}
	return ids
}

// addFollowUps queues what follows parent. One that has no slot is blocked, and
// one whose when fails is cancelled, so none goes missing in silence.
func (e *Engine) addFollowUps(parent *task) {
	if parent.class.setting == nil {
		return
	}
	for _, f := range parent.class.setting.FollowUps {
		t := newTask(parent.id+"/"+f.EventName, f.EventName)
		if e.isSpent(t.id) || e.tasks[t.id] != nil {
			continue
		}
		t.payload, t.followUp, t.deps, t.class = parent.payload, true, []dependency{dependencyOn(parent, f)}, e.classOf(f.EventName, "")
		e.enter(t)
		// A routine's tasks are made days ahead, so their when waits until they are due.
		if t.unchecked = parent.unchecked; !t.unchecked {
			if reason := e.checkWhen(t, nil); reason.Code != "" {
				e.end(t, stateCancelled, reason)
				continue
			}
		}
		e.placeOwn(t)
	}
}

// placeOwn places a task that the robot gave itself, and adds its follow-ups.
func (e *Engine) placeOwn(t *task) {
	e.replace([]*task{t}, true)
	t.first = verdict{status: statusDeferred, expected: t.start, reason: t.reason, version: e.rulesVersion()}
	e.addFollowUps(t)
}

func dependencyOn(parent *task, f rules.FollowUp) dependency {
	d := dependency{id: parent.id, kind: f.Type, least: f.Least.Milliseconds(), most: never, anchor: past, on: parent}
	if f.Bounded {
		d.most = f.Most.Milliseconds()
	}
	return d
}

// syncFollowUps gives a routine's task, made days ahead, the follow-ups of the present rules.
func (e *Engine) syncFollowUps(parent *task, before map[string]*rules.Setting) {
	if parent.class.setting == nil || !parent.pending() || parent.attempts > 0 {
		return
	}
	wanted := parent.class.setting.FollowUps
	for _, t := range parent.successors {
		if !t.followUp || !t.pending() {
			continue
		}
		i := slices.IndexFunc(wanted, func(f rules.FollowUp) bool { return f.EventName == t.event })
		if i < 0 {
			e.end(t, stateCancelled, because(codeRoutineChanged, "the rules no longer have this follow-up"))
		} else if d := dependencyOn(parent, wanted[i]); d != t.deps[0] {
			t.deps[0] = d
			e.replace([]*task{t}, false)
		}
		e.syncFollowUps(t, before)
	}
	if old := before[parent.event]; old == nil || !slices.Equal(old.FollowUps, wanted) {
		e.addFollowUps(parent)
	}
}
