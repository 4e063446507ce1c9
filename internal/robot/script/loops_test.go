package script

import (
	"errors"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const dosing = "{duration: 30d, steps: [{repeat: rest, steps: [{set: pump, to: on}, {wait: 2s}, {set: pump, to: off}, {wait: 28s}]}]}"

func TestALoopDoesNotDriftOnLateTimers(t *testing.T) {
	r := newRig(t)
	r.timersLateBy = 7 * time.Millisecond
	r.start("a", dosing)
	r.Advance(8*time.Hour - time.Second)
	r.log = nil
	r.Advance(10 * time.Second)
	r.want("8h0m0.007s pump on, 8h0m2.007s pump off")
}

func TestALoopDoesNotRushAfterAStall(t *testing.T) {
	r := newRig(t)
	r.start("a", dosing)
	r.timersLateBy = 10 * time.Minute
	r.Advance(3 * time.Second)
	r.timersLateBy, r.log = 0, nil
	r.Advance(11 * time.Minute)
	r.want("10m30s pump on, 10m31.5s pump off, 10m58s pump on, 11m0s pump off")
}

func TestAWaitOutsideALoopIsNeverShortened(t *testing.T) {
	r := newRig(t)
	r.timersLateBy = 100 * time.Millisecond
	r.start("a", "{steps: [{repeat: 1, steps: [{wait: 1s}]}, {set: horn, to: on}, {wait: 1s}]}")
	r.timersLateBy = 0
	r.Advance(time.Minute)
	r.want("1.1s horn on, 2.1s horn off, 2.1s a done")
}

func TestRoundsTakeNoMemory(t *testing.T) {
	r := newRig(t)
	r.start("a", dosing)
	heapAfter := func(hours int) int64 {
		for range hours {
			r.Advance(time.Hour)
			r.log = nil
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const rounds = 450 * 120
	before := heapAfter(50)
	if grown := heapAfter(450) - before; grown > rounds {
		t.Fatalf("%d rounds took %d bytes", rounds, grown)
	}
	r.runner.Abort("a")
	r.wantAtRest()
}

func TestProgressInALoop(t *testing.T) {
	r := newRig(t)
	r.start("a", `{steps: [{wait: 1s, description: Warning},
  {repeat: 3, description: Dosing, steps: [{set: pump, to: 50%, ramp: 1s}, {wait: 1s}]}]}`)
	for _, want := range []work.Progress{
		{Step: 1, Steps: 2, Description: "Warning", WaitsFor: "1s to pass"},
		{Step: 2, Steps: 2, InnerStep: "2.1", Round: 1, Rounds: 3, Description: "Dosing", WaitsFor: "pump to reach 50%, over 1s"},
		{Step: 2, Steps: 2, InnerStep: "2.2", Round: 1, Rounds: 3, Description: "Dosing", WaitsFor: "1s to pass"},
		{Step: 2, Steps: 2, InnerStep: "2.1", Round: 2, Rounds: 3, Description: "Dosing", WaitsFor: "pump to reach 50%, over 1s"},
	} {
		var got work.Progress
		r.runner.Progress(func(_ string, _ int, progress work.Progress) { got = progress })
		if got != want {
			t.Fatalf("\nwant %+v\n got %+v", want, got)
		}
		r.Advance(time.Second)
	}
}

func TestOnlyARunThatDidNothingWaitsAgainForTheBroker(t *testing.T) {
	const job = "{publish: x, payload: 1}, {publish: x, payload: 2}, {waitUntil: state.done, timeout: 1m}], onAbort: [{publish: x}]}"
	away := fmt.Errorf("no connection: %w", ErrAway)
	for _, c := range []struct {
		before  string
		answers []error
		want    string
	}{
		{"", []error{away}, "0s a missed link_down"},
		{"", []error{errors.New("it may have arrived")}, "0s a called off, 0s a failed publish_failed"},
		{"", []error{nil, away}, "0s a called off, 0s a failed publish_failed"},
		{"{set: horn, to: on}, ", []error{away}, "0s horn off, 0s a called off, 0s a failed publish_failed"},
	} {
		r := newRig(t)
		r.runner.SetOnline(true, func() {})
		r.start("a", "{steps: ["+c.before+job)
		r.log = nil
		for _, answer := range c.answers {
			r.ack(answer)
		}
		r.want(c.want)
		r.wantAtRest()
	}
}
