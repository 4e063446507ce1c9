package plan

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// These tests need what simulate has no input for: a store that fails, a clock that is wrong, a start that is missed.
const recoveryRules = `
settings: [{eventName: a, defaultScriptReferenceId: s, mergeBy: payload.shelf, retry: {times: 5, after: 10m}}]
scripts: {s: {doneWhen: state.finished == task.run, steps: [{wait: 1h}]}}`

// endRun ends the one run that is going on.
func (r *rig) endRun(outcome Outcome, code string) {
	start := r.runs[0].Start
	r.runs = nil
	r.engine.Finished(r.now, start.TaskID, start.Attempt, outcome, Reason{Code: code})
	r.carryOut()
}

func (r *rig) hearState(message string) {
	r.t.Helper()
	if err := r.engine.SetState(r.now, "", []byte(message)); err != nil {
		r.t.Fatalf("%v", err)
	}
	r.carryOut()
}

func (r *rig) wantLastChange(id, state, code string) {
	r.t.Helper()
	for _, change := range slices.Backward(r.changes) {
		if change.ID != id {
			continue
		}
		if change.State != state || change.Reason.Code != code {
			r.t.Fatalf("want %s to be %s with %q, got %+v", id, state, code, change)
		}
		return
	}
	r.t.Fatalf("%s has not changed", id)
}

func failedOnce(t *testing.T) *rig {
	r := newRig(t, Config{}, recoveryRules)
	r.trigger(`{"id":"t","eventName":"a","payload":{"shelf":1}}`)
	r.endRun(Failed, "timeout")
	return r
}

func TestAnAnswerAndAWithdrawalOutlastAStorageFault(t *testing.T) {
	r := failedOnce(t)
	r.trigger(`{"id":"u","eventName":"a","start":"2026-10-06","payload":{"shelf":2}}`)
	r.engine.SetStorageFault(r.now, errors.New("the disk is full"))
	r.hearState(`{"finished":1}`)
	r.hearState(`{"finished":0}`)
	withdrawal := rules.SourceRequest{Trigger: []byte(`{"eventName":"a","payload":{"shelf":2}}`), Withdraws: true}
	if decision, err := r.engine.Request(r.now, withdrawal, Origin{}); decision != nil || err != nil {
		t.Fatal(decision, err)
	}
	r.engine.Take()
	if err := r.engine.Restore(r.scan); err != nil {
		t.Fatal(err)
	}
	r.engine.Boot(r.now, nil)
	r.engine.SetStorageFault(r.now, nil)
	r.pass(48 * time.Hour)
	r.wantLastChange("t", "done", "done_when")
	r.wantLastChange("u", "cancelled", "withdrawn")
}

func TestAnAnswerCountsWhileTheClockIsUntrusted(t *testing.T) {
	r := failedOnce(t)
	r.engine.ClockChanged(r.now, false, 0)
	r.hearState(`{"finished":1}`)
	r.hearState(`{"finished":0}`)
	r.engine.ClockChanged(r.now, true, 0)
	r.pass(2 * time.Hour)
	r.wantLastChange("t", "done", "done_when")
}

func TestARunThatNeverBeganDoesNotHideTheOneBefore(t *testing.T) {
	r := failedOnce(t)
	r.pass(10 * time.Minute)
	r.must(`{"command":"pause"}`)
	r.endRun(Missed, "missed")
	r.hearState(`{"finished":1}`)
	r.wantLastChange("t", "done", "done_when")
}

func TestAClockThatIsSetBackDoesNotLengthenTheWaitForARetry(t *testing.T) {
	r := failedOnce(t)
	r.pass(4 * time.Minute)
	r.now = r.now.Add(-24 * time.Hour)
	r.engine.ClockChanged(r.now, true, -24*time.Hour)
	want := r.now.Add(6 * time.Minute)
	r.pass(7 * time.Minute)
	if starts := r.starts(); len(starts) != 2 || !starts[1].Equal(want) {
		t.Errorf("want the retry at %s, got %v", want, starts)
	}
}

func TestRetryReachesTheLastThousandWithTheirWholePayloads(t *testing.T) {
	const ended = 1005
	r := newRig(t, Config{}, "{eventName: a, allowedStartTime: '08:00'}")
	large := strings.Repeat("x", 5000)
	for n := range ended {
		r.trigger(`{"id":"t%d","eventName":"a","payload":{"text":%q}}`, n, large)
		r.must(`{"command":"cancel","taskId":"t%d"}`, n)
	}
	r.powerCut(time.Minute)
	if reply := r.command(`{"command":"retry","taskId":"t4"}`); reply.OK || !strings.Contains(reply.Error.Message, "last 1000") {
		t.Errorf("%+v", reply)
	}
	retried := r.must(`{"command":"retry","state":"cancelled"}`).Get("retried")
	if got := retried.Get("[#,0.id,999.id]").Raw; got != `[1000,"t5.2","t1004.2"]` {
		t.Error(got)
	}
	if r.must(`{"command":"plan","taskId":"t5.2"}`).Get("tasks.0.payload.text").Str != large {
		t.Error("the payload was cut")
	}
	r.powerCut(time.Minute)
	if again := r.must(`{"command":"retry","state":"cancelled"}`).Get("retried.#").Int(); again != 0 {
		t.Errorf("%d were asked for twice", again)
	}
}
