package command

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/document"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// rehearsal is the reply to a command with dryRun.
type rehearsal struct {
	DryRun bool `json:"dryRun"`
	// Result is what the command would have answered.
	Result any `json:"result"`
	// Counts has an entry for each kind of effect, and for unchanged.
	Counts map[string]int `json:"counts"`
	// Effects lists the first of the tasks that would change.
	Effects []effect `json:"effects"`
	// Changes are those to the rules.
	Changes []loose.Change `json:"changes,omitzero"`
	// Rules are those that would be in force. They are given only with showRules.
	Rules json.RawMessage `json:"rules,omitempty"`

	listed map[string]int
}

type effect struct {
	ID        string `json:"id"`
	EventName string `json:"eventName"`
	// Effect is moved, changed, blocked, unblocked, added, expired or cancelled. A changed task keeps its start.
	Effect string `json:"effect"`
	// State is blocked for an added task that would be, and started for any that would start at once.
	State     string     `json:"state,omitempty"`
	From      time.Time  `json:"from,omitzero"`
	To        time.Time  `json:"to,omitzero"`
	ExpiresAt time.Time  `json:"expiresAt,omitzero"`
	Reason    why.Reason `json:"reason,omitzero"`
	// Payload is the one that the task has now or, if it is new, the one that it would get.
	Payload json.RawMessage `json:"payload,omitempty"`
	// Changes are those to the task's traits.
	Changes []loose.Change `json:"changes,omitempty"`
}

const mostEffectsListed = 500

// Said is the last thing that was said of a task.
type Said struct {
	ID, EventName, State string
	Reason               why.Reason
}

// Rehearsal reports what a command did to a copy of the engine. said is in order.
func (r *Request) Rehearsal(before, after Scope, result any, said []Said) any {
	report := &rehearsal{DryRun: true, Result: result, Effects: []effect{}, listed: map[string]int{}, Counts: map[string]int{
		"unchanged": 0, "moved": 0, "changed": 0, "blocked": 0, "unblocked": 0, "added": 0, task.StateExpired: 0, task.StateCancelled: 0,
	}}
	if before.Rules.Number() != after.Rules.Number() {
		report.Changes = document.Diff(before.Rules.Set(), after.Rules.Set())
	}
	if r.Field("showRules").Bool(false) {
		report.Rules = after.Rules.Set().JSON()
	}
	last, started := map[string]Said{}, map[string]bool{}
	for _, s := range said {
		last[s.ID], started[s.ID] = s, started[s.ID] || s.State == task.StateStarted
	}
	add := func(x effect) {
		if started[x.ID] {
			x.State = task.StateStarted
		}
		report.add(x)
	}
	for _, t := range before.Queue.All() {
		add(effectOn(after, t, last[t.ID]))
	}
	for _, s := range said { // a new task that takes no time is gone already
		if s.State == task.StateStarted && before.Queue.Find(s.ID) == nil && after.Queue.Find(s.ID) == nil {
			add(effect{ID: s.ID, EventName: s.EventName, Effect: "added", To: milli.In(after.Now, after.Queue.Board().ZoneOf(s.EventName))})
		}
	}
	for _, t := range after.Queue.All() {
		if before.Queue.Find(t.ID) == nil {
			add(addition(after, t))
		}
	}
	return report
}

func addition(after Scope, t *task.Task) effect {
	x := effect{ID: t.ID, EventName: t.Class.Event, Effect: "added", To: t.Time(t.At()), Payload: json.RawMessage(t.Payload)}
	if t.Phase() == task.Blocked {
		x.State, x.Reason, x.ExpiresAt = task.StateBlocked, t.Reason(), viewTask(after, t).ExpiresAt
	}
	return x
}

// add counts an effect. Tasks that would start or be blocked have room of their own in the list.
func (r *rehearsal) add(x effect) {
	r.Counts[x.Effect]++
	kind := cmp.Or(x.State, x.Effect)
	if kind != task.StateStarted && kind != task.StateBlocked && kind != "unchanged" {
		kind = "other"
	}
	r.listed[kind]++
	if kind != "unchanged" && r.listed[kind] <= mostEffectsListed {
		r.Effects = append(r.Effects, x)
	}
}

// effectOn compares a task with its copy.
func effectOn(after Scope, old *task.Task, last Said) effect {
	x := effect{ID: old.ID, EventName: old.Class.Event, Effect: "moved", From: old.Time(shownStart(old, after.Now))}
	x.Payload = json.RawMessage(old.Payload)
	t := after.Queue.Find(old.ID)
	if t != nil && t.Pending() && traitsOf(t) != traitsOf(old) {
		x.Changes = loose.Diff(traitsOf(old).document(), traitsOf(t).document())
	}
	wasBlocked, isBlocked := old.Phase() == task.Blocked, t != nil && t.Phase() == task.Blocked
	switch {
	case t == nil && last.State == task.StateDone:
		x.To = milli.In(after.Now, after.Queue.Board().ZoneOf(x.EventName))
	case t == nil:
		x.Effect, x.Reason = last.State, last.Reason
	case isBlocked && !wasBlocked:
		x.Effect, x.Reason, x.ExpiresAt = task.StateBlocked, t.Reason(), viewTask(after, t).ExpiresAt
	case wasBlocked && !isBlocked:
		x.Effect, x.To = "unblocked", t.Time(shownStart(t, after.Now))
	case isBlocked || t.IsHeld() && old.IsHeld() || sameSecond(t.At(), old.At()):
		x.Effect = "unchanged"
		if len(x.Changes) > 0 {
			x.Effect = "changed"
		}
	default:
		x.To, x.Reason = t.Time(shownStart(t, after.Now)), t.Reason()
	}
	return x
}

func sameSecond(a, b millis) bool { return a/milli.Second == b/milli.Second }

// taskTraits are what a command can change of a task, besides its start and its state.
type taskTraits struct {
	payload  string
	duration millis
	lock     task.Lock
	byHand   bool
	priority int
}

func traitsOf(t *task.Task) taskTraits {
	return taskTraits{t.Payload, t.Duration(), t.Terms.Lock(), t.Terms.ByHand(), t.Priority}
}

func (t taskTraits) document() *loose.Node {
	return new(codec.Parse(string(loose.Encode(map[string]any{
		"payload": json.RawMessage(cmp.Or(t.payload, "{}")), "duration": milli.FormatDuration(t.duration),
		"locked": t.lock.Value(), "movedByHand": t.byHand, "priority": t.priority,
	}))))
}
