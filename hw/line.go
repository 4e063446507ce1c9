package hw

import (
	"errors"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// line is the part of gpio.PinIO that real and simulated lines share. A line
// keeps the direction that it was claimed with.
type line struct {
	name   string
	number int
	output bool
	pull   gpio.Pull
	edges  chan struct{}
}

func newLine(name string, number int, output bool, pull gpio.Pull) line {
	return line{name, number, output, pull, make(chan struct{}, 1)}
}

func (l *line) String() string         { return l.name }
func (l *line) Name() string           { return l.name }
func (l *line) Number() int            { return l.number }
func (l *line) Halt() error            { return nil }
func (l *line) Pull() gpio.Pull        { return l.pull }
func (l *line) DefaultPull() gpio.Pull { return gpio.PullNoChange }

func (l *line) Function() string {
	if l.output {
		return string(gpio.OUT)
	}
	return string(gpio.IN)
}

func (l *line) In(pull gpio.Pull, _ gpio.Edge) error {
	if l.output || pull != l.pull && pull != gpio.PullNoChange {
		return errors.New(l.name + " keeps the direction and bias that it was claimed with")
	}
	return nil
}

func (l *line) PWM(gpio.Duty, physic.Frequency) error { return errors.New(l.name + " has no PWM") }

func (l *line) WaitForEdge(timeout time.Duration) bool {
	var expired <-chan time.Time
	if timeout >= 0 {
		expired = time.After(timeout)
	}
	select {
	case <-l.edges:
		return true
	case <-expired:
		return false
	}
}

func (l *line) noteEdge() {
	select {
	case l.edges <- struct{}{}:
	default:
	}
}
