package script

import (
	"errors"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const beltForAMinute = "{steps: [{set: belt, to: on}, {wait: 1m}]}"

func TestStepsAndTheirTimes(t *testing.T) {
	for _, c := range []struct{ script, want string }{
		{
			"{duration: 10s, steps: [{set: belt, to: on}, {wait: rest}, {set: belt, to: off}, {wait: 3s}]}",
			"0s belt on, 7s belt off, 10s a done",
		},
		{"{duration: 10s, steps: [{set: belt, to: on}]}", "0s belt on, 10s belt off, 10s a done"},
		{"{steps: [{wait: 1s}, {wait: 0s}, {wait: 2s}]}", "3s a done"},
		{"{steps: [{set: belt, to: on}, {waitFor: full, timeout: 5s}]}", "0s belt on, 5s belt off, 5s a failed timeout"},
		{"{steps: [{waitFor: full, is: off, timeout: 5s}]}", "0s a done"},
		{"{steps: [{set: belt, to: on}, {set: forbidden, to: on}]}", "0s belt on, 0s belt off, 0s a failed interlock"},
	} {
		r := newRig(t)
		r.start("a", c.script)
		r.Advance(time.Hour)
		r.want(c.want)
	}
}

func TestATaskWithoutAScriptLastsItsDuration(t *testing.T) {
	r := newRig(t)
	r.runner.Start(work.Start{TaskID: "a", Duration: time.Minute})
	r.Advance(time.Hour)
	r.want("1m0s a done")
}

func TestAnInputWakesItsWaitersOldestFirst(t *testing.T) {
	r := newRig(t)
	for _, id := range []string{"b", "a"} {
		r.start(id, "{steps: [{waitFor: full, timeout: 1m}]}")
		r.Advance(time.Second)
	}
	r.flip("other", true)
	r.flip("full", true)
	r.want("2s b done, 2s a done")
	r.wantAtRest()
}

func TestAPauseThatGrowsIsWaitedOut(t *testing.T) {
	r := newRig(t)
	r.notBefore = time.Second
	r.start("a", beltForAMinute)
	r.notBefore = 3 * time.Second
	r.Advance(time.Hour)
	r.want("3s belt on, 1m3s belt off, 1m3s a done")
}

func TestEveryEndSwitchesOffAndLeavesNoTimer(t *testing.T) {
	for want, end := range map[string]func(*rig){
		"0s belt on, 0s belt off":                        func(r *rig) { r.runner.Abort("a") },
		"0s belt on, 0s belt off, 0s a interrupted disk": func(r *rig) { r.runner.Interrupt(work.Reason{Code: "disk"}) },
		"0s belt on, 0s belt off, 0s a failed max_on":    func(r *rig) { r.operator.Overran("belt", work.Reason{Code: "max_on"}) },
		"0s belt on": (*rig).halt, // the guard has switched off by then
	} {
		r := newRig(t)
		r.start("a", beltForAMinute)
		end(r)
		r.want(want)
		r.wantAtRest()
	}
}

func TestNothingStartsOnHaltedPins(t *testing.T) {
	r := newRig(t)
	r.halt()
	r.start("a", beltForAMinute)
	r.want("")
}

func TestARunLeavesOnWhatAnotherHasSwitchedOnSince(t *testing.T) {
	r := newRig(t)
	r.start("a", "{steps: [{set: belt, to: on}, {set: belt, to: off}, {wait: 1s}]}")
	r.start("b", beltForAMinute)
	r.Advance(time.Hour)
	r.want("0s belt on, 0s belt off, 0s belt on, 1s a done, 1m0s belt off, 1m0s b done")
}

func TestOnlyTheReportWaitsForTheBroker(t *testing.T) {
	r := newRig(t)
	const script = "{steps: [{set: belt, to: on}, {publish: x, payload: go}, {wait: 1s}]}"
	r.start("a", script)
	r.Advance(3 * time.Second)
	r.ack(nil)
	r.want("0s belt on, 0s x<-go, 1s belt off, 3s a done")

	r.start("b", script)
	r.ack(errors.New("lost"))
	r.want("3s belt on, 3s x<-go, 3s belt off, 3s b failed publish_failed")

	r.offline = true
	r.start("c", script)
	r.want("3s belt on, 3s belt off, 3s c failed publish_failed")
}
