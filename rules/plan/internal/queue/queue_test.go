package queue

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const monday, hour = parttest.Monday, parttest.Hour

// bench drives a queue as the engine does, with every condition true.
type bench struct {
	*testing.T
	*Queue
	said []string
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, Queue: New(parttest.Board(t, `
settings:
  - {eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s}
  - {eventName: urgent, preempt: true, defaultScriptReferenceId: s}
scripts: {s: {duration: 1h, onInterrupt: retry, steps: [{set: m, to: on}]}}`), 0)}
	b.at(0)
	return b
}

func (b *bench) at(hours millis) {
	b.At(Moment{Now: monday + hours*hour})
	b.settle()
}

func (b *bench) settle() {
	for more := true; more; {
		switch {
		case b.HasDue():
			b.TakeDue()
		case b.UseRoom():
		case b.Preemptor() != nil:
			b.Preempt(b.Preemptor())
		default:
			var t *task.Task
			if t, more = b.Next(); t != nil {
				b.TryStart(t)
			}
		}
	}
	if err := b.Check(true); err != nil {
		b.Fatal(err)
	}
	for _, e := range b.Events() {
		b.said = append(b.said, e.Task.ID+" "+e.State)
	}
}

func (b *bench) add(id, event string, priority int, after ...string) {
	b.Helper()
	t := task.New(id)
	t.Class, t.Priority = b.Board().Class(event, ""), priority
	for _, on := range after {
		d := task.NewDependency(on, loose.Gap{Type: "FS"})
		d.Tie(b.Find(on))
		t.Dependencies = append(t.Dependencies, d)
	}
	t.Measure()
	found, refusal := b.Seek(&t)
	if refusal.Code != "" {
		b.Fatal(refusal)
	}
	b.Assign(b.Enter(&t), found)
	b.settle()
}

func (b *bench) want(plan string) {
	b.Helper()
	b.settle()
	var got []string
	for _, t := range b.All() {
		got = append(got, t.ID+t.Time(t.At()).Format("@15"))
	}
	if strings.Join(got, " ") != plan {
		b.Errorf("the plan is %v, want %s", got, plan)
	}
}

func TestTasksMoveUpAndGiveWayButNeverAFixedOne(t *testing.T) {
	b := newBench(t)
	for _, id := range []string{"a", "b", "c", "d"} {
		b.add(id, "a", 0)
	}
	b.Edit(b.Find("c")).Move(monday + 10*hour)
	b.End(b.Find("a"), task.StateCancelled, why.Reason{})
	b.want("b@08 c@10 d@09")
	b.add("u", "a", 1)
	b.want("b@09 c@10 d@11 u@08")
}

func TestATaskNeverDisplacesItsOwnPredecessor(t *testing.T) {
	b := newBench(t)
	b.add("a", "a", 0)
	b.add("b", "a", 0)
	b.add("after-b", "a", 0, "b")
	b.add("u", "a", 1, "a")
	b.want("a@08 b@10 after-b@11 u@09")
}

func TestAPreemptedTaskKeepsItsTurnAndItsRetries(t *testing.T) {
	b := newBench(t)
	b.add("a", "a", 0)
	b.add("b", "a", 0)
	for i := range millis(5) {
		b.at(8 + i)
		b.Finished("u"+fmt.Sprint(i-1), 1, work.Done, why.Reason{})
		b.settle()
		b.add("u"+fmt.Sprint(i), "urgent", 1)
	}
	b.want("a@13 b@14 u4@12")
	if a := b.Find("a"); a.Attempts() != 5 || !slices.Equal(b.said[:3], []string{"a started", "a interrupted", "u0 started"}) {
		t.Error(a.Attempts(), b.said)
	}
}

func TestAnEditThatIsRefusedChangesNothing(t *testing.T) {
	b := newBench(t)
	b.add("a", "a", 0)
	b.add("b", "a", 0, "a")
	b.Edit(b.Find("b")).Lock(task.Lock(slices.Index(task.LockNames, "true")))
	b.Changes(nil)
	if _, refusal := b.Edit(b.Find("b")).Move(monday + 20*hour); refusal.Code != why.Locked || b.Changes(nil) != nil {
		t.Error(refusal)
	}
	if edited, _ := b.Edit(b.Find("a")).Move(monday + 20*hour); edited.LimitedBy.Code != why.Locked {
		t.Errorf("%+v", edited)
	}
	b.want("a@08 b@09")
}

func TestARestoredQueueInterruptsWhatRan(t *testing.T) {
	before, after := newBench(t), newBench(t)
	before.add("a", "a", 0)
	before.add("b", "a", 0, "a")
	before.at(8)
	var stored Stored
	for _, r := range slices.SortedFunc(slices.Values(before.Snapshot(nil)),
		func(a, b work.Record) int { return cmp.Compare(a.Key, b.Key) }) {
		if err := stored.Read(r.Key, r.Value); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := after.Restore(&stored); err != nil {
		t.Fatal(err)
	}
	after.At(Moment{Now: monday + 12*hour})
	after.Boot(why.Because(why.PowerLoss, ""), func(string) bool { return false }, nil)
	if after.want("a@12 b@13"); !slices.Equal(after.said, []string{"a interrupted", "a started"}) {
		t.Error(after.said)
	}
}
