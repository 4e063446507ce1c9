package intake

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// followUpIDs returns the ids of all tasks that one of this id and event brings.
func (a *Admitter) followUpIDs(id, event string) (ids []string) {
	if s := a.queue.Board().Setting(event); s != nil {
		for _, f := range s.FollowUps {
			own := task.FollowUpID(id, f.EventName)
			ids = append(append(ids, own), a.followUpIDs(own, f.EventName)...)
		}
	}
	return ids
}

// addFollowUps queues what follows parent. One that has no slot is blocked, and
// one whose when fails is cancelled, so none goes missing in silence.
func (a *Admitter) addFollowUps(parent *task.Task) {
	if parent.Class.Setting == nil {
		return
	}
	for _, f := range parent.Class.Setting.FollowUps {
		draft := task.NewFollowUp(parent, f, a.queue.Board().Class(f.EventName, ""))
		if a.Taken(draft.ID) {
			continue
		}
		draft.Unchecked = parent.Unchecked
		a.enterFollowUp(&draft)
	}
}

// AddEndFollowUps queues the follow-ups that are made when parent ends in that state, as it just has.
func (a *Admitter) AddEndFollowUps(parent *task.Task, state string, endedAt int64) {
	if parent.Class.Setting == nil || parent.FromSite != nil { // The site makes those of a pooled task.
		return
	}
	for _, f := range parent.Class.Setting.EndFollowUps {
		if !slices.Contains(f.On, state) {
			continue
		}
		class := a.queue.Board().Class(f.EventName, "")
		draft := task.NewEndFollowUp(payloadWithParent(parent, state), parent, f.FollowUp, class, endedAt)
		a.number(&draft, draft.ID, 1) // a trigger may have taken its id meanwhile
		a.enterFollowUp(&draft)
	}
}

func payloadWithParent(parent *task.Task, state string) string {
	about := loose.Encode(struct {
		ID        string `json:"id"`
		EventName string `json:"eventName"`
		State     string `json:"state"`
		Reason    string `json:"reason"`
		Message   string `json:"message"`
	}{parent.ID, parent.Class.Event, state, parent.Reason().Code, parent.Reason().Message})
	payload := codec.Parse(cmp.Or(parent.Payload, "{}"))
	payload.Put("parent", codec.Parse(string(about)))
	return string(payload.JSON())
}

func (a *Admitter) enterFollowUp(draft *task.Task) {
	t := a.queue.Enter(draft)
	t.Measure()
	var fault why.Reason
	if conflict := t.Contradiction(); conflict != "" {
		fault = why.Because(why.Conflict, conflict)
	} else if !t.Unchecked {
		fault = a.checkWhen(t, SubjectOf(t))
	}
	if fault.Code != "" {
		a.queue.End(t, task.StateCancelled, fault)
		return
	}
	a.placeOwn(t)
}

// Raise queues a routine's task, and returns it as it is in the queue. With a
// fault, it is cancelled at once, so that it does not go missing in silence.
func (a *Admitter) Raise(draft *task.Task, fault why.Reason) *task.Task {
	t := a.queue.Enter(draft)
	if fault.Code != "" {
		a.queue.End(t, task.StateCancelled, fault)
	} else {
		a.placeOwn(t)
	}
	return t
}

// placeOwn places a task that the robot gave itself, and adds its follow-ups.
func (a *Admitter) placeOwn(t *task.Task) {
	a.setPriority(t, SubjectOf(t))
	a.queue.Place(t)
	t.First = task.Verdict{Status: task.StatusDeferred, Expected: t.At(), Reason: t.Reason(), RulesVersion: a.rules.Number()}
	a.addFollowUps(t)
}

// SyncFollowUps gives a routine's task, made days ahead, the follow-ups of the
// present rules. before is the board of the rules that it had.
func (a *Admitter) SyncFollowUps(parent *task.Task, before *slot.Board) {
	if parent.Class.Setting == nil || !parent.Pending() || parent.Attempts() > 0 {
		return
	}
	wanted := parent.Class.Setting.FollowUps
	for _, t := range a.queue.Successors(parent) {
		if !t.Origin.IsFollowUp() || !t.Pending() {
			continue
		}
		i := slices.IndexFunc(wanted, func(f rules.FollowUp) bool { return f.EventName == t.Class.Event })
		if i < 0 {
			a.queue.End(t, task.StateCancelled, why.Because(why.RoutineChanged, "the rules no longer have this follow-up"))
		} else if dependency := task.FollowUpDependency(parent, wanted[i]); dependency != t.Dependencies[0] {
			a.queue.Amend(t, func(t *task.Task) { t.Dependencies[0] = dependency })
		}
		a.SyncFollowUps(t, before)
	}
	if old := before.Setting(parent.Class.Event); old == nil || !slices.Equal(old.FollowUps, wanted) {
		a.addFollowUps(parent)
	}
}
