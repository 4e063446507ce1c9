// Package script runs the scripts of tasks. It knows neither the engine nor real pins.
//
// A run has no goroutine. Timers, inputs, state and acknowledgements move it on, so
// it keeps time whatever the rest of the program is waiting for.
//
// A run that has ended, in whichever way, holds no output on, has no timer, and sends
// nothing more. Unless it is done or did nothing, the Sender has been told to send its onAbort.
package script

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Config holds a Runner's surroundings. They are called with the pins locked, from
// any goroutine, and must neither block nor call the runner.
type Config struct {
	Robot Robot
	// StateMaxAge is how long a state value lasts; 0 is for good.
	StateMaxAge time.Duration
	// Now is the time that expressions see.
	Now    func() time.Time
	Sender Sender
	// Finished reports the end of a run, unless Abort or a halt ended it.
	Finished func(start work.Start, outcome work.Outcome, reason work.Reason)
	// Acquire asks the site for resources, and Notify brings its answer. Without it, an acquire step times out.
	// A call with no resources withdraws the request. The runner does nothing about the resources of a run that ends.
	Acquire func(start work.Start, requestID string, resources []string)
	Release func(taskID string, resources []string)
	// Ran, if set, reports each whole minute of a run whose script resumes.
	Ran func(start work.Start, lasted time.Duration)
	// Dropped, if set, reports a queued message that could not be made. That does not end its run.
	Dropped func(error)
}

// Sender carries the messages of scripts.
type Sender interface {
	// Publish sends a message, unless ctx ends first. If it returns nil it must call done later, on another goroutine.
	Publish(ctx context.Context, m Message, done func(error)) error
	// Queue stores a message, and sends it when the broker is there.
	Queue(m Message)
	// SendOnAbort sends the onAbort of a run.
	SendOnAbort(start work.Start)
}

// Runner is the scripts in progress on one set of pins. It is safe for concurrent use.
type Runner struct {
	pins   Pins
	config Config
	state  live.State
	// stateAsSent is set while a waitUntil looks at a message that waited at the broker, and may have lapsed there.
	stateAsSent map[string]any
	counters    map[string]any
	link        linkHistory
	runs        map[string]*run // by task
	holders     map[string]*run // who last switched each output on
	// runWhile is by event, from the rules in force. They may be newer than a start that was stored with them.
	runWhile map[string]*rules.Expr
}

// run is a script in progress.
type run struct {
	work.Start
	began      time.Duration
	position   position
	step       stepState // of the step in hand or, after the last, of the wait for the end
	loops      loopState
	facts      *rules.Facts // nil until an expression needs them
	nextLook   *timer       // for what the passing of time does to its conditions
	nextMinute *timer       // of a script that resumes
	outputs    []string     // those it has switched on
	// waitedWithOutputOn is set once the run has done work that running it again would repeat.
	waitedWithOutputOn bool

	requests      int             // for resources
	sent, unacked int             // messages that are not queued
	sending       context.Context // ends with the run, so that no message goes out late
	withdraw      func()
}

// New returns a Runner that works the pins.
func New(pins Pins, config Config) *Runner {
	if config.Dropped == nil {
		config.Dropped = func(error) {}
	}
	s := &Runner{pins: pins, config: config, runs: map[string]*run{}, holders: map[string]*run{}}
	s.state.MaxAge = config.StateMaxAge
	pins.Locked(func() { pins.Attach(operator{s}) })
	return s
}

// Start runs a task's script. On halted pins it ends at once, as if the halt had come just after.
func (s *Runner) Start(start work.Start) {
	// What could not be called off does not begin.
	_, err := s.config.Robot.OnAbort(start, s.config.Now())
	s.pins.Locked(func() {
		switch {
		case s.pins.Halted():
			s.config.Sender.SendOnAbort(start)
		case err != nil:
			reason := work.Reason{Code: "publish_failed", Message: "nothing was begun, since it could not be called off: " + err.Error()}
			s.config.Finished(start, work.Failed, reason)
		default:
			s.begin(start)
		}
	})
}

func (s *Runner) begin(start work.Start) {
	r := &run{Start: start, began: s.pins.Elapsed()}
	r.sending, r.withdraw = context.WithCancel(context.Background())
	if start.Script != nil {
		r.position = position{{steps: start.Script.Steps}}
	}
	s.runs[start.TaskID] = r
	s.updateRunWhile(r)
	if start.Script != nil && start.Script.Resume && s.config.Ran != nil {
		s.awaitMinute(r)
	}
	s.lookAt([]*run{r})
}

// awaitMinute has the next whole minute of a run reported, so that a power cut costs it less than one.
func (s *Runner) awaitMinute(r *run) {
	now := s.pins.Elapsed()
	r.nextMinute = s.timer(time.Minute-(now-r.began)%time.Minute, now, func() {
		s.config.Ran(r.Start, (s.pins.Elapsed() - r.began).Truncate(time.Minute))
		if s.pins.Elapsed() < r.began+r.Duration {
			s.awaitMinute(r)
		}
	})
}

// Abort ends a run at once and switches its outputs off.
func (s *Runner) Abort(taskID string) {
	s.pins.Locked(func() { s.end(s.runs[taskID], work.Interrupted) })
}

// Interrupt ends every run at once, and reports each as interrupted.
func (s *Runner) Interrupt(reason work.Reason) {
	s.pins.Locked(func() {
		for _, r := range s.oldestFirst(anyRun) {
			s.finish(r, work.Interrupted, reason)
		}
	})
}

func anyRun(*run) bool { return true }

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

func (s *Runner) forget(r *run, outcome work.Outcome) {
	delete(s.runs, r.TaskID)
	r.step.stopTimers()
	r.nextLook.stop()
	r.loops.restEnds.stop()
	r.nextMinute.stop()
	r.withdraw()
	if outcome != work.Done && outcome != work.Missed {
		s.config.Sender.SendOnAbort(r.Start)
	}
}

// end reports false if r had ended already, or a halt came first.
func (s *Runner) end(r *run, outcome work.Outcome) bool {
	if !s.alive(r) {
		return false
	}
	s.switchOff(r)
	if !s.alive(r) {
		return false
	}
	s.forget(r, outcome)
	return true
}

func (s *Runner) finish(r *run, outcome work.Outcome, reason work.Reason) {
	if s.end(r, outcome) {
		s.config.Finished(r.Start, outcome, reason)
	}
}

func (s *Runner) fail(r *run, code, format string, args ...any) {
	s.finish(r, work.Failed, work.Reason{Code: code, Message: fmt.Sprintf(format, args...)})
}

// operator is the Runner as the guard sees it.
type operator struct{ *Runner }

func (s operator) InputChanged(name string) {
	s.lookAt(s.oldestFirst(func(r *run) bool {
		return r.hasConditions() || r.position.isAt(rules.WaitFor) && r.position.step().Name == name
	}))
}

func (s operator) Halted() {
	for _, r := range s.oldestFirst(anyRun) {
		s.forget(r, work.Interrupted)
	}
}

func (s operator) LastCall(output string) { s.advance(s.holders[output]) }

func (s operator) Overran(output string, reason work.Reason) {
	s.finish(s.holders[output], work.Failed, reason)
}
