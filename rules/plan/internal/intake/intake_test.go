package intake

import (
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

func newAdmitter(t *testing.T) *Admitter {
	q := queue.New(parttest.Board(t, `
settings:
  - {eventName: a, allowedStartTime: "08:00", when: 'payload.n > 0', mergeBy: payload.n, followUps: [{eventName: b}]}
  - {eventName: b, startWhen: state.go == true}`), 0)
	q.At(queue.Moment{Now: parttest.Monday})
	f := facts.New(slot.Robot{}, 0)
	conditions := NewConditions(q, f, &gate.Pauses{}, NewOutcomes(f))
	return New(conditions, history.NewEnded(), history.NewNumbers(), history.NewRules(slot.Robot{}), 5)
}

func (a *Admitter) send(id, event, payload string) string {
	in := &Trigger{Task: task.New(id), Event: event}
	in.Task.Payload = payload
	t, verdict := a.Admit(in, why.Reason{})
	if t != nil {
		return "accepted"
	}
	return verdict.Status + " " + verdict.Reason.Code + verdict.MergedInto
}

func TestWhatBecomesOfATrigger(t *testing.T) {
	a := newAdmitter(t)
	for _, c := range [][4]string{
		{"t1", "a", `{"n":1}`, "accepted"},
		{"t2", "a", `{"n":1}`, "merged t1"},
		{"x", "a", `{"n":0}`, "rejected condition_false"},
		{"x", "c", "", "rejected unknown_event"},
		{"t3/b", "b", "", "accepted"},
		{"t3", "a", `{"n":3}`, "rejected invalid"},
		{"t4", "a", `{"n":4}`, "accepted"},
		{"x", "b", "", "rejected queue_full"},
	} {
		if got := a.send(c[0], c[1], c[2]); got != c[3] {
			t.Errorf("%v: %s", c, got)
		}
	}
	if !a.Taken("t1/b") || !a.Taken("t2") || a.Taken("x") {
		t.Error("follow-ups and merged ids are taken, and rejected ones are not")
	}
}

func TestAConditionHoldsAndReleases(t *testing.T) {
	a := newAdmitter(t)
	c := a.conditions
	a.send("t", "b", "")
	waiting := a.queue.Find("t")
	if c.Admit(waiting) || waiting.Phase() != task.Held {
		t.Fatal("it was not held")
	}
	for _, state := range []string{`{"go":false}`, `{"go":true}`} {
		_, _ = a.facts.SetState("", []byte(state))
		if released := c.Review(a.facts.Stale()); released != (state == `{"go":true}`) || waiting.IsHeld() == released {
			t.Errorf("%s: %+v", state, waiting)
		}
	}
}
