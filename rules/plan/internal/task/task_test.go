package task

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const monday, hour = parttest.Monday, parttest.Hour

func newTask(t *testing.T, id string) *Task {
	x := New(id)
	x.Class = parttest.Board(t, `
settings: [{eventName: a, maxValidityDuration: 9h, defaultScriptReferenceId: s}]
scripts: {s: {duration: 1h, onInterrupt: resume, steps: [{set: m, to: on}, {wait: 10m}, {wait: rest}]}}`).Class("a", "")
	x.Arrive(monday, true)
	x.Measure()
	return &x
}

func TestOnlyTheDrawnTransitionsHappen(t *testing.T) {
	c := newTask(t, "t").Class
	events := map[string]func(*Life){
		"plan": func(l *Life) { l.Plan(why.Reason{}) }, "block": func(l *Life) { l.Block([]why.Reason{why.NoClock}, false) },
		"start": func(l *Life) { l.Start(slot.Slot{}, c) }, "requeue": func(l *Life) { l.Requeue(0, true) },
		"end": func(l *Life) { l.End(why.Reason{}) },
	}
	for from, allowed := range map[Phase]string{
		Unplaced: "plan block end", Undated: "end", Planned: "plan block start end", Held: "plan block end",
		Blocked: "plan block end", Running: "requeue end", Ended: "",
	} {
		for name, event := range events {
			func() {
				defer func() {
					if happened := recover() == nil; happened != strings.Contains(allowed, name) {
						t.Errorf("%s from phase %d: %t", name, from, happened)
					}
				}()
				l := Life{phase: from, violations: []why.Reason{why.NoClock}, run: run{mayRetry: true}}
				if event(&l); l.violations != nil && l.phase != Blocked || l.run.mayRetry && l.phase != Running {
					t.Errorf("%s from phase %d leaves %+v", name, from, l)
				}
			}()
		}
	}
}

func TestAResumedTaskLastsWhatWasLeftDownToItsFixedWaits(t *testing.T) {
	x := newTask(t, "t")
	for _, want := range []millis{35, 10, 10} {
		x.Plan(why.Reason{})
		x.Start(slot.Slot{At: monday}, x.Class)
		if !x.MayRetry() {
			t.Fatal("it has a retry left")
		}
		if x.Requeue(25*parttest.Minute, true); x.Length() != want*parttest.Minute {
			t.Errorf("want %dm, got %s", want, milli.FormatDuration(x.Length()))
		}
	}
	x.Plan(why.Reason{})
	if x.Start(slot.Slot{At: monday}, x.Class); x.MayRetry() {
		t.Error("a fourth retry")
	}
}

func TestAGapIsAPlanUntilItIsSettledAndThenADeadline(t *testing.T) {
	first, second := newTask(t, "first"), newTask(t, "second")
	first.MoveTo(Position{slot.Slot{At: monday + 2*hour}, hour})
	first.Plan(why.Reason{})
	second.Dependencies = []Dependency{NewDependency("first", loose.Gap{Type: "FS", Least: time.Hour, Most: 2 * time.Hour, Bounded: true})}
	d := &second.Dependencies[0]
	d.Tie(first)
	check := func(first, last, expires millis) {
		t.Helper()
		if r := second.Reach(monday); r.First != monday+first*hour || r.Last != monday+last*hour ||
			r.Expires != monday+expires*hour+milli.Grace+1 {
			t.Errorf("%+v", r)
		}
	}
	check(4, 5, 9)
	if first.Start(slot.Slot{At: monday}, first.Class); d.Started() || !d.Awaited() {
		t.Error("FS waits for the end")
	}
	d.Done(monday + hour)
	check(2, 3, 3)
}

func TestTheStoredFormHoldsAllOfATask(t *testing.T) {
	want := newTask(t, "t")
	want.Arrival, want.Payload, want.MergeKey, want.Priority, want.Owed = 7, `{"a":1}`, "k", -3, true
	want.Terms = NewTerms(monday-1, monday+1, hour, Bounds{1, 2, 3, 4, 5, 6}, lockEnd)
	want.Terms.Promise(monday + hour)
	want.Terms.MoveAlong(monday + 2)
	want.Origin.routine = &Occurrence{RoutineID: "c", Kind: Watch, Due: 1, Lapses: 2, Duration: 3, Generation: 4}
	want.Dependencies = []Dependency{{id: "p", kind: "SF", least: 1, most: 2, anchor: 3}}
	want.Plan(why.NoClock)
	want.Start(slot.Slot{At: monday, Day: 5}, want.Class)
	var got Task
	event, _, err := got.Restore(want.Record().Value)
	if got.Class = want.Class; err != nil || event != "a" || !reflect.DeepEqual(&got, want) {
		t.Errorf("%v\n%+v\n%+v", err, &got, want)
	}
}
