package hw

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/clock"
)

const testChip, testChannel = "class/pwm/pwmchip2/", "class/pwm/pwmchip2/pwm1/"

var channelFiles = []string{"period", "duty_cycle", "polarity", "enable"}

// fakeChannel takes the content of channelFiles.
func fakeChannel(t *testing.T, state string) {
	files := map[string]string{testChip + "npwm": "2", testChip + "export": ""}
	for i, text := range strings.Fields(state) {
		files[testChannel+channelFiles[i]] = text
	}
	fakeSysfs(t, files)
	must(t, os.Symlink("../../../fe20c000.pwm", sysfs+"/"+testChip+"device"))
}

func wantChannel(t *testing.T, want string) {
	t.Helper()
	var got []string
	for _, name := range channelFiles {
		got = append(got, readText(sysfs, testChannel+name))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("want %s, got %s", want, got)
	}
}

func brushOn(pin string, activeLow bool) *Wiring {
	return &Wiring{Outputs: map[string]Output{"brush": {Pin: pin, Frequency: 20 * physic.KiloHertz, ActiveLow: activeLow}}}
}

func TestAChannelGoesOffHoweverItWasLeft(t *testing.T) {
	for _, c := range []struct {
		activeLow        bool
		left, off, sixty string
	}{
		{false, "0 0 normal 0", "50000 0 normal 1", "50000 30000 normal 1"},
		{true, "0 0 normal 0", "50000 0 inversed 1", "50000 30000 inversed 1"},
		{false, "0 0 inversed 0", "50000 0 normal 1", "50000 30000 normal 1"},
		{false, "1000000 900000 normal 1", "50000 0 normal 1", "50000 30000 normal 1"},
		{true, "1000 500 normal 1", "50000 50000 normal 1", "50000 20000 normal 1"},
		{false, "50000 0 inversed 1", "50000 50000 inversed 1", "50000 20000 inversed 1"},
	} {
		fakeChannel(t, c.left)
		must(t, Safe(brushOn("pwmchip2:1", c.activeLow), Chips()))
		wantChannel(t, c.off)

		r := &rig{t: t, clock: clock.NewVirtual(time.Time{})}
		var err error
		r.Board, err = Open(brushOn("fe20c000.pwm:1", c.activeLow), Chips(), r.clock, r)
		must(t, err)
		r.setLevel("brush", 60, 0)
		wantChannel(t, c.sixty)
		must(t, r.Close())
		wantChannel(t, c.off)
	}
}

func TestAChannelHasOneHolder(t *testing.T) {
	fakeChannel(t, "0 0 normal 0")
	driver := Chips()
	_, err := claimOutput(driver, brushOn("pwmchip2:1", false).Outputs["brush"])
	must(t, err)
	if err := Safe(brushOn("fe20c000.pwm:1", false), Chips()); !errors.Is(err, syscall.EBUSY) {
		t.Error(err)
	}
	if holder, err := ProbePWM("pwmchip2:1"); holder != Consumer {
		t.Error(holder, err)
	}
	must(t, driver.Close())
	for _, pin := range []string{"pwmchip2:1", "pwmchip2:0"} {
		if holder, err := ProbePWM(pin); holder != "" || err != nil {
			t.Error(pin, holder, err)
		}
	}
}

func TestAChannelThatIsNotThereIsExplained(t *testing.T) {
	fakeChannel(t, "")
	for pin, want := range map[string]string{"pwmchip0:1": "the chips are pwmchip2 (fe20c000.pwm)", "pwmchip2:2": "the channels 0 to 1"} {
		if _, err := ProbePWM(pin); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", pin, err)
		}
	}
}
