package site

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/rules/plan"
)

func exponential(random *rand.Rand, mean time.Duration) time.Duration {
	return time.Duration(random.ExpFloat64()*float64(mean)).Round(time.Millisecond) + time.Millisecond
}

func TestFiveRobotsStartEachTaskWhenAnIdealQueueWould(t *testing.T) {
	const robots, service, load = 5, 5 * time.Minute, 0.8
	r, random := newRig(t, plainRules, robots), rand.New(rand.NewPCG(1, 2))
	freeAt, want, waited := make([]time.Duration, robots), map[string]time.Duration{}, 0
	for i := range 1000 {
		r.runUntil(r.elapsed + exponential(random, time.Duration(float64(service)/robots/load)))
		id, takes := strconv.Itoa(i), exponential(random, service)
		r.trigger(id, `,"duration":"%dms"`, takes.Milliseconds())
		slices.Sort(freeAt)
		want[id] = max(freeAt[0], r.elapsed)
		freeAt[0] = want[id] + takes
		if want[id] > r.elapsed {
			waited++
		}
	}
	r.runUntil(slices.Max(freeAt))
	got := r.timesOf("started")
	for id, at := range want {
		if got[id] != at {
			t.Fatalf("the task %s started after %v, and not after %v", id, got[id], at)
		}
	}
	if waited < 300 {
		t.Errorf("only %d tasks had to wait, so the queue was hardly tried", waited)
	}
}

const nearestRules = `
settings:
  - eventName: job
    pool: true
    cost: (state.x - payload.x) * (state.x - payload.x) + (state.y - payload.y) * (state.y - payload.y)
    defaultScriptReferenceId: s
scripts: {s: {duration: 1m, steps: [{wait: rest}]}}`

// meanTimeOnUnitSquare has one robot of speed 1 serve tasks at random places, for 0.1 each. The unit of time is a minute.
func meanTimeOnUnitSquare(t testing.TB, rules string, tasks int, arrivalsPerUnit float64) float64 {
	r, random := newRig(t, rules, 1), rand.New(rand.NewPCG(3, 4))
	x, y := 0.5, 0.5
	r.setState(r.robots[0], `{"x":0.5,"y":0.5}`)
	r.started = func(_ *node, start plan.Start) (time.Duration, string) {
		toX, toY := gjson.Get(start.Payload, "x").Float(), gjson.Get(start.Payload, "y").Float()
		takes := time.Duration((math.Hypot(toX-x, toY-y) + 0.1) * float64(time.Minute))
		x, y = toX, toY
		return takes.Round(time.Millisecond), start.Payload
	}
	var total time.Duration
	for i := range tasks {
		r.runUntil(r.elapsed + exponential(random, time.Duration(float64(time.Minute)/arrivalsPerUnit)))
		r.trigger(strconv.Itoa(i), `,"payload":{"x":%.4f,"y":%.4f}`, random.Float64(), random.Float64())
		total -= r.elapsed
	}
	r.runUntil(r.elapsed + time.Duration(tasks)*time.Minute)
	done := r.timesOf("done")
	if len(done) != tasks {
		t.Fatalf("%d of %d tasks are done", len(done), tasks)
	}
	for _, at := range done {
		total += at
	}
	return total.Minutes() / float64(tasks)
}

func TestWithACostOneRobotKeepsUpWhereFirstComeDoesNot(t *testing.T) {
	const nearestFirst = 1.60
	if mean := meanTimeOnUnitSquare(t, nearestRules, 3000, 2); mean > 1.1*nearestFirst {
		t.Errorf("the mean time to completion is %.2f", mean)
	}
	if mean := meanTimeOnUnitSquare(t, plainRules, 500, 2); mean < 10 {
		t.Errorf("without a cost the mean is only %.2f, so the load proves nothing", mean)
	}
}

// BenchmarkUnitSquare reports the mean time to completion at two arrivals in a unit of time.
func BenchmarkUnitSquare(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(meanTimeOnUnitSquare(b, nearestRules, 20_000, 2), "units")
	}
}

func TestNoTaskIsPassedOverMoreThanSixteenTimes(t *testing.T) {
	r := newRig(t, nearestRules, 1)
	r.setState(r.robots[0], `{"x":0,"y":0}`)
	r.settle()
	for i := range 40 {
		x := 0
		if i == 1 {
			x = 100
		}
		r.trigger(fmt.Sprint("t", i), `,"payload":{"x":%d,"y":0}`, x)
		r.settle()
	}
	r.runUntil(time.Hour)
	if at := r.timesOf("started")["t1"]; at != 17*time.Minute {
		t.Errorf("the far task started after %v", at)
	}
}

func TestARobotFindsItsTaskBehindHundredsThatItRefuses(t *testing.T) {
	r := newRig(t, strings.Replace(plainRules, "pool: true", "pool: true, startWhen: payload.zone == state.zone", 1), 1)
	for i := range 300 {
		r.trigger(strconv.Itoa(i), `,"payload":{"zone":%d}`, i)
	}
	r.settle()
	r.setState(r.robots[0], `{"zone":290}`)
	r.settle()
	r.expect("290 started 1")
}
