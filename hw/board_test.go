package hw

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

var _ gpio.PinIO = (*simLine)(nil)

// rig is a board on a virtual clock, and the listener that logs it.
type rig struct {
	*Board
	t       *testing.T
	sim     *Sim
	clock   *clock.Virtual
	log     []string
	offline bool
	ack     func(error)
	panics  bool
}

var wiring = Wiring{
	Outputs:    map[string]Output{"belt": {Pin: "A", MaxOn: time.Minute}, "reverse": {Pin: "B", ActiveLow: true}},
	Inputs:     map[string]Input{"full": {Pin: "C", Debounce: 20 * time.Millisecond}},
	Interlocks: []rules.Interlock{{Outputs: []string{"belt", "reverse"}, Pause: time.Second}},
	StopInput:  &Input{Pin: "D", ActiveLow: true, Debounce: time.Second},
	Heartbeat:  &Output{Pin: "E"},
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, sim: &Sim{}, clock: clock.NewVirtual(time.Time{})}
	var err error
	if r.Board, err = Open(&wiring, r.sim, r.clock, r); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *rig) note(format string, args ...any) {
	r.log = append(r.log, fmt.Sprint(r.clock.Elapsed(), " ")+strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func onOff(on bool) string { return map[bool]string{true: "on", false: "off"}[on] }

func (r *rig) OutputChanged(name string, on bool) { r.note("%s %s", name, onOff(on)) }
func (r *rig) InputChanged(name string, on bool)  { r.note("%s %s", name, onOff(on)) }
func (r *rig) StopInputChanged(on bool)           { r.note("stop %s", onOff(on)) }
func (r *rig) PinFailed(error)                    { r.note("pin failed") }

func (r *rig) Finished(_ work.Start, _ work.Outcome, reason work.Reason) {
	r.note("end %s", reason.Code)
}

func (r *rig) Publish(_ string, _ []byte, done func(error)) error {
	if r.panics {
		panic("a bug")
	}
	r.ack = done
	if r.offline {
		return errors.New("away")
	}
	return nil
}

func (r *rig) run(script string) {
	set, err := rules.Parse([]byte("settings: []\nscripts: {s: " + script + "}"))
	if err != nil {
		r.t.Fatal(err)
	}
	s := set.Scripts["s"]
	r.Start(work.Start{TaskID: "t", Script: s, Duration: s.Duration, EndsWithSteps: s.EndsWithSteps})
}

func (r *rig) want(log string) {
	r.t.Helper()
	if got := strings.Join(r.log, ", "); got != log {
		r.t.Fatalf("want %s\n got %s", log, got)
	}
	r.log = nil
}

func TestTheGuardOverridesScripts(t *testing.T) {
	for _, c := range []struct{ steps, want string }{
		{"{set: belt, to: on}, {wait: 40s}, {set: belt, to: on}, {wait: 40s}", "0s belt on, 1m0s belt off, 1m0s end max_on"},
		{"{set: belt, to: on}, {wait: 1m}", "0s belt on, 1m0s belt off, 1m0s end"},
		{"{set: belt, to: on}, {set: reverse, to: on}", "0s belt on, 0s belt off, 0s end interlock"},
		{
			"{set: belt, to: on}, {set: belt, to: off}, {set: reverse, to: on}, {wait: 2s}",
			"0s belt on, 0s belt off, 1s reverse on, 3s reverse off, 3s end",
		},
		{"{set: arm, to: on}", "0s end unknown_pin"},
	} {
		r := newRig(t)
		r.run("{steps: [" + c.steps + "]}")
		r.clock.Advance(time.Hour)
		r.want(c.want)
	}
}

func TestTheLimitsHoldWithoutARunner(t *testing.T) {
	r := newRig(t)
	pins := r.Controls()
	switchOn := func() { pins.Locked(func() { pins.Switch("belt", true) }) }
	pins.Locked(func() { pins.Attach(nobody{}) })
	switchOn()
	r.clock.Advance(time.Hour)
	r.Halt()
	switchOn()
	r.want("0s belt on, 1m0s belt off")
}

func TestAnActiveLowOutputIsNeverLowUnasked(t *testing.T) {
	r := newRig(t)
	r.run("{steps: [{set: reverse, to: on}, {wait: 1h}]}")
	if err := errors.Join(r.Close(), Safe(&wiring, r.sim)); err != nil {
		t.Fatal(err)
	}
	if got := r.sim.History("B"); !slices.Equal(got, []gpio.Level{gpio.High, gpio.Low, gpio.High, gpio.High}) {
		t.Fatal(got)
	}
}

func TestABusyLineStopsTheStartAndTheOthersGoOff(t *testing.T) {
	sim := &Sim{}
	if _, err := sim.Output("A", gpio.High); err != nil {
		t.Fatal(err)
	}
	_, err := Open(&wiring, sim, clock.NewVirtual(time.Time{}), &rig{})
	named := err != nil && strings.Contains(err.Error(), "output belt: the line A is busy")
	if !named || !slices.Equal(sim.History("B"), []gpio.Level{gpio.High}) {
		t.Fatal(err, sim.History("B"))
	}
}

func TestAGlitchOnAnInputIsIgnored(t *testing.T) {
	r := newRig(t)
	r.run("{steps: [{waitFor: full, timeout: 5s}]}")
	for _, level := range []gpio.Level{gpio.High, gpio.Low, gpio.High} {
		r.sim.Drive("C", level)
		r.clock.Advance(10 * time.Millisecond)
	}
	r.clock.Advance(time.Second)
	r.want("40ms full on, 40ms end")
}

func TestTheStopInputActsAtOnceAndHoldsTheBoard(t *testing.T) {
	r := newRig(t)
	const script = "{steps: [{set: belt, to: on}, {wait: 30s}]}"
	r.run(script)
	r.sim.Drive("D", gpio.Low)
	r.Release(r.Halts())
	r.run(script)
	r.want("0s belt on, 0s belt off, 0s stop on")

	r.sim.Drive("D", gpio.High)
	r.clock.Advance(time.Second)
	stale := r.Halts()
	r.Halt()
	r.Release(stale)
	r.run(script)
	r.want("1s stop off")

	r.Release(r.Halts())
	r.run(script)
	r.want("1s belt on")
}

func TestAStopInputThatCannotBeReadCountsAsAsserted(t *testing.T) {
	r := newRig(t)
	r.sim.Drive("D", gpio.Low)
	r.sim.Fail("D", errors.New("I/O error"))
	r.sim.Drive("D", gpio.High)
	r.clock.Advance(time.Minute)
	if !r.StopAsserted() {
		t.Fatal("it counts as released")
	}
}

func TestAFailedWriteHaltsUntilThePinWorksAgain(t *testing.T) {
	r := newRig(t)
	r.run("{steps: [{set: belt, to: on}, {wait: 1s}]}")
	r.sim.Fail("A", errors.New("I/O error"))
	r.clock.Advance(time.Second)
	r.Release(r.Halts())
	r.want("0s belt on, 1s pin failed, 1s pin failed")
	r.Healthy()
	r.clock.Advance(time.Second)
	if slices.Contains(r.sim.History("E"), gpio.High) {
		t.Error("the heartbeat goes on while an output is stuck")
	}
	r.sim.Fail("A", nil)
	r.Release(r.Halts())
	r.want("2s belt off")
}

func TestTheHeartbeatStopsWithItsOwner(t *testing.T) {
	r := newRig(t)
	r.Healthy()
	r.clock.Advance(time.Minute)
	if levels := r.sim.History("E"); len(levels) != 14 || levels[1] != gpio.High || levels[13] != gpio.Low {
		t.Fatal(levels)
	}
}

func TestSwitchingOffDoesNotWaitForTheBroker(t *testing.T) {
	r := newRig(t)
	const script = "{steps: [{set: belt, to: on}, {publish: x}, {wait: 1s}]}"
	r.run(script)
	r.clock.Advance(3 * time.Second)
	r.ack(nil)
	r.want("0s belt on, 1s belt off, 3s end")

	r.run(script)
	r.ack(errors.New("lost"))
	r.offline = true
	r.run(script)
	r.want("3s belt on, 3s belt off, 3s end publish_failed, 3s belt on, 3s belt off, 3s end publish_failed")
}

func TestAPanicSwitchesOff(t *testing.T) {
	r := newRig(t)
	r.panics = true
	defer func() {
		if got := r.sim.History("A"); recover() == nil || !slices.Equal(got, []gpio.Level{gpio.Low, gpio.High, gpio.Low}) {
			t.Fatal(got)
		}
	}()
	r.run("{steps: [{set: belt, to: on}, {publish: x}]}")
}
