package hw

import (
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
)

// labelledChip accepts every pull, as Linux does. Its lines stay at level unless they follow the pull.
type labelledChip struct {
	*Sim
	label   string
	follows bool
	level   gpio.Level
}

func (c labelledChip) chipLabel(string) (string, error) { return c.label, nil }

func (c labelledChip) settlesAt(_ string, pull gpio.Pull, want gpio.Level) (bool, error) {
	if c.follows {
		return gpio.Level(pull == gpio.PullUp) == want, nil
	}
	return c.level == want, nil
}

func TestAPullThatMayNotBeThereRefusesTheStart(t *testing.T) {
	stop := func(pull gpio.Pull) *Wiring { return &Wiring{StopInput: &Input{Pin: "S", Pull: pull}} }
	button := &Wiring{Inputs: map[string]Input{"button": {Pin: "B", Pull: gpio.PullUp}}}
	for name, c := range map[string]struct {
		chip    labelledChip
		wiring  *Wiring
		refusal string
	}{
		"a chip without pulls":  {labelledChip{label: "9030000.pl061"}, stop(gpio.PullDown), "input stop: the chip of S (9030000.pl061)"},
		"a button on that chip": {labelledChip{label: "9030000.pl061"}, button, "input button: the chip of B"},
		"no pull on that chip":  {labelledChip{label: "9030000.pl061"}, stop(gpio.PullNoChange), ""},
		"a Raspberry Pi":        {labelledChip{label: "pinctrl-rp1"}, stop(gpio.PullDown), ""},
		"a line that follows":   {labelledChip{label: "other", follows: true}, stop(gpio.PullUp), ""},
		"a line that is high":   {labelledChip{label: "other", level: gpio.High}, stop(gpio.PullDown), "a broken wire might not stop"},
		"a line that is low":    {labelledChip{label: "other", level: gpio.Low}, stop(gpio.PullDown), "a broken wire might not stop"},
		"a button that is held": {labelledChip{label: "other"}, button, ""},
	} {
		c.chip.Sim = &Sim{}
		_, err := Claim(c.wiring, c.chip, clock.NewVirtual(time.Time{}), &rig{})
		if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
