// Package claim remembers which outputs a process has claimed. An output stays on when its
// process dies, and by then the robot file may be broken, gone, or about other lines.
package claim

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

// Claim names the record of one robot file. Real and simulated pins have one each.
type Claim struct {
	RobotFile string
	Simulated bool
}

// Of returns the claim of a robot.
func Of(r *robotfile.File) Claim { return Claim{r.Path, r.GPIO == "sim"} }

// Driver returns the pins that the claim is about.
func (c Claim) Driver() hw.Driver {
	if c.Simulated {
		return &hw.Sim{ReadsFiles: true}
	}
	return hw.Chips()
}

// Hold calls open, which claims a wiring's lines with all of them off, and keeps the record until release closes them.
func (c Claim) Hold(w *hw.Wiring, log *slog.Logger, open func() (io.Closer, error)) (release func() error, err error) {
	leftOn := c.clear(c.Driver())
	pins, err := open()
	if err != nil {
		return nil, err
	}
	if leftOn != nil {
		log.Warn("an output of the earlier wiring may still be on", "why", leftOn)
	}
	if err := c.note(w); err != nil {
		log.Warn("the wiring cannot be noted, so after a crash `safe` knows only the robot file", "why", err)
	}
	unlock, _ := c.lock(unix.LOCK_SH) // it only makes IsHeld say so
	return func() error {
		defer unlock()
		err := pins.Close()
		if err == nil {
			c.settle()
		}
		return err
	}, nil
}

// IsHeld reports whether a process is between Hold and its release. Real lines also refuse a second claim themselves.
func (c Claim) IsHeld() bool {
	unlock, err := c.lock(unix.LOCK_EX)
	unlock()
	return errors.Is(err, unix.EWOULDBLOCK)
}

func (c Claim) lock(how int) (unlock func(), err error) {
	file, err := os.Open(c.RobotFile)
	if err != nil {
		return func() {}, err
	}
	return func() { file.Close() }, unix.Flock(int(file.Fd()), how|unix.LOCK_NB)
}

// clear drives off what an earlier process may have left on.
func (c Claim) clear(driver hw.Driver) error {
	left := c.read()
	if left.Off {
		left.Lines = nil
	}
	return driveOff(left.Lines, driver)
}

func (c Claim) note(w *hw.Wiring) error {
	lines := linesOf(w)
	if lines == nil && c.read().Lines == nil {
		return nil
	}
	return c.write(record{Lines: lines})
}

// settle records that the noted lines are off.
func (c Claim) settle() {
	if r := c.read(); r.Lines != nil && !r.Off {
		r.Off = true
		_ = c.write(r) // failing only has them driven off once more
	}
}

// Safe drives off the outputs that a robot file names, and those last claimed under it.
// gpio, unless empty, overrides the file. It returns how many outputs it drove, and
// beside its own error that of the file: a fault there must not keep a motor running.
func Safe(robotFile, gpio string) (outputs int, fileErr, err error) {
	file, fileErr := robotfile.Load(robotFile)
	c := Claim{RobotFile: robotFile}
	ranSimulated := Claim{robotFile, true}.read().Lines != nil
	switch claimed := c.read(); {
	case gpio != "":
		c.Simulated = gpio == "sim"
	case claimed.Lines != nil && !claimed.Off: // real lines may be on, whatever the file says now
	default:
		c.Simulated = file.GPIO == "sim" || fileErr != nil && claimed.Lines == nil && ranSimulated
	}
	outputs, err = c.safe(file.Wiring, fileErr == nil, c.Driver())
	return outputs, fileErr, err
}

func (c Claim) safe(wiring *hw.Wiring, fileIsWhole bool, driver hw.Driver) (outputs int, err error) {
	// While a line may be on, its off level is the one that it was claimed with.
	// Once it is off, the file knows better: the line may have been wired anew.
	var lines []line
	switch claimed := c.read(); {
	case !claimed.Off:
		lines = join(claimed.Lines, linesOf(wiring))
	case fileIsWhole:
		lines = linesOf(wiring)
	default:
		lines = join(linesOf(wiring), claimed.Lines)
	}
	if err := driveOff(lines, driver); err != nil {
		return 0, fmt.Errorf("not every output could be driven off:\n%w", err)
	}
	c.settle()
	return len(slices.DeleteFunc(lines, func(l line) bool { return l.Heartbeat })), nil
}

// join adds to first the lines of second whose pins it lacks.
func join(first, second []line) []line {
	for _, l := range second {
		if !slices.ContainsFunc(first, func(other line) bool { return other.Pin == l.Pin }) {
			first = append(first, l)
		}
	}
	return first
}

func driveOff(lines []line, driver hw.Driver) error {
	wiring := &hw.Wiring{Outputs: map[string]hw.Output{}}
	for _, l := range lines {
		name := l.Name
		if _, taken := wiring.Outputs[name]; taken {
			name += " on " + l.Pin
		}
		wiring.Outputs[name] = hw.Output{Pin: l.Pin, ActiveLow: l.ActiveLow, Frequency: l.Frequency}
	}
	return hw.Safe(wiring, driver)
}
