package plan

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const oneOutputRules = `
settings:
  - {eventName: a, defaultScriptReferenceId: s, allowedStartTime: "08:00", allowedEndTime: "20:00", priority: payload.p,
     startWhen: state.go ?? true}
  - {eventName: b, defaultScriptReferenceId: s, allowedStartTime: "08:00", allowedEndTime: "20:00", priority: payload.p}
scripts: {s: {onInterrupt: retry, maxInterruptions: unlimited, steps: [{set: m, to: on}]}}`

// With one output and one window nothing leaves a gap, so the right task to start is always the first in the
// order whose condition holds, at the first instant at which the output is free. That needs no planner to tell.
func TestABacklogOfAnyLengthStartsInExactOrder(t *testing.T) {
	type waiter struct {
		id, event         string
		priority, arrival int
	}
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newRig(t, Config{}, oneOutputRules)
		r.checks = seed%4 == 0
		r.late = []time.Duration{0, 0, 7 * time.Millisecond}[seed%3]
		r.lasts = func(s Start) time.Duration {
			return s.Duration * []time.Duration{10, 3, 10, 1, 12}[s.Run%int64(1+seed%5)] / 10
		}
		var waiting []waiter
		all, mayGo := map[string]waiter{}, true
		first := func() (w waiter, ok bool) {
			ready := slices.DeleteFunc(slices.Clone(waiting), func(w waiter) bool { return w.event == "a" && !mayGo })
			if len(ready) == 0 {
				return w, false
			}
			return slices.MinFunc(ready, func(a, b waiter) int { return cmp.Or(b.priority-a.priority, a.arrival-b.arrival) }), true
		}
		r.onChange = func(c *TaskChange) {
			if want, _ := first(); c.State == task.StateStarted && want.id != c.ID {
				t.Fatalf("seed %d: at %v, %+v went before %+v", seed, c.At, all[c.ID], want)
			}
			if c.State == task.StateStarted || c.Reason.Code == why.Cancelled {
				waiting = slices.DeleteFunc(waiting, func(w waiter) bool { return w.id == c.ID })
			} else if c.WillRetry {
				waiting = append(waiting, all[c.ID])
			}
		}
		add := func() {
			w := waiter{strconv.Itoa(len(all)), []string{"a", "a", "b"}[random.IntN(3)], []int{0, 0, 0, 1, 2}[random.IntN(5)], len(all)}
			waiting, all[w.id] = append(waiting, w), w
			duration := []string{"10m", "10m", "3m", "41m", "20s"}[random.IntN(5)]
			r.trigger("%s", asJSON(object{"id": w.id, "eventName": w.event, "duration": duration, "payload": object{"p": w.priority}}))
		}
		for range 100 + random.IntN(200) {
			add()
		}
		r.pass(8 * time.Hour)
		for range 150 {
			r.pass(time.Duration(1+random.IntN(900)) * time.Second)
			switch action := random.IntN(20); {
			case action == 0:
				mayGo = true // State does not outlast a boot.
				r.powerCut(time.Duration(random.IntN(3600)) * time.Second)
			case action == 1:
				r.must(`{"command":"stop"}`)
				r.pass(time.Duration(random.IntN(3600)) * time.Second)
				add()
				r.must(`{"command":"resume"}`)
			case action == 2 && len(waiting) > 0:
				r.must(`{"command":"cancel","taskId":%q}`, waiting[random.IntN(len(waiting))].id)
			case action < 6:
				mayGo = !mayGo
				r.state(`{"go":%t}`, mayGo)
			default:
				add()
			}
			if w, ok := first(); ok && len(r.runs) == 0 && r.late == 0 && r.now.Hour() >= 8 && r.now.Hour() < 20 {
				t.Fatalf("seed %d: at %v, nothing runs although %+v waits", seed, r.now, w)
			}
		}
		mayGo = true
		r.state(`{"go":true}`)
		r.pass(30 * 24 * time.Hour)
		if len(waiting) > 0 {
			t.Errorf("seed %d: %v never started", seed, waiting)
		}
	}
}
