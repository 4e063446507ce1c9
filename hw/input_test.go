package hw

import (
	"errors"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
)

// deafChip is a real chip as far as the guard can tell, and loses every edge.
type deafChip struct{ *Sim }

func (c deafChip) Input(input Input, _ func(gpio.Level)) (gpio.PinIn, error) {
	return c.Sim.Input(input, nil)
}

const runBelt = "{steps: [{set: belt, to: on}, {wait: 30s}]}"

func newDeafRig(t *testing.T) *rig {
	r := &rig{t: t, sim: &Sim{}, clock: clock.NewVirtual(time.Time{})}
	var err error
	if r.Board, err = Open(&wiring, deafChip{r.sim}, r.clock, r); err != nil {
		t.Fatal(err)
	}
	r.clock.Advance(time.Second) // the interlock's pause
	return r
}

func TestAMissedEdgeOfTheStopInputIsFound(t *testing.T) {
	r := newDeafRig(t)
	r.run(runBelt)
	r.sim.Drive("D", gpio.Low)
	r.clock.Advance(time.Second)
	r.want("1s belt on, 1.05s belt off, 1.05s stop on")
	r.sim.Drive("D", gpio.High)
	r.clock.Advance(2 * time.Second)
	r.want("3.05s stop off")
}

func TestNothingGoesOnBetweenAMissedStopAndTheNextLook(t *testing.T) {
	r := newDeafRig(t)
	r.sim.Drive("D", gpio.Low)
	r.run(runBelt)
	r.want("1s stop on")
}

func TestAMissedEdgeOfAnyInputIsFound(t *testing.T) {
	r := newDeafRig(t)
	r.run("{steps: [{waitFor: full, timeout: 5s}]}")
	r.sim.Drive("C", gpio.High)
	r.clock.Advance(time.Minute)
	r.want("1.07s full on, 1.07s end")
}

func TestAChipThatGoesAwayStopsTheRobotUntilItIsBack(t *testing.T) {
	for pin, want := range map[string]string{
		"D": "1s belt on, 1.05s belt off, 1.05s pin failed, 1.05s stop on",
		"C": "1s belt on, 1.05s belt off, 1.05s pin failed, 2s pin failed",
	} {
		r := newDeafRig(t)
		r.run(runBelt)
		r.sim.Fail(pin, errors.New("no such device"))
		r.clock.Advance(time.Second)
		r.Release(r.Halts())
		r.run(runBelt)
		r.want(want)

		r.sim.Fail(pin, nil)
		r.clock.Advance(2 * time.Second)
		r.log = nil
		r.Release(r.Halts())
		r.run(runBelt)
		r.want("4s belt on")
	}
}

func TestAnInputThatCannotBeReadRefusesTheStart(t *testing.T) {
	for pin, name := range map[string]string{"C": "full", "D": "stop"} {
		sim := &Sim{}
		sim.Fail(pin, errors.New("I/O error"))
		clock := clock.NewVirtual(time.Time{})
		_, err := Open(&wiring, sim, clock, &rig{clock: clock})
		if err == nil || !strings.Contains(err.Error(), "the input "+name+" ("+pin+") cannot be read: I/O error") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAStrayEdgeDoesNotReleaseTheStopInput(t *testing.T) {
	r := &rig{t: t, sim: &Sim{}, clock: clock.NewVirtual(time.Time{})}
	if _, err := Open(&Wiring{StopInput: &Input{Pin: "D"}}, r.sim, r.clock, r); err != nil {
		t.Fatal(err)
	}
	r.sim.Drive("D", gpio.High)
	r.sim.lines["D"].changed(gpio.Low)
	r.want("0s stop on")
}
