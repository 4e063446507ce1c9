package hw

import (
	"fmt"
	"slices"
	"strings"

	"periph.io/x/conn/v3/gpio"
)

// Linux accepts a pull that a chip's driver cannot set, and reports it back as if
// it were set. So a pull is known only from the kind of chip, or by trying it.

// biased is a Driver whose pulls may be in doubt.
type biased interface {
	chipLabel(pin string) (string, error)
	// settlesAt claims a line for a moment, and reports whether it comes to a level under a pull.
	settlesAt(pin string, pull gpio.Pull, want gpio.Level) (bool, error)
}

// Parts of the labels of chips.
var (
	chipsWithPulls    = []string{"pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"}
	chipsWithoutPulls = []string{"pl061", "tegra", "zynq_gpio"}
)

const pullRemedy = "fit a resistor, or set the pull in the device tree, and take pull out of the robot file"

// CheckPull looks at an input's real chip without claiming the line. It fails if the chip
// is known to ignore the input's pull, and sure is false if it is not known to give it.
// Claim then tries the pull of a stop input, and refuses unless the line follows it.
func CheckPull(input Input) (sure bool, err error) { return checkPull(Chips(), input) }

func checkPull(driver Driver, input Input) (sure bool, err error) {
	chips, inDoubt := driver.(biased)
	if !inDoubt || input.Pull != gpio.PullUp && input.Pull != gpio.PullDown {
		return true, nil
	}
	label, err := chips.chipLabel(input.Pin)
	isIt := func(part string) bool { return strings.Contains(label, part) }
	if err == nil && slices.ContainsFunc(chipsWithoutPulls, isIt) {
		err = fmt.Errorf("the chip of %s (%s) cannot give a pull, so the line would float; %s", input.Pin, label, pullRemedy)
	}
	return slices.ContainsFunc(chipsWithPulls, isIt), err
}

// provePull asks proof for the stop input only. A line that something drives shows
// no pull, and a sensor that happens to be on must not keep the robot from starting.
func provePull(driver Driver, input Input, isStop bool) error {
	if sure, err := checkPull(driver, input); err != nil || sure || !isStop {
		return err
	}
	opposite := map[gpio.Pull]gpio.Pull{gpio.PullUp: gpio.PullDown, gpio.PullDown: gpio.PullUp}[input.Pull]
	// A floating line may drift to one level, but does not go there and back.
	pulls, follows := []gpio.Pull{input.Pull, opposite, input.Pull}, true
	for _, pull := range pulls {
		settled, err := driver.(biased).settlesAt(input.Pin, pull, pull == gpio.PullUp)
		if err != nil {
			return err
		}
		follows = follows && settled
	}
	if !follows {
		const risk = "so a broken wire might not stop the robot"
		return fmt.Errorf("nothing shows that the chip of %s gives its pull, %s; %s", input.Pin, risk, pullRemedy)
	}
	return nil
}
