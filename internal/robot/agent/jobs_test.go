package agent

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const liftRules = `
settings: [{eventName: fetch, defaultScriptReferenceId: fetch, maxConcurrentTriggers: 1}, {eventName: note}]
scripts:
  fetch:
    steps:
      - {publish: go, payloadExpr: task.id}
      - {waitUntil: state.done == task.id, failWhen: state.jammed == task.id, timeout: 10m}
    onAbort: [{publish: cancel, payloadExpr: task.id}]`

// fakeBroker takes the messages of a rig's scripts, and acknowledges them as soon as time passes.
type fakeBroker struct {
	mu   sync.Mutex
	away bool
	sent []string
}

func (r *rig) Publish(_ context.Context, m script.Message, done func(error)) error {
	r.broker.mu.Lock()
	defer r.broker.mu.Unlock()
	if r.broker.away {
		return errors.New("the broker is away")
	}
	r.broker.sent = append(r.broker.sent, fmt.Sprintf("%s %s", m.Topic, m.Payload))
	r.clock.AfterFunc(0, func() { done(nil) })
	return nil
}

func (r *rig) wantSent(want string) {
	r.t.Helper()
	r.broker.mu.Lock()
	defer r.broker.mu.Unlock()
	if got := strings.Join(r.broker.sent, ", "); got != want {
		r.t.Fatalf("want %q sent, got %q", want, got)
	}
	r.broker.sent = nil
}

func (r *rig) hear(state string) { r.SetState("", []byte(state), nil) }

// newJobRig has the task a out on its job.
func newJobRig(t *testing.T) *rig {
	r := newRig(t, t.TempDir(), liftRules)
	r.trigger("a", "fetch", "")
	r.pass(time.Second)
	r.wantSent("go a")
	r.said = nil
	return r
}

func (r *rig) wantNothingSentAfterABoot() {
	r.t.Helper()
	r.pass(time.Minute)
	r.powerCut()
	r.pass(time.Minute)
	r.wantSent("")
}

func TestAJobThatIsDoneIsNeverCalledOff(t *testing.T) {
	r := newJobRig(t)
	r.hear(`{"done":"a"}`)
	before := r.commits
	if r.Step(); r.commits != before+1 {
		t.Fatal(r.commits-before, "commits")
	}
	r.powerCut()
	r.want("a done 10:00:01")
	r.wantNothingSentAfterABoot()
}

func TestAJobIsCalledOffWhileTheDiskHangs(t *testing.T) {
	for name, cut := range map[string]func(*rig){
		"a stop":         func(r *rig) { r.Command([]byte(`{"command":"stop"}`), plan.Origin{}, nil) },
		"the stop input": func(r *rig) { r.pins.Drive("S", gpio.High) },
		"a failure":      func(r *rig) { r.hear(`{"jammed":"a"}`); r.hear(`{"jammed":"b"}`) },
		"a time-out":     func(r *rig) { r.clock.Advance(time.Hour) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newJobRig(t)
			r.duringCommit = func() {
				cut(r)
				r.wantSent("cancel a")
			}
			r.trigger("n", "note", "")
			r.wantNothingSentAfterABoot()
		})
	}
}

func TestACancelCallsTheJobOffBeforeItIsStored(t *testing.T) {
	r := newJobRig(t)
	r.duringCommit = func() { r.wantSent("cancel a") }
	r.command(`{"command":"cancel","taskId":"a"}`)
	r.wantNothingSentAfterABoot()
}

func TestAJobThatEndsWellJustBehindACancelIsCalledOff(t *testing.T) {
	r := newJobRig(t)
	r.Command([]byte(`{"command":"cancel","taskId":"a"}`), plan.Origin{}, nil)
	r.hear(`{"done":"a"}`)
	r.Step()
	r.want("a cancelled 10:00:01")
	r.wantSent("cancel a")
}

func TestAPowerCutCallsTheJobOffBeforeTheNext(t *testing.T) {
	r := newJobRig(t)
	must(t, r.Close())
	r.wantSent("")
	r.boot()
	r.trigger("b", "fetch", "")
	r.wantSent("cancel a")
	r.pass(time.Second)
	r.wantSent("go b")
}

func TestAnOnAbortOutlastsADeadBrokerAFullDiskAndPowerCuts(t *testing.T) {
	r := newJobRig(t)
	r.broker.away, r.full = true, persist.ErrUnavailable
	r.hear(`{"jammed":"a"}`)
	for range 3 {
		r.pass(time.Minute)
		r.powerCut()
		r.full = nil
	}
	r.broker.away = false
	r.LinkUp()
	r.wantSent("cancel a")
	r.wantNothingSentAfterABoot()
}

func TestAJobIsCalledOffOnAFullDisk(t *testing.T) {
	r := newJobRig(t)
	r.full = persist.ErrUnavailable
	r.pass(time.Minute)
	r.command(`{"command":"stop"}`)
	r.wantSent("cancel a")
	r.pass(time.Minute)
	r.full = nil
	r.wantNothingSentAfterABoot()
}

func TestAJobThatIsDoneOnAFullDiskIsNotCalledOff(t *testing.T) {
	r := newJobRig(t)
	r.broken = persist.ErrUnavailable
	r.hear(`{"done":"a"}`)
	r.pass(time.Minute)
	r.broken, r.full = nil, nil
	r.wantNothingSentAfterABoot()
	r.want("a done 10:00:01")
}

func TestAJobThatNeverBeganIsNotCalledOff(t *testing.T) {
	r := newRig(t, t.TempDir(), strings.Replace(liftRules, "maxConcurrentTriggers: 1", "isReschedulable: false", 1))
	r.duringCommit = func() { r.clock.Advance(time.Minute) }
	r.trigger("late", "fetch", "")
	r.pass(time.Minute)
	r.broken = persist.ErrUnavailable
	r.trigger("unstored", "fetch", "")
	r.broken, r.full = nil, nil
	r.wantNothingSentAfterABoot()
}

func TestAnOrderlyExitCallsTheJobOffOnce(t *testing.T) {
	r := newJobRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	r.duringCommit = func() { r.clock.Advance(0) }
	cancel()
	r.Run(ctx)
	r.wantSent("cancel a")
	r.powerCut()
	r.wantSent("")
}

func TestTheNextTaskSeesTheStateThatEndedTheLast(t *testing.T) {
	r := newRig(t, t.TempDir(), strings.Replace(liftRules, "maxConcurrent", "startWhen: state.battery > 30, maxConcurrent", 1))
	r.hear(`{"battery":50}`)
	r.trigger("a", "fetch", "")
	r.trigger("b", "fetch", "")
	r.pass(time.Second)
	r.hear(`{"done":"a","battery":20}`)
	r.pass(time.Hour)
	r.wantSent("go a")
}

func TestThePlanSaysWhatAJobWaitsFor(t *testing.T) {
	r := newJobRig(t)
	const waitsFor = "waitUntil `state.done == task.id`, for at most 10m; state.done is missing"
	const want = `"progress":{"step":2,"steps":2,"waitsFor":"` + waitsFor + `"}`
	if got := r.command(`{"command":"plan"}`).Result; !strings.Contains(string(got), want) {
		t.Fatalf("%s", got)
	}
}

const batteryRules = `
settings: [{eventName: belt, runWhile: state.battery > 10, defaultScriptReferenceId: belt}, {eventName: note}]
scripts: {belt: {duration: 50s, onInterrupt: retry, steps: [{set: belt, to: on}]}}`

func TestRunWhileSwitchesOffWhileTheDiskHangs(t *testing.T) {
	r := newRig(t, t.TempDir(), batteryRules)
	r.hear(`{"battery":50}`)
	r.trigger("t", "belt", "")
	r.duringCommit = func() {
		wasOn := r.beltIsOn()
		if r.hear(`{"battery":9}`); !wasOn || r.beltIsOn() {
			t.Error("the belt did not go off")
		}
	}
	r.trigger("n", "note", "")
	r.said = nil
	r.pass(time.Second)
	r.want("t interrupted 10:00:00, t planned 10:00:00")
	r.hear(`{"battery":50}`)
	r.pass(time.Minute)
	r.want("t started 10:00:01, t done 10:00:51")
}

func TestARunningTaskObeysTheRunWhileInForce(t *testing.T) {
	for name, c := range map[string]struct {
		old, new string
		battery  int
		goesOn   bool
	}{
		"removed":          {"runWhile: state.battery > 10, ", "", 5, true},
		"loosened":         {"> 10", "> 3", 5, true},
		"tightened":        {"> 10", "> 30", 20, false},
		"its setting gone": {"eventName: belt", "eventName: other", 5, false},
	} {
		for _, startsInTheSameCommit := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " ", startsInTheSameCommit), func(t *testing.T) {
				r := newRig(t, t.TempDir(), batteryRules)
				r.hear(`{"battery":50}`)
				if r.Trigger([]byte(`{"id":"t","eventName":"belt"}`), plan.Origin{}, nil); !startsInTheSameCommit {
					r.Step()
				}
				r.OfferRules([]byte(strings.Replace(batteryRules, c.old, c.new, 1)), plan.Origin{Topic: "fleet/rules"}, false, nil)
				r.Step()
				wasOn := r.beltIsOn()
				// The loop takes no step, as during a slow commit.
				if r.hear(fmt.Sprintf(`{"battery":%d}`, c.battery)); !wasOn || r.beltIsOn() != c.goesOn {
					t.Fatal("the belt was on:", wasOn, "and is on:", r.beltIsOn())
				}
				if r.pass(time.Minute); slices.Contains(r.said, "t done 10:00:50") != c.goesOn {
					t.Fatal(r.said)
				}
			})
		}
	}
}

func TestAValueThatHasLapsedForTheRunnerUsesUpNoRetry(t *testing.T) {
	r := newRig(t, t.TempDir(), batteryRules)
	r.stateMaxAge = 20 * time.Second
	r.powerCut()
	r.duringCommit = func() {
		r.hear(`{"battery":50}`)
		r.clock.Advance(5 * time.Second) // the engine hears it this much later
	}
	r.trigger("t", "belt", "")
	r.said = nil
	r.pass(time.Minute)
	r.want("t started 10:00:05, t interrupted 10:00:20, t planned 10:00:20")
}

func TestAPreemptedJobIsCalledOffBeforeTheUrgentOneAndGetsANewOnAbort(t *testing.T) {
	rules := strings.NewReplacer(
		"maxConcurrent", "priority: payload.rank, preempt: true, maxConcurrent",
		"steps:", "onInterrupt: retry\n    steps:")
	r := newRig(t, t.TempDir(), rules.Replace(liftRules))
	r.trigger("a", "fetch", `,"payload":{"rank":0}`)
	r.pass(time.Second)
	r.trigger("b", "fetch", `,"payload":{"rank":9}`)
	r.pass(time.Second)
	r.hear(`{"done":"b"}`)
	r.pass(time.Second)
	r.wantSent("go a, cancel a, go b, go a")
	r.powerCut()
	r.wantSent("cancel a")
}

func TestAPreemptionThatCannotBeStoredLosesNoTask(t *testing.T) {
	r := newRig(t, t.TempDir(), strings.Replace(batteryRules, "runWhile: state.battery > 10", "priority: payload.rank, preempt: true", 1))
	r.trigger("t", "belt", `,"payload":{"rank":0}`)
	r.said, r.broken = nil, persist.ErrUnavailable
	r.trigger("urgent", "belt", `,"payload":{"rank":9}`)
	r.broken, r.full = nil, nil
	if r.pass(2 * time.Minute); !slices.Contains(r.said, "t done 10:00:51") {
		t.Fatal(r.said)
	}
}
