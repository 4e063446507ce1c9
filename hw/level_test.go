package hw

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// detailRig is a rig that also logs levels and readings.
type detailRig struct{ *rig }

func (r detailRig) OutputSet(s work.OutputSetting) {
	if s.PWM {
		r.note("%s to %v in %v", s.Name, s.Level, s.Ramp)
	}
}

func (r detailRig) ReadingChanged(name string, value float64, err error) {
	r.note("%s %v %v", name, value, err)
}

func newMotorRig(t *testing.T, activeLow bool) *rig {
	r := &rig{t: t, sim: &Sim{}, clock: clock.NewVirtual(time.Time{})}
	var err error
	r.Board, err = Open(&Wiring{
		Outputs: map[string]Output{
			"brush":   {Pin: "P", Frequency: physic.KiloHertz, Max: 80, MaxOn: time.Minute, ActiveLow: activeLow},
			"reverse": {Pin: "B"},
		},
		Inputs: map[string]Input{"full": {Pin: "C"}}, AnalogInputs: map[string]AnalogInput{"tank": {IIO: "adc:voltage0", Scale: 30}},
		Interlocks: []rules.Interlock{{Outputs: []string{"brush", "reverse"}, Pause: time.Second}}, StopInput: &Input{Pin: "S"},
	}, r.sim, r.clock, detailRig{r})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// setLevel returns the pause, or the code of the refusal.
func (r *rig) setLevel(name string, percent float64, ramp time.Duration) (answer string) {
	r.locked(func() {
		pause, refusal := r.Controls().SetLevel(name, percent, ramp)
		answer = fmt.Sprint(pause)
		if refusal != nil {
			answer = refusal.Code
		}
	})
	return answer
}

// wantLevel looks at the line, not at what the guard believes.
func (r *rig) wantLevel(percent float64) {
	r.t.Helper()
	got := 100 * float64(r.sim.line("P").duty) / float64(gpio.DutyMax)
	if r.outputs["brush"].ActiveLow {
		got = 100 - got
	}
	if math.Abs(got-percent) > 0.001 {
		r.t.Fatalf("at %v the line is at %v%%, not %v%%", r.clock.Elapsed(), got, percent)
	}
}

func TestARampIsEvenAndIsToldOnce(t *testing.T) {
	for _, activeLow := range []bool{false, true} {
		r := newMotorRig(t, activeLow)
		r.wantLevel(0)
		r.setLevel("brush", 60, 2*time.Second)
		for _, percent := range []float64{15, 30, 45, 60, 60} {
			r.clock.Advance(500 * time.Millisecond)
			r.wantLevel(percent)
		}
		r.setLevel("brush", 0, time.Second)
		r.clock.Advance(500 * time.Millisecond)
		r.wantLevel(30)
		r.clock.Advance(time.Hour)
		r.wantLevel(0)
		r.want("0s brush on, 0s brush to 60 in 2s, 2.5s brush to 0 in 1s, 3.5s brush off")
	}
}

func TestEverySafeguardEndsARamp(t *testing.T) {
	for name, cut := range map[string]func(*rig){
		"a halt":         (*rig).Halt,
		"the stop input": func(r *rig) { r.sim.Drive("S", gpio.High) },
		"a failed input": func(r *rig) { r.sim.Fail("C", errors.New("gone")) },
		"maxOn":          func(r *rig) { r.clock.Advance(30 * time.Second) },
		"closing":        func(r *rig) { _ = r.Close() },
		"an end":         func(r *rig) { r.locked(func() { r.Controls().Switch("brush", false) }) },
		"a panic": func(r *rig) {
			defer func() { _ = recover() }()
			r.locked(func() {
				r.closed = true // the program would die now, and its timers with it
				panic("a bug")
			})
		},
	} {
		for _, activeLow := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " ", activeLow), func(t *testing.T) {
				r := newMotorRig(t, activeLow)
				r.setLevel("brush", 80, 100*time.Second)
				r.clock.Advance(30 * time.Second)
				r.wantLevel(24)
				cut(r)
				r.wantLevel(0)
				r.clock.Advance(time.Hour)
				r.wantLevel(0)
			})
		}
	}
}

func TestANewLevelDoesNotBeginMaxOnAnew(t *testing.T) {
	r := newMotorRig(t, false)
	r.setLevel("brush", 0.5, 0)
	r.clock.Advance(40 * time.Second)
	r.setLevel("brush", 50, 0)
	r.clock.Advance(time.Hour)
	r.want("0s brush on, 0s brush to 0.5 in 0s, 40s brush to 50 in 0s, 1m0s brush off, 1m0s brush to 0 in 0s")
}

func TestOnIsTheMaxAndNoLevelIsAboveIt(t *testing.T) {
	r := newMotorRig(t, false)
	for _, percent := range []float64{80.01, -1, math.NaN(), math.Inf(1)} {
		if got := r.setLevel("brush", percent, 0); got != "invalid_level" {
			t.Errorf("%v: %s", percent, got)
		}
	}
	if got := r.setLevel("reverse", 50, 0); got != "invalid_level" {
		t.Error("a plain output took a level:", got)
	}
	r.want("")
	r.run("{steps: [{set: brush, to: on}, {wait: 1s}]}")
	r.wantLevel(80)
}

func TestAnInterlockHoldsUntilARampHasReachedZero(t *testing.T) {
	r := newMotorRig(t, false)
	r.setLevel("brush", 50, 0)
	r.setLevel("brush", 0, 2*time.Second)
	r.clock.Advance(1999 * time.Millisecond)
	r.log = nil
	r.run("{steps: [{set: reverse, to: on}]}")
	r.setLevel("brush", 0, 0) // the runner's timer is a little ahead of the guard's
	r.run("{steps: [{set: reverse, to: on}, {wait: 1s}]}")
	r.clock.Advance(time.Second)
	if got := r.setLevel("brush", 1, time.Second); got != "interlock" {
		t.Error(got)
	}
	r.want("1.999s end interlock, 1.999s brush off, 2.999s reverse on")
}

func TestAWriteThatFailsInMidRampHaltsTheGuard(t *testing.T) {
	r := newMotorRig(t, false)
	r.setLevel("brush", 60, time.Second)
	r.clock.Advance(500 * time.Millisecond)
	r.sim.Fail("P", errors.New("gone"))
	r.clock.Advance(time.Second)
	r.Release(r.Halts())
	r.sim.Fail("P", nil)
	r.Release(r.Halts())
	r.wantLevel(0)
	r.want("0s brush on, 0s brush to 60 in 1s, 520ms pin failed, 1.5s pin failed, 1.5s brush off, 1.5s brush to 0 in 0s")
}

func TestASimulatedReadingIsToldOnlyWhenItChanges(t *testing.T) {
	r := newMotorRig(t, false)
	for _, value := range []float64{12, 12, 4.5, math.NaN(), math.NaN()} {
		if err := r.SetAnalog("tank", value); err != nil {
			t.Fatal(err)
		}
	}
	r.want("0s tank 12 <nil>, 0s tank 4.5 <nil>, 0s tank 0 the input tank cannot be read: its simulated value was taken away")
	if r.SetAnalog("full", 1) == nil || r.SetAnalog("tnak", 1) == nil || r.Flip("tank", true) == nil {
		t.Error("an input took a value of the wrong kind")
	}
}

func TestLinesGoOffBeforeAPWMChannelIsWaitedFor(t *testing.T) {
	w := &Wiring{Outputs: map[string]Output{"brush": {Pin: "P", Frequency: physic.KiloHertz}, "pump": {Pin: "A"}}}
	driver := &Sim{}
	if err := Safe(w, driver); err != nil {
		t.Fatal(err)
	}
	if driver.line("A").number > driver.line("P").number {
		t.Error("the PWM channel was claimed first")
	}
}
