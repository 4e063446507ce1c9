package claim

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

type levels = map[string]gpio.Level

// pins notes the level at which each line is claimed.
type pins struct {
	hw.Sim
	driven levels
	busy   string
}

func (p *pins) Output(pin string, initial gpio.Level) (gpio.PinOut, error) {
	if pin == p.busy {
		return nil, errors.New("busy")
	}
	p.driven[pin] = initial
	return p.Sim.Output(pin, initial)
}

const wired = "outputs: {belt: {pin: A}, relay: {pin: B, activeLow: true}}\nheartbeat: {pin: H}"

var allOff = levels{"A": gpio.Low, "B": gpio.High, "H": gpio.Low}

func claimed(t *testing.T) Claim {
	t.Setenv("RUNTIME_DIRECTORY", t.TempDir())
	file, err := robotfile.Parse([]byte(wired), "")
	testkit.Must(t, err)
	c := Claim{RobotFile: "robot.yaml"}
	testkit.Must(t, c.note(file.Wiring))
	return c
}

func wantSafe(t *testing.T, c Claim, fileNow string, want levels) {
	t.Helper()
	file, fileErr := robotfile.Parse([]byte(fileNow), "")
	driver := &pins{driven: levels{}}
	if _, err := c.safe(file.Wiring, fileErr == nil, driver); err != nil || !maps.Equal(driver.driven, want) {
		t.Errorf("with %q: drove %v, want %v (%v)", fileNow, driver.driven, want, err)
	}
}

func TestWhatWasClaimedGoesOffWhateverTheFileSaysNow(t *testing.T) {
	for _, edited := range []string{
		"outputs: {belt: {pin: A}", "outptus: {belt: {pin: A}}", "", "outputs: {belt: {pin: A}}", "outputs: {relay: {pin: B}}",
	} {
		wantSafe(t, claimed(t), edited, allOff)
	}
	wantSafe(t, claimed(t), "outputs: {belt: {pin: C}}", levels{"A": gpio.Low, "B": gpio.High, "H": gpio.Low, "C": gpio.Low})
}

func TestAPWMChannelIsRememberedAsOne(t *testing.T) {
	c := claimed(t)
	file, err := robotfile.Parse([]byte("outputs: {brush: {pwm: 'absent:0', activeLow: true}}"), "")
	testkit.Must(t, err)
	testkit.Must(t, c.note(file.Wiring))
	if _, err := c.safe(nil, false, hw.Chips()); err == nil || !strings.Contains(err.Error(), "no PWM channel") {
		t.Error(err)
	}
	wantSafe(t, c, "outputs: {", levels{"absent:0": gpio.High})
}

func TestOnceTheLinesAreOffTheFileKnowsBetter(t *testing.T) {
	c := claimed(t)
	wantSafe(t, c, wired, allOff)
	wantSafe(t, c, "outputs: {", allOff)
	wantSafe(t, c, "outputs: {belt: {pin: A, activeLow: true}}", levels{"A": gpio.High})
}

func TestALineThatCouldNotBeDrivenIsNotForgotten(t *testing.T) {
	c, driver := claimed(t), &pins{driven: levels{}, busy: "A"}
	if _, err := c.safe(nil, true, driver); err == nil || len(driver.driven) != 2 {
		t.Fatal(driver.driven, err)
	}
	wantSafe(t, c, "robotId: 1", allOff)
}

func TestTheNextProcessClearsWhatACrashLeft(t *testing.T) {
	c := claimed(t)
	for _, want := range []levels{allOff, {}} {
		driver := &pins{driven: levels{}}
		if err := c.clear(driver); err != nil || !maps.Equal(driver.driven, want) {
			t.Error(driver.driven, err)
		}
		c.settle()
	}
}

func TestABenchRunLeavesTheRecordOfTheRealPinsAlone(t *testing.T) {
	c := claimed(t)
	testkit.Must(t, Claim{c.RobotFile, true}.note(&hw.Wiring{Outputs: map[string]hw.Output{"x": {Pin: "X"}}}))
	wantSafe(t, c, "{", allOff)
}
