package script

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const job = `{onAbort: [{publish: lift/cancel}], steps: [
  {set: belt, to: on}, {publish: lift/go},
  {waitUntil: 'state.job == task.run && state.status == "done"', failWhen: 'state.status == "jammed"', timeout: 10m}]}`

func TestWhatAMessageSees(t *testing.T) {
	r := newRig(t)
	r.hear(`{"battery":64}`)
	r.start("a", `{steps: [
  {publishExpr: '"lift/" + robotId + "/" + labels.site', qos: 0, payloadExpr: '[task.id, task.attempt, task.run, eventName, timestamp]'},
  {publish: x, payloadExpr: '[state.battery, inputs.full, time]'}, {publish: x, payloadExpr: payload.shelf}]}`)
	r.want(`0s lift/42/berlin<-["a",2,7,"fetch","2026-10-05T10:00:00.000Z"] (qos 0), 0s x<-[64,false,"15:30"], 0s x<-B-7`)
}

func TestAMessageThatMayNotGoFailsTheTaskWithNothingSent(t *testing.T) {
	for step, why := range map[string]string{
		`{publish: x, payloadExpr: '{bin: payload.bin}'}`: "payload.bin",
		`{publishExpr: '"lift/" + "#"'}`:                  "not a topic to publish to",
		`{publishExpr: payload.topic}`:                    "allowedTopics",
		`{publish: doors/3}`:                              "allowedTopics",
	} {
		r := newRig(t)
		r.start("a", "{steps: ["+step+"]}")
		r.want("0s a failed publish_failed")
		r.wantReason(why)
	}
}

func TestIfIsAskedOnceAsTheStepBegins(t *testing.T) {
	r := newRig(t)
	r.hear(`{"slow":true}`)
	r.start("a", `{steps: [{set: horn, to: on, if: payload.loud}, {set: lamp, to: on, if: 'payload.dark ?? false'},
  {waitUntil: state.ready, timeout: 5s, if: state.slow}, {wait: 1h, if: state.slow}]}`)
	r.hear(`{"slow":false}`)
	r.Advance(time.Second)
	r.hear(`{"ready":true}`)
	r.want("0s horn on, 1s horn off, 1s a done")

	r.start("b", `{steps: [{set: horn, to: on, if: payload.level > 3}, {set: lamp, to: on}]}`)
	r.want("1s b failed condition_error")
	r.wantAtRest()
}

func TestEveryEndButDoneCallsTheJobOffAfterTheOutputs(t *testing.T) {
	const off = "0s belt off, 0s a called off"
	for _, c := range []struct {
		end  func(*rig)
		want string
	}{
		{func(r *rig) { r.ack(nil); r.hear(`{"job":7,"status":"done"}`) }, "0s belt off, 0s a done"},
		{func(r *rig) { r.hear(`{"status":"jammed"}`) }, off + ", 0s a failed job_failed"},
		{func(r *rig) { r.ack(errors.New("lost")) }, off + ", 0s a failed publish_failed"},
		{func(r *rig) { r.Advance(time.Hour) }, "10m0s belt off, 10m0s a called off, 10m0s a failed timeout"},
		{func(r *rig) { r.runner.Abort("a") }, off},
		{func(r *rig) { r.runner.Interrupt(work.Reason{}) }, off + ", 0s a interrupted"},
		{(*rig).halt, "0s a called off"},
	} {
		r := newRig(t)
		r.start("a", job)
		r.want("0s belt on, 0s lift/go<-")
		c.end(r)
		r.runner.Abort("a")
		r.want(c.want)
		if r.wantAtRest(); r.sending.Err() == nil {
			t.Errorf("after %q its message could still go out", c.want)
		}
	}
}

func TestAJobThatCouldNotBeCalledOffDoesNotBegin(t *testing.T) {
	r := newRig(t)
	r.start("a", "{steps: [{publish: lift/go}], onAbort: [{publish: lift/cancel, payloadExpr: payload.order}]}")
	r.want("0s a failed publish_failed")
	r.wantReason("step 1 of onAbort")
}

func TestNoPassingValueIsMissed(t *testing.T) {
	r := newRig(t)
	r.start("a", `{steps: [{waitUntil: state.at == 1, timeout: 1m}, {waitUntil: state.at == 2, timeout: 1m},
  {waitUntil: inputs.full, timeout: 1m}, {waitUntil: '!inputs.full', timeout: 1m}]}`)
	for at := range 4 {
		r.hear(fmt.Sprintf(`{"at":%d}`, at))
	}
	r.flip("full", true)
	r.flip("full", false)
	r.want("0s a done")
}

func TestFailWhenComesFirstAndShowsWhatItRead(t *testing.T) {
	r := newRig(t)
	r.hear(`{"status":"jammed"}`)
	r.start("a", `{steps: [{waitUntil: 'true', failWhen: 'state.status == "jammed"', timeout: 1m}]}`)
	r.want("0s a failed job_failed")
	r.wantReason(`state.status is "jammed"`)
}

func TestATimeOutQuotesTheLastError(t *testing.T) {
	r := newRig(t)
	const script = `{steps: [{waitUntil: state.level > 5, failWhen: state.heat > 90, timeout: 1m}]}`
	r.hear(`{"level":1}`)
	r.start("a", script)
	r.hear(`{"heat":20}`)
	r.Advance(time.Minute)
	r.want("1m0s a failed timeout")
	r.wantReason("the last error: failWhen `state.heat > 90` cannot be evaluated")
	r.start("b", script)
	r.Advance(time.Minute)
	r.wantReason("did not hold within 1m: state.level is 1")
}

func TestWaitUntilSeesTheTimePass(t *testing.T) {
	r := newRig(t)
	r.Advance(10 * time.Second)
	r.start("a", `{steps: [{waitUntil: 'time == "15:33"', timeout: 1h}]}`)
	r.Advance(time.Hour)
	r.want("3m0s a done")
}

func TestRunWhileCutsTheRun(t *testing.T) {
	for _, c := range []struct {
		runWhile string
		then     func(*rig)
		at, code string
	}{
		{"state.battery > 10", func(r *rig) { r.hear(`{"battery":9}`); r.hear(`{"battery":50}`) }, "0s", "false"},
		{"state.battery > 10", func(r *rig) { r.hear(`{"battery":`) }, "0s", "error"},
		{"state.battery > 10", func(*rig) {}, "1h0m0s", "error"},
		{"state.battery > 10", func(r *rig) { r.Advance(time.Minute); r.hear(`{"battery":40}`) }, "1h1m0s", "error"},
		{"!inputs.full", func(r *rig) { r.flip("full", true) }, "0s", "false"},
		{"hour < 16", func(*rig) {}, "30m0s", "false"},
		{"hour < 16", func(r *rig) { r.Set(r.Read().Time.Add(time.Hour)); r.runner.Review() }, "0s", "false"},
		{"hour < 16", func(r *rig) { r.Set(r.Read().Time.Add(29 * time.Minute)); r.runner.Review() }, "1m0s", "false"},
	} {
		r := newRig(t)
		r.hear(`{"battery":50}`)
		r.startWhile(c.runWhile, "a", "{duration: 3h, steps: [{set: belt, to: on}]}")
		c.then(r)
		r.Advance(2 * time.Hour)
		r.want(fmt.Sprintf("0s belt on, %s belt off, %[1]s a interrupted condition_%s", c.at, c.code))
		r.wantAtRest()
	}
}

func TestNothingGoesOnUnlessRunWhileHolds(t *testing.T) {
	r := newRig(t)
	r.hear(`{"battery":5}`)
	r.startWhile("state.battery > 10", "a", beltForAMinute)
	r.want("0s a interrupted condition_false")
	r.startWhile("hour < 16", "b", "{steps: [{wait: 30m}, {set: belt, to: on}]}")
	r.Advance(time.Hour)
	r.want("30m0s b interrupted condition_false")
}

func TestAMessageIsQueuedBeforeWhatItCauses(t *testing.T) {
	r := newRig(t)
	r.start("a", "{steps: [{waitUntil: state.ready, timeout: 1m}]}")
	r.runner.Hear(live.ReadUpdate("ready", []byte("true")), func(live.News, error) { r.note("queued") })
	r.want("0s queued, 0s a done")
}

func TestProgress(t *testing.T) {
	for script, want := range map[string]string{
		"{steps: [{set: horn, to: off}, {wait: 2s}]}":   "2/2 2s to pass",
		"{steps: [{set: belt, to: on}]}":                "1/1 the interlock's pause before belt",
		"{duration: 1m, steps: [{wait: rest}]}":         "1/1 the rest of its 1m",
		"{duration: 1m, steps: [{publish: x}]}":         "1/1 the rest of its 1m",
		"{steps: [{publish: x}]}":                       "1/1 the broker to take its message",
		"{steps: [{waitFor: full, timeout: 5s}]}":       "1/1 full to turn on, for at most 5s",
		"{steps: [{waitUntil: state.ok, timeout: 5s}]}": "1/1 waitUntil `state.ok`, for at most 5s; state.ok is missing",
	} {
		r := newRig(t)
		r.notBefore = time.Second
		r.start("a", script)
		r.log = nil
		r.runner.Progress(func(_ string, _ int, p work.Progress) { r.note("%d/%d %s", p.Step, p.Steps, p.WaitsFor) })
		r.want("0s " + want)
	}
}
