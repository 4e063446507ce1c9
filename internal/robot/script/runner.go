// Package script runs the scripts of tasks. It knows neither the engine nor real pins.
//
// A run has no goroutine. Timers, inputs and acknowledgements move it on, so it
// keeps time whatever the rest of the program is waiting for.
//
// A run that has ended, in whichever way, holds no output on and has no timer.
package script

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Host is who a Runner works for. It is called with the pins locked, from any
// goroutine, and must neither block nor call the runner.
type Host interface {
	// Finished reports the end of a run, unless Abort or a halt ended it.
	Finished(start work.Start, outcome work.Outcome, reason work.Reason)
	// Publish sends a script's message. If it returns nil it must call done later, on another goroutine.
	Publish(topic string, payload []byte, done func(error)) error
}

// Runner is the scripts in progress on one set of pins. It is safe for concurrent use.
type Runner struct {
	pins    Pins
	host    Host
	runs    map[string]*run // by task
	holders map[string]*run // who last switched each output on
}

// run is a script in progress.
type run struct {
	work.Start
	steps   []rules.Step // those still to do
	began   time.Duration
	wait    *wait    // nil unless the first of steps, or the end, is waiting for its time
	outputs []string // those it has switched on
	unacked int
}

// New returns a Runner that works the pins.
func New(pins Pins, host Host) *Runner {
	s := &Runner{pins: pins, host: host, runs: map[string]*run{}, holders: map[string]*run{}}
	pins.Locked(func() { pins.Attach(operator{s}) })
	return s
}

// Start runs a task's script, unless the pins are halted.
func (s *Runner) Start(start work.Start) {
	s.pins.Locked(func() {
		if s.pins.Halted() {
			return
		}
		r := &run{Start: start, began: s.pins.Elapsed()}
		if start.Script != nil {
			r.steps = start.Script.Steps
		}
		s.runs[start.TaskID] = r
		s.advance(r)
	})
}

// Abort ends a run at once and switches its outputs off.
func (s *Runner) Abort(taskID string) {
	s.pins.Locked(func() {
		if r := s.runs[taskID]; r != nil {
			s.switchOff(r)
			s.forget(r)
		}
	})
}

// Interrupt ends every run at once, and reports each as interrupted.
func (s *Runner) Interrupt(reason work.Reason) {
	s.pins.Locked(func() {
		for _, r := range s.oldestFirst(func(*run) bool { return true }) {
			s.finish(r, work.Interrupted, reason)
		}
	})
}

func (s *Runner) oldestFirst(keep func(*run) bool) (runs []*run) {
	for _, r := range s.runs {
		if keep(r) {
			runs = append(runs, r)
		}
	}
	slices.SortFunc(runs, func(a, b *run) int { return cmp.Or(cmp.Compare(a.began, b.began), cmp.Compare(a.TaskID, b.TaskID)) })
	return runs
}

// alive has to be asked again after each switch, which may have halted the pins.
func (s *Runner) alive(r *run) bool { return r != nil && s.runs[r.TaskID] == r }

func (s *Runner) forget(r *run) {
	if s.alive(r) {
		delete(s.runs, r.TaskID)
	}
	r.stopWaiting()
}

func (s *Runner) switchOff(r *run) {
	for _, name := range r.outputs {
		if s.alive(r) && s.holders[name] == r {
			s.pins.Switch(name, false)
		}
	}
}

func (s *Runner) finish(r *run, outcome work.Outcome, reason work.Reason) {
	if !s.alive(r) {
		return
	}
	if s.switchOff(r); s.alive(r) {
		s.forget(r)
		s.host.Finished(r.Start, outcome, reason)
	}
}

func (s *Runner) fail(r *run, code, format string, args ...any) {
	s.finish(r, work.Failed, work.Reason{Code: code, Message: fmt.Sprintf(format, args...)})
}

// operator is the Runner as the guard sees it.
type operator struct{ *Runner }

func (s operator) InputChanged(name string) {
	waitsForIt := func(r *run) bool {
		return len(r.steps) > 0 && r.steps[0].Action == rules.WaitFor && r.steps[0].Name == name
	}
	for _, r := range s.oldestFirst(waitsForIt) {
		s.advance(r)
	}
}

func (s operator) Halted() {
	for _, r := range s.runs {
		s.forget(r)
	}
}

func (s operator) LastCall(output string) { s.advance(s.holders[output]) }

func (s operator) Overran(output string, reason work.Reason) {
	s.finish(s.holders[output], work.Failed, reason)
}
