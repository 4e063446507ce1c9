package report

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

func TestEachRobotIsBusyForItsOwnRunsWithinTheSpan(t *testing.T) {
	b := NewBuilder(milli.Span{From: 10_000, Until: milli.Never}, time.UTC)
	for _, runs := range [][]work.Run{
		{{From: 0, Until: 20_000, RobotID: "1"}, {From: 30_000, Until: 40_000, RobotID: "2"}},
		{{From: 15_000, Until: 35_000, RobotID: "1"}},
		{{From: 50_000, Until: 50_500}},
	} {
		b.Add(&work.Entry{State: "done", RobotID: "3", Timing: work.Timing{Runs: runs}})
	}
	r := b.Report()
	if diff := cmp.Diff([]Robot{{"1", 25}, {"2", 10}, {"3", 0.5}}, r.Robots); diff != "" || r.BusySeconds != 30.5 {
		t.Error(diff, r.BusySeconds)
	}
}

func TestAnEntryOfAnEarlierReleaseHasARunButNoWait(t *testing.T) {
	b := NewBuilder(milli.Span{From: milli.Past, Until: milli.Never}, time.UTC)
	b.Add(&work.Entry{State: "failed", Attempts: 3, StartedAt: time.Unix(100, 0), EndedAt: time.Unix(160, 0)})
	for seconds := range int64(20) {
		b.Add(&work.Entry{State: "done", Timing: work.Timing{Waited: (seconds + 1) * 1000, Runs: []work.Run{{}}}})
	}
	want := Event{Counts: Counts{Done: 20, Failed: 1, Retries: 2, Reasons: map[string]int{"failed": 1}}}
	want.WaitSeconds, want.RunSeconds = Spread{10, 19, 20}, Spread{Max: 60}
	if diff := cmp.Diff([]Event{want}, b.Report().Events); diff != "" {
		t.Error(diff)
	}
}
