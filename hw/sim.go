package hw

import (
	"fmt"
	"slices"
	"sync"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// Sim is a Driver whose lines exist only in memory; any name is a line. Levels
// outlast Close, as they do on real chips. The zero value is ready for use.
type Sim struct {
	// ReadsFiles has an analog input with a File read it. Other analog inputs have the value that Guard.SetAnalog gave them.
	ReadsFiles bool

	mu    sync.Mutex
	lines map[string]*simLine
}

type simLine struct {
	line
	sim     *Sim
	level   gpio.Level
	claimed bool
	driven  bool
	duty    gpio.Duty
	history []gpio.Level
	changed func(gpio.Level)
	fault   error
}

const keptLevels = 1000

func (s *Sim) line(pin string) *simLine {
	if s.lines == nil {
		s.lines = map[string]*simLine{}
	}
	if s.lines[pin] == nil {
		s.lines[pin] = &simLine{line: newLine(pin, len(s.lines), false, gpio.PullNoChange), sim: s}
	}
	return s.lines[pin]
}

func (s *Sim) claim(pin string, setUp func(*simLine)) (*simLine, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.line(pin)
	if l.claimed {
		return nil, fmt.Errorf("the line %s is busy", pin)
	}
	l.claimed = true
	setUp(l)
	return l, nil
}

// Output implements Driver.
func (s *Sim) Output(pin string, initial gpio.Level) (gpio.PinOut, error) {
	return s.claim(pin, func(l *simLine) {
		l.output = true
		l.record(initial)
	})
}

// Input implements Driver. An input that nothing drives is off.
func (s *Sim) Input(input Input, changed func(gpio.Level)) (gpio.PinIn, error) {
	return s.claim(input.Pin, func(l *simLine) {
		l.output, l.pull, l.changed = false, input.Pull, changed
		if !l.driven {
			l.level = level(false, input.ActiveLow)
		}
	})
}

// Close implements Driver.
func (s *Sim) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.lines {
		l.claimed, l.changed = false, nil
	}
	return nil
}

// Drive sets the level on an input line, as a sensor would.
func (s *Sim) Drive(pin string, level gpio.Level) {
	s.mu.Lock()
	l := s.line(pin)
	changed, edge := l.changed, l.level != level
	l.level, l.driven = level, true
	s.mu.Unlock()
	if edge && changed != nil {
		l.noteEdge()
		changed(level)
	}
}

// History returns the latest levels written to a line, oldest first.
func (s *Sim) History(pin string) []gpio.Level {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.line(pin).history)
}

// Fail makes reads and writes of a line return fault or, with nil, work again.
func (s *Sim) Fail(pin string, fault error) {
	s.mu.Lock()
	l := s.line(pin)
	changed, level := l.changed, l.level
	l.fault = fault
	s.mu.Unlock()
	if changed != nil {
		changed(level) // stands in for the regular recheck of real inputs
	}
}

func (l *simLine) record(level gpio.Level) {
	l.level, l.history = level, append(l.history[max(0, len(l.history)-keptLevels+1):], level)
	l.duty = 0
	if level {
		l.duty = gpio.DutyMax
	}
}

func (l *simLine) Out(level gpio.Level) error {
	l.sim.mu.Lock()
	defer l.sim.mu.Unlock()
	if l.fault == nil {
		l.record(level)
	}
	return l.fault
}

// PWM leaves a high level in the history for any duty above 0.
func (l *simLine) PWM(duty gpio.Duty, _ physic.Frequency) error {
	l.sim.mu.Lock()
	defer l.sim.mu.Unlock()
	if l.fault == nil {
		l.record(duty > 0)
		l.duty = duty
	}
	return l.fault
}

func (l *simLine) Read() gpio.Level {
	level, _ := l.readLevel()
	return level
}

func (l *simLine) readLevel() (gpio.Level, error) {
	l.sim.mu.Lock()
	defer l.sim.mu.Unlock()
	return l.level, l.fault
}
