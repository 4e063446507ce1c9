package plan

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

const backlogRules = `
settings:
  - {eventName: a, defaultScriptReferenceId: s, allowedStartTime: "08:00", allowedEndTime: "20:00", priority: 'payload.p ?? 0'}
  - {eventName: b, defaultScriptReferenceId: s, priority: 'payload.p ?? 0', maxConcurrentTriggers: 2, allowedConcurrencyTimeframe: 30m}
  - {eventName: c, defaultScriptReferenceId: s, startWhen: state.go == true}
scripts: {s: {duration: 1m, onInterrupt: retry, steps: [{set: m, to: on}]}}`

// Backlogs this long are planned exactly only at their front.
func TestALongBacklogNeverIdlesAndKeepsItsDeadlines(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(from ...any) any { return from[random.IntN(len(from))] }
		r, accepted := newRig(t, Config{}, backlogRules), 0
		r.lasts = func(s Start) time.Duration { return s.Duration / time.Duration(1+s.Run%5) }
		r.checks = true
		add := func() {
			x := object{
				"eventName": pick("a", "a", "a", "a", "a", "b"), "duration": pick("10m", "10m", "3m", "41m"),
				"payload": object{"p": pick(0, 0, 0, 0, 1, 2)},
			}
			soon := r.now.Add(time.Duration(random.IntN(50*60)) * time.Minute)
			if random.IntN(4) == 0 {
				x["start"] = soon
			}
			if random.IntN(4) == 0 {
				x["constraints"] = object{"maxStart": soon.Add(12 * time.Hour)}
			}
			accepted += bit(r.trigger("%s", asJSON(x)).Status != task.StatusRejected)
		}
		for range 130 {
			add()
		}
		r.pass(8 * time.Hour)
		for range 40 {
			r.pass(time.Duration(1+random.IntN(900)) * time.Second)
			r.mustNotIdle(true)
			add()
		}
		if r.pass(30 * 24 * time.Hour); len(r.starts()) != accepted {
			t.Fatalf("seed %d: %d of %d started", seed, len(r.starts()), accepted)
		}
	}
}

// Some tasks ask for a later start, and those of b run at night too, so that room comes free out of order.
func TestALongBacklogStartsItsLikeTasksInOrder(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		r, sent := newRig(t, Config{}, backlogRules), 0
		r.lasts = func(s Start) time.Duration { return s.Duration / time.Duration(1+s.Run%5) }
		r.checks = true
		type asking struct {
			id    string
			start time.Time
		}
		var waiting []asking
		r.onChange = func(c *TaskChange) {
			if c.State != task.StateStarted || c.EventName != "a" {
				return
			}
			next := slices.IndexFunc(waiting, func(x asking) bool { return !x.start.After(c.At) })
			if waiting[next].id != c.ID {
				t.Fatalf("seed %d: at %v, %s went before %s", seed, c.At, c.ID, waiting[next].id)
			}
			waiting = slices.Delete(waiting, next, next+1)
		}
		add := func() {
			event, x := "a", asking{strconv.Itoa(sent), r.now}
			switch sent++; {
			case random.IntN(5) != 0:
			case seed%2 == 0:
				event = "b"
			default:
				x.start = r.now.Add(time.Duration(random.IntN(50*60)) * time.Minute)
			}
			if event == "a" {
				waiting = append(waiting, x)
			}
			r.trigger("%s", asJSON(object{"id": x.id, "eventName": event, "start": x.start, "duration": "10m"}))
		}
		for range 200 {
			add()
		}
		r.pass(8 * time.Hour)
		for range 100 {
			r.pass(time.Duration(1+random.IntN(900)) * time.Second)
			add()
		}
		if r.pass(30 * 24 * time.Hour); len(waiting) > 0 {
			t.Errorf("seed %d: %v never started", seed, waiting)
		}
	}
}

func (r *rig) startedIDs() (ids []string) {
	for _, c := range r.changes {
		if c.State == task.StateStarted {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

func numbers(from, until int) (ids []string) {
	for i := from; i < until; i++ {
		ids = append(ids, strconv.Itoa(i))
	}
	return ids
}

func backlog(t fataler, event string, n int) *rig {
	r := newRig(t, Config{MaxPending: 200_000}, backlogRules)
	for i := range n {
		r.trigger(`{"id":%d,"eventName":%q}`, i, event)
	}
	return r
}

func TestABacklogThatEndsEarlyRunsInOrderWithFewMessages(t *testing.T) {
	const n = 1000
	r := backlog(t, "a", n)
	r.lasts = func(Start) time.Duration { return 10 * time.Second }
	r.pass(8*time.Hour + 10*time.Minute)
	if d := r.trigger(`{"id":%d,"eventName":"a"}`, n); d.ExpectedExecutedAt.Before(monday.Add(8*time.Hour + n*10*time.Second)) {
		t.Errorf("the newcomer was promised a slot in the gap: %+v", d)
	}
	r.pass(24 * time.Hour)
	if diff := cmp.Diff(numbers(0, n+1), r.startedIDs()); diff != "" {
		t.Error(diff)
	}
	if last := r.starts()[n]; !last.Equal(monday.Add(8*time.Hour+n*10*time.Second)) || len(r.changes) > 6*n {
		t.Errorf("the last started at %v, after %d messages", last, len(r.changes))
	}
}

func TestUrgentTasksShiftALongBacklogInOrder(t *testing.T) {
	const n, urgent = 500, 30
	r := backlog(t, "a", n)
	for i := range urgent {
		r.trigger(`{"id":%d,"eventName":"a","payload":{"p":1}}`, n+i)
	}
	r.powerCut(time.Minute)
	r.pass(48 * time.Hour)
	if diff := cmp.Diff(append(numbers(n, n+urgent), numbers(0, n)...), r.startedIDs()); diff != "" {
		t.Error(diff)
	}
	if last := r.starts()[n+urgent-1]; !last.Equal(monday.Add(8*time.Hour+(n+urgent-1)*time.Minute)) || len(r.changes) > 8*n {
		t.Errorf("the last started at %v, after %d messages", last, len(r.changes))
	}
}

func (r *rig) state(format string, args ...any) {
	if err := r.engine.SetState(r.now, "", fmt.Appendf(nil, format, args...)); err != nil {
		r.t.Fatalf("%v", err)
	}
	r.carryOut()
}

func TestAStartWhenThatFlipsKeepsItsBacklogInOrderAndQuiet(t *testing.T) {
	const n = 600
	r := backlog(t, "c", n)
	for flip := 0; r.engine.Status().Queue.Pending > 0; flip++ {
		r.state(`{"go":%t}`, flip%2 == 0)
		r.pass(150 * time.Second)
	}
	if diff := cmp.Diff(numbers(0, n), r.startedIDs()); diff != "" || len(r.changes) > 7*n {
		t.Error(diff, len(r.changes), "messages")
	}
}

func TestAHeldBacklogLeavesItsRoomToOthers(t *testing.T) {
	r := backlog(t, "c", 200)
	r.state(`{"go":true}`)
	r.trigger(`{"id":"other","eventName":"b"}`)
	r.state(`{"go":false}`)
	if r.pass(time.Minute); !slices.Equal(r.startedIDs(), []string{"0", "other"}) {
		t.Error(r.startedIDs())
	}
}

func TestAStateMessageWakesOnlyItsReaders(t *testing.T) {
	r := newRig(t, Config{}, `{eventName: a, startWhen: state.agv.battery > payload.need}`)
	r.state(`{"agv":{"battery":10,"x":0}}`)
	r.trigger(`{"id":"t","eventName":"a","payload":{"need":50}}`)
	// Were the condition looked at again, it would now hold.
	r.engine.queue.Find("t").Payload = `{"need":5}`
	if r.state(`{"agv":{"battery":10,"x":1},"other":1}`); r.starts() != nil {
		t.Error("a change that it does not read had it evaluated")
	}
	if r.state(`{"agv":{"battery":11,"x":1}}`); r.starts() == nil {
		t.Error("a change that it reads did not")
	}
}

// join returns a rig in which one task waits for n others.
func join(t fataler, n int) *rig {
	r := backlog(t, "a", n)
	r.lasts = func(Start) time.Duration { return time.Second }
	if d := r.trigger(`{"id":"last","eventName":"b","dependencies":[%s]}`,
		strings.Join(numbers(0, n), ",")); d.Status != task.StatusDeferred {
		t.Fatalf("%+v", d)
	}
	return r
}

func TestATaskWithManyPredecessorsOutlastsARestartAndLeavesNoRecord(t *testing.T) {
	const n = 100
	r := join(t, n)
	r.pass(8*time.Hour + 50*time.Second + time.Millisecond)
	r.powerCut(0)
	r.pass(time.Hour)
	if starts := r.starts(); len(starts) != n+2 || r.startedIDs()[n+1] != "last" || starts[n+1].Sub(starts[n]) != time.Second {
		t.Error(r.startedIDs(), starts[n:])
	}
	for key := range r.store {
		if key[0] == codec.Task {
			t.Errorf("%q is left", key)
		}
	}
}

func TestALongBacklogOfMixedPrioritiesRunsInOrder(t *testing.T) {
	const n = 4500
	r := newRig(t, Config{}, backlogRules)
	var byPriority [3][]string
	for i := range n {
		r.trigger(`{"id":%d,"eventName":"a","payload":{"p":%d}}`, i, i%3)
		byPriority[2-i%3] = append(byPriority[2-i%3], strconv.Itoa(i))
	}
	r.pass(8 * 24 * time.Hour)
	if diff := cmp.Diff(slices.Concat(byPriority[:]...), r.startedIDs()); diff != "" {
		t.Error(diff)
	}
}
