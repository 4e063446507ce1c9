package agent

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func TestNothingMovesOrIsAnsweredBeforeTheOneCommit(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	answered, before := 0, r.commits
	r.duringCommit = func() {
		if r.beltIsOn() || answered > 0 || r.said != nil {
			t.Error("something happened before its record was durable")
		}
	}
	for _, event := range []string{"belt", "note", "note"} {
		r.Trigger([]byte(`{"eventName":"`+event+`"}`), plan.Origin{}, func(plan.Decision) { answered++ })
	}
	if r.Step(); !r.beltIsOn() || answered != 3 || r.commits != before+1 {
		t.Fatal(r.beltIsOn(), answered, r.commits-before)
	}
}

func TestOutputsGoOffWhileTheDiskHangs(t *testing.T) {
	for name, cut := range map[string]func(*rig){
		"maxOn":          func(r *rig) { r.clock.Advance(time.Minute) },
		"the stop input": func(r *rig) { r.pins.Drive("S", gpio.High) },
		"a stop command": func(r *rig) { r.Command([]byte(`{"command":"stop"}`), plan.Origin{}, nil) },
		"a backlog that may hide a stop": func(r *rig) {
			r.clock.Advance(stalledAfter)
			for range likelyCongested {
				r.Trigger([]byte(`{"eventName":"note"}`), plan.Origin{Topic: "triggers"}, func(plan.Decision) {})
			}
			r.clock.Advance(time.Second)
		},
	} {
		r := newRig(t, t.TempDir(), beltRules)
		r.trigger("t", "belt", `,"duration":"1h"`)
		r.duringCommit = func() {
			wasOn := r.beltIsOn()
			if cut(r); !wasOn || r.beltIsOn() {
				t.Errorf("%s did not switch the belt off", name)
			}
		}
		r.trigger("n", "note", "")
		if r.Step(); r.Status().Queue.Running != 0 {
			t.Errorf("after %s the task still runs", name)
		}
	}
}

func TestAStopDuringTheCommitOfAStartKeepsThePinOff(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.duringCommit = func() { r.Command([]byte(`{"command":"stop"}`), plan.Origin{}, nil) }
	r.trigger("t", "belt", "")
	if r.Step(); slices.Contains(r.pins.History("A"), gpio.High) || !r.Status().Stopped {
		t.Fatal(r.pins.History("A"))
	}
}

func TestAWindowThatClosesDuringTheCommitKeepsThePinOff(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.clock.Advance(10*time.Hour - time.Second)
	r.duringCommit = func() { r.clock.Advance(time.Second) }
	r.trigger("t", "belt", "")
	if r.pass(time.Hour); slices.Contains(r.pins.History("A"), gpio.High) {
		t.Fatal("the belt moved in a closed window")
	}
	r.pass(4 * time.Hour)
	r.want("t run, t started 19:59:59, t interrupted 20:00:00, t planned 20:00:00, t started 00:00:00, t done 00:00:30")
}

func TestAFailedPinStopsTheRobot(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.pins.Fail("A", errors.New("I/O error"))
	r.trigger("t", "belt", "")
	if r.Step(); !r.Status().Stopped || !strings.Contains(r.Status().LastError.Message, "belt (A) cannot be switched") {
		t.Fatalf("%+v", r.Status())
	}
}

func TestAFullDiskStartsNothingAndLosesNothing(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("running", "belt", "")
	r.trigger("waiting", "belt", "")
	r.said, r.full = nil, persist.ErrUnavailable
	r.trigger("new", "belt", "")
	r.trigger("waiting", "belt", "")
	r.OfferRules([]byte(beltRules+"\nrevision: 3"), plan.Origin{Topic: "fleet/rules"}, true, nil)
	if r.pass(time.Minute); r.beltIsOn() || r.Status().Storage.OK || r.command(`{"command":"cancel","taskId":"waiting"}`).OK {
		t.Fatalf("%+v", r.Status())
	}
	r.want("new rejected storage_unavailable, waiting deferred actuator_busy")
	r.full = nil
	r.pass(time.Minute)
	r.want("running done 10:00:30, waiting started 10:01:01, waiting done 10:01:31")
	if status := r.Status(); !status.Storage.OK || status.Revision != 3 {
		t.Fatalf("%+v", status)
	}
}

func TestACommitThatFailsIsAnsweredAsRefused(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.broken = persist.ErrUnavailable
	r.trigger("t", "belt", "")
	r.broken, r.full = nil, nil
	if r.pass(time.Minute); slices.Contains(r.pins.History("A"), gpio.High) {
		t.Fatal("a task ran that was not recorded")
	}
	r.trigger("t", "belt", "")
	r.want("t rejected storage_unavailable, t run, t started 10:01:00")
}

func TestAStopWithStorageDownOutlastsRecoveryAndRestart(t *testing.T) {
	for _, restart := range []bool{false, true} {
		r := newRig(t, t.TempDir(), beltRules)
		r.trigger("t", "belt", "")
		r.full = persist.ErrUnavailable
		if !r.command(`{"command":"stop"}`).OK || r.beltIsOn() {
			t.Fatal("the stop did not act")
		}
		id := r.Status().StopID
		if restart {
			r.powerCut()
		}
		r.full = nil
		if r.pass(time.Minute); !r.Status().Stopped || !restart && r.Status().StopID != id || r.Status().Queue.Running != 0 {
			t.Fatalf("%+v", r.Status())
		}
		r.command(`{"command":"resume"}`)
		if r.powerCut(); r.Status().Stopped {
			t.Fatal("the stop came back")
		}
	}
}

func TestABootIn1970HoldsUntilSetTime(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("before", "note", `,"start":"2026-10-05 11:00"`)
	r.clock.Distrust(time.Unix(0, 0))
	r.powerCut()
	r.said = nil
	r.trigger("t", "belt", "")
	r.powerCut()
	r.pass(2 * time.Hour)
	r.want("t held clock_untrusted, t planned 10:00:00")
	r.command(`{"command":"set-time","time":"2026-10-05T10:30:00Z"}`)
	r.pass(time.Hour)
	r.want("t started 10:30:00, t done 10:30:30, before started 11:00:00, before done 11:00:00")
}

func TestFindingTheTimeAtBootMovesNoRecord(t *testing.T) {
	r := newRig(t, t.TempDir(), "{eventName: a, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 3h}")
	r.trigger("t", "a", "")
	r.trigger("u", "a", "")
	r.said, r.bootStep = nil, -2*time.Hour
	r.powerCut()
	r.pass(4 * time.Hour)
	r.want("u started 13:00:00, u done 13:00:00")
}

func TestASetTimeThatWaitedAtTheBrokerIsRefused(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.clock.Distrust(time.Unix(0, 0))
	const setTime = `{"command":"set-time","time":"2026-10-05T11:00:00Z","expiresAt":"2026-10-05T11:02:00Z"}`
	r.Command([]byte(setTime), plan.Origin{Waited: true}, nil)
	if r.Step(); r.Status().Clock.Trusted {
		t.Fatal("it was believed")
	}
}

func TestASlowCommitStartsNoTaskThatMayNotWait(t *testing.T) {
	r := newRig(t, t.TempDir(), strings.Replace(beltRules, `allowedEndTime: "20:00"`, "isReschedulable: false", 1))
	r.duringCommit = func() { r.clock.Advance(25 * time.Second) }
	r.trigger("t", "belt", "")
	r.pass(time.Minute)
	r.want("t run, t started 10:00:00, t interrupted 10:00:25, t expired 10:00:25")
}

func TestStateTrafficDuringASlowCommitCutsNothing(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("t", "belt", "")
	r.duringCommit = func() {
		for range 50 {
			r.SetState("", []byte(`{"battery":50}`), nil)
			r.clock.Advance(100 * time.Millisecond)
		}
	}
	if r.trigger("n", "note", ""); !r.beltIsOn() {
		t.Fatal("the belt was cut")
	}
}

func TestACancelThatCannotBeStoredIsNotRetried(t *testing.T) {
	r := newRig(t, t.TempDir(), strings.Replace(beltRules, "duration: 30s", "duration: 30s, onInterrupt: retry", 1))
	r.trigger("t", "belt", "")
	r.broken = persist.ErrUnavailable
	r.command(`{"command":"cancel","taskId":"t"}`)
	r.broken, r.full = nil, nil
	r.pass(time.Minute)
	r.want("t run, t started 10:00:00, t failed 10:00:00")
}

func TestAStopThatCannotBeKeptStaysWithTheBroker(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	acknowledged := false
	r.full, r.stop.path = persist.ErrUnavailable, r.dir+"/no/such/folder"
	r.Command([]byte(`{"command":"stop"}`), plan.Origin{Topic: "commands"}, func(plan.Reply) { acknowledged = true })
	if r.pass(time.Minute); acknowledged || !r.Status().Stopped {
		t.Fatal("it was acknowledged before it was durable")
	}
	r.full = nil
	if r.pass(time.Minute); !acknowledged {
		t.Fatal("it was never acknowledged")
	}
}

func TestAnOldStopIDDoesNotLiftAStopMadeWithStorageDown(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.command(`{"command":"stop"}`)
	old := r.Status().StopID
	r.full = persist.ErrUnavailable
	r.command(`{"command":"stop"}`)
	r.full = nil
	if r.powerCut(); r.command(`{"command":"resume","stopId":"` + old + `"}`).OK {
		t.Fatal("it was lifted")
	}
}

func TestAnOrderlyExitSwitchesOffAndRecordsIt(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("t", "belt", "")
	r.trigger("u", "belt", "")
	r.said = nil
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r.Run(ctx); r.beltIsOn() {
		t.Fatal("the belt is on")
	}
	r.want("t interrupted 10:00:00")
}

func TestAPanicInTheLoopSwitchesOff(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("t", "belt", "")
	r.Inspect(func(*plan.Engine) { panic("a bug") })
	defer func() {
		if recover() == nil || r.beltIsOn() {
			t.Fatal("the belt is on")
		}
	}()
	r.Run(t.Context())
}

func TestAnIdleAgentHardlyWrites(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("t", "note", `,"start":"2027-01-01"`)
	before := r.commits
	for range 24 * 6 {
		r.SetState("", []byte(`{"battery":50}`), nil)
		r.command(`{"command":"plan"}`)
		r.pass(10 * time.Minute)
	}
	if r.powerCut(); r.commits-before > 26 || r.Status().Latest.Day() != 6 {
		t.Fatal(r.commits-before, r.Status().Latest)
	}
}

func diskUse(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				size += info.Sys().(*syscall.Stat_t).Blocks * 512
			}
		}
		return nil
	})
	return size
}

// A thousand triggers a day, a routine, and a rule update each week. In the seventh month the broker is away.
func TestDiskUseStaysBoundedOverAYear(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a while, and has no concurrency to race")
	}
	rules := beltRules + "\nroutines: {blocks: [{id: floor, start: 6am, eventName: belt, sequence: [a, b]}]}"
	r := newRig(t, t.TempDir(), rules)
	var peaks [12]int64
	for day := range 360 {
		for i := range 1000 {
			r.Trigger(fmt.Appendf(nil, `{"id":"t-%d-%d","eventName":"note","payload":{"shelf":%[2]d}}`, day, i), plan.Origin{}, nil)
		}
		if day%7 == 0 {
			update := fmt.Appendf(nil, "%s\nrevision: %d\ndescription: %s", rules, day+1, strings.Repeat("x", 100_000))
			r.OfferRules(update, plan.Origin{Topic: "fleet/rules"}, true, nil)
		}
		r.pass(24 * time.Hour)
		for day/30 != 6 && r.Outbox().Backlog().Waiting > 0 {
			parcel, _, err := r.Outbox().Next(0)
			must(t, err)
			r.Outbox().Delivered(parcel.Number)
		}
		r.said, peaks[day/30] = nil, max(peaks[day/30], diskUse(r.dir)>>20)
	}
	t.Log("MiB at most in each month:", peaks)
	if dropped := r.Outbox().Backlog().Dropped; slices.Max(peaks[:]) > 100 || peaks[11] > peaks[5]+20 || dropped != 0 {
		t.Fatal(peaks, dropped)
	}
}

// Each folder in testdata was written by the release that brought its format; testdata/README.md says how.
func TestStoresOfEveryFormatOpenWhole(t *testing.T) {
	for format := 1; format <= persist.Format; format++ {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(fmt.Sprint("testdata/format-", format))))
		r := newRig(t, dir, "")
		want, err := os.ReadFile(fmt.Sprintf("testdata/format-%d.txt", format))
		must(t, err)
		if got := r.transcript(); got != string(want) {
			t.Errorf("format %d:\n%s", format, got)
		}
	}
}
