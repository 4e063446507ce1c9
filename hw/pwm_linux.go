package hw

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// pwmChannel drives one channel of the kernel's PWM sysfs interface.
//
// A channel that is off stays enabled, with no pulse: the level of a disabled one is
// undefined. It also stays exported, since giving it back would not stop it.
type pwmChannel struct {
	line
	dir      string
	held     *os.File // its lock keeps a second agent away, which the kernel does not
	period   int64    // in nanoseconds
	inversed bool     // the line is low during the duty cycle
}

const pwmAccessRemedy = "is this user in the group gpio, and is the package's udev rule installed?"

// findChannel returns the folder of a chip, which goes by its own name or by that of its hardware.
func findChannel(pin string) (chipDir string, channel int, err error) {
	chip, number := splitAddress(pin)
	dirs, _ := filepath.Glob(filepath.Join(sysfs, "class/pwm/pwmchip*")) // the pattern is well formed
	var known []string
	for _, dir := range dirs {
		name, hardware := filepath.Base(dir), busAddress(dir)
		if chip == "" || chip != name && chip != hardware {
			known = append(known, name+" ("+hardware+")")
			continue
		}
		channel, err := strconv.Atoi(number)
		count, countErr := strconv.Atoi(readText(dir, "npwm"))
		if err != nil || channel < 0 || countErr == nil && channel >= count {
			return "", 0, fmt.Errorf("there is no PWM channel %s; %s has the channels 0 to %d", loose.Quote(pin), chip, count-1)
		}
		return dir, channel, nil
	}
	if known == nil {
		const remedy = "enable one in the device tree, or use --gpio sim at a bench"
		return "", 0, fmt.Errorf("there is no PWM channel %s: this machine has no PWM chip; %s", loose.Quote(pin), remedy)
	}
	return "", 0, fmt.Errorf("there is no PWM channel %s; the chips are %s", loose.Quote(pin), strings.Join(known, ", "))
}

func channelDir(chipDir string, channel int) string {
	return filepath.Join(chipDir, "pwm"+strconv.Itoa(channel))
}

// ProbePWM is Probe for a PWM channel. It also fails if this user could not drive the channel.
func ProbePWM(pin string) (holder string, err error) {
	chipDir, channel, err := findChannel(pin)
	if err != nil {
		return "", err
	}
	dir := channelDir(chipDir, channel)
	err = checkWritable(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return "", explainAccess(unix.Access(filepath.Join(chipDir, "export"), unix.W_OK), chipDir)
	}
	if err != nil {
		return "", explainAccess(err, dir)
	}
	held, err := lockChannel(dir)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return Consumer, nil
	}
	if err != nil {
		return "", err
	}
	return "", held.Close()
}

func explainAccess(err error, dir string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s cannot be written (%s): %w", dir, pwmAccessRemedy, err)
}

func checkWritable(dir string) error {
	for _, name := range []string{"period", "duty_cycle", "enable"} {
		if err := unix.Access(filepath.Join(dir, name), unix.W_OK); err != nil {
			return err
		}
	}
	return nil
}

func lockChannel(dir string) (*os.File, error) {
	file, err := os.Open(filepath.Join(dir, "duty_cycle"))
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// export returns the folder of a channel, once it can be written.
func export(chipDir string, channel int) (string, error) {
	dir := channelDir(chipDir, channel)
	if _, err := os.Stat(dir); err == nil {
		return dir, explainAccess(checkWritable(dir), dir)
	}
	err := writeText(chipDir, "export", strconv.Itoa(channel))
	if errors.Is(err, syscall.EBUSY) {
		return "", fmt.Errorf("a driver of the kernel holds it: %w", syscall.EBUSY)
	}
	if err != nil {
		return "", explainAccess(err, chipDir)
	}
	// The new files belong to root until udev has run.
	const patience, pause = 5 * time.Second, 50 * time.Millisecond
	err = checkWritable(dir)
	for deadline := time.Now().Add(patience); errors.Is(err, syscall.EACCES) && time.Now().Before(deadline); {
		time.Sleep(pause)
		err = checkWritable(dir)
	}
	return dir, explainAccess(err, dir)
}

func writeText(dir, name, text string) error {
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text + "\n")
	return errors.Join(err, file.Close())
}

func (c *chips) pwm(config Output) (gpio.PinOut, error) {
	chipDir, channel, err := findChannel(config.Pin)
	if err != nil {
		return nil, err
	}
	p := &pwmChannel{line: newLine(config.Pin, channel, true, gpio.PullNoChange)}
	p.dir, err = export(chipDir, channel)
	if err == nil {
		p.held, err = lockChannel(p.dir)
	}
	if errors.Is(err, unix.EWOULDBLOCK) {
		return nil, fmt.Errorf("the PWM channel %s is busy: %s holds it: %w", config.Pin, loose.Quote(Consumer), syscall.EBUSY)
	}
	if err == nil {
		c.channels = append(c.channels, p)
		err = p.setUp(config)
	}
	if err != nil {
		return nil, fmt.Errorf("the PWM channel %s cannot be claimed: %w", config.Pin, err)
	}
	return p, nil
}

// setUp leaves the channel running at its off level, however an earlier process left it.
func (p *pwmChannel) setUp(config Output) error {
	off := level(false, config.ActiveLow)
	p.period, _ = strconv.ParseInt(readText(p.dir, "period"), 10, 64) // a fresh channel has none
	p.inversed = readText(p.dir, "polarity") == "inversed"
	// Off comes first, so that a frequency which the chip refuses cannot leave a motor running.
	if p.period != 0 {
		if err := p.Out(off); err != nil {
			return err
		}
	}
	if err := p.PWM(dutyOf(off), config.Frequency); err != nil {
		return err
	}
	if readText(p.dir, "enable") == "1" {
		return nil // the polarity of a running channel cannot be changed without a pulse
	}
	// Chips keep to a duty of 0 better than to a full one. On a chip with only one polarity, PWM inverts the duty instead.
	polarity := map[bool]string{false: "normal", true: "inversed"}[config.ActiveLow]
	_ = writeText(p.dir, "polarity", polarity)
	p.inversed = readText(p.dir, "polarity") == "inversed"
	if err := p.Out(off); err != nil {
		return err
	}
	return writeText(p.dir, "enable", "1")
}

func dutyOf(l gpio.Level) gpio.Duty { return gpio.Duty(bit(l)) * gpio.DutyMax }

// Out holds the line at one level.
func (p *pwmChannel) Out(l gpio.Level) error { return p.PWM(dutyOf(l), 0) }

// PWM sets the share of each period for which the line is high. A frequency of 0 keeps the period.
func (p *pwmChannel) PWM(high gpio.Duty, frequency physic.Frequency) error {
	period := p.period
	if frequency != 0 {
		period = frequency.Period().Nanoseconds()
	}
	if p.inversed {
		high = gpio.DutyMax - high
	}
	duty := int64(math.Round(float64(high) / float64(gpio.DutyMax) * float64(period)))
	// The kernel refuses a duty that is longer than the period, also between two writes.
	if period > p.period {
		if err := p.setPeriod(period); err != nil {
			return err
		}
	}
	if err := writeText(p.dir, "duty_cycle", strconv.FormatInt(duty, 10)); err != nil {
		return err
	}
	if period < p.period {
		return p.setPeriod(period)
	}
	return nil
}

func (p *pwmChannel) setPeriod(period int64) error {
	if err := writeText(p.dir, "period", strconv.FormatInt(period, 10)); err != nil {
		return fmt.Errorf("its chip refuses the frequency %s: %w", physic.PeriodToFrequency(time.Duration(period)), err)
	}
	p.period = period
	return nil
}
