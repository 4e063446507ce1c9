// Package simulate runs the real agent on a virtual clock, simulated pins and a store in memory.
package simulate

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Scenario is what to simulate.
type Scenario struct {
	Rules []byte
	Robot *robotfile.File
	// Site, if it is not nil, holds the robots of a site, and Robot is not used.
	Site   []*robotfile.File
	Inputs []Input
	// From is when the robot boots. Earlier inputs reach it then.
	From time.Time
	// Until is by default when nothing more can happen, or seven days after routines begin.
	Until time.Time
}

// ErrEndsTooSoon is the error of a scenario whose Until lies before its From.
var ErrEndsTooSoon = errors.New("until is before the simulation begins")

// Begin lets a scenario without From begin at its first input, and checks that it has a beginning before its end.
func (s *Scenario) Begin() error {
	if s.From.IsZero() && len(s.Inputs) == 0 {
		return errors.New("there are no inputs, so there is no time to begin at; add one, or give --from")
	} else if s.From.IsZero() {
		s.From = s.Inputs[0].At
	}
	if !s.Until.IsZero() && s.Until.Before(s.From) {
		return fmt.Errorf("%w, at %s", ErrEndsTooSoon, s.From.Format(time.RFC3339))
	}
	return nil
}

type simulation struct {
	Scenario
	emit  func(timeline.Event)
	clock *clock.Virtual
	// main is the one robot, or else the site. robots are those of the site.
	main   *host
	robots []*host
	// retained holds the broker's last message on the topics between a site and its robots.
	retained map[string][]byte
	// lastEvent and routinesEnd go by the elapsed time. routinesEnd is negative while there are no routines.
	lastEvent, routinesEnd time.Duration
	err                    error
}

// Run passes all that happens to emit, and returns the counts of the tasks that are left.
func Run(scenario Scenario, emit func(timeline.Event)) (plan.Queue, error) {
	s := &simulation{Scenario: scenario, emit: emit, clock: clock.NewVirtual(scenario.From), routinesEnd: -1}
	if s.Site == nil {
		s.main = s.newHost(s.Robot)
	} else if err := s.buildSite(); err != nil {
		return plan.Queue{}, err
	}
	for _, h := range s.hosts() {
		h.powerOn()
	}
	for inputs := s.Inputs; s.err == nil; {
		wait, ok := s.nextEvent()
		if len(inputs) > 0 {
			if due := max(inputs[0].At.Sub(s.From)-s.clock.Elapsed(), 0); !ok || due < wait {
				if !s.pass(due) {
					break
				}
				s.route(inputs[0])
				inputs = inputs[1:]
				continue
			}
		}
		endless := s.isEndless(wait)
		if !ok || endless && len(inputs) == 0 && s.Until.IsZero() || !s.pass(wait) {
			break
		}
		s.step()
	}
	return s.tasksLeft(), s.err
}

func (s *simulation) hosts() []*host { return append(slices.Clip(s.robots), s.main) }

// step lets the site act only when its robots have nothing more to do at this instant, so that it hears them all first.
func (s *simulation) step() {
	stepped := false
	for _, h := range s.robots {
		if wait, ok := h.due(); ok && wait == 0 {
			h.agent.Step()
			stepped = true
		}
	}
	if !stepped && s.main.agent != nil {
		s.main.agent.Step()
	}
}

// tasksLeft counts a pooled task only at its site.
func (s *simulation) tasksLeft() (left plan.Queue) {
	for _, h := range s.hosts() {
		left.Pending, left.Running = left.Pending+h.status.Queue.Pending, left.Running+h.status.Queue.Running
	}
	for _, h := range s.robots {
		left.Running -= min(len(h.pooled), h.status.Queue.Running)
	}
	return left
}

// isEndless reports whether all that can still happen after the wait would only repeat itself.
func (s *simulation) isEndless(wait time.Duration) bool {
	dormant, routines, powered := true, false, false
	for _, h := range s.hosts() {
		if h.agent == nil {
			continue
		}
		h.status, powered = h.agent.Status(), true
		routines = routines || hasRoutines(h.agent.Engine().Rules())
		dormant = dormant && (h.status.Dormant || s.Site != nil && wait > 0 && s.onlyWaits(h))
	}
	if powered && !routines {
		s.routinesEnd = -1
	} else if powered && s.routinesEnd < 0 {
		s.routinesEnd = s.clock.Elapsed() + 7*loose.Day
	}
	return dormant || s.routinesEnd >= 0 && s.clock.Elapsed()+wait >= s.routinesEnd
}

func hasRoutines(set *rules.Set) bool {
	hasBlocks := func(blocks []rules.Block) bool { return blocks != nil }
	return set.Routines.Recurring != nil || set.Routines.Watches != nil || slices.ContainsFunc(set.Routines.Week[:], hasBlocks)
}

// nextEvent returns how long it is until a script or an engine acts by itself.
func (s *simulation) nextEvent() (time.Duration, bool) {
	wait, ok := s.clock.Next()
	powered := false
	for _, h := range s.hosts() {
		if due, isDue := h.due(); isDue && (!ok || due < wait) {
			wait, ok = due, true
		}
		powered = powered || h.agent != nil
	}
	return wait, ok && powered
}

// pass reports false if the time would run past Until.
func (s *simulation) pass(d time.Duration) bool {
	if !s.Until.IsZero() && s.clock.Elapsed()+d > s.Until.Sub(s.From) {
		return false
	}
	s.clock.Advance(d)
	return true
}

func (s *simulation) note(e timeline.Event) {
	e.At, s.lastEvent = s.clock.Read().Time, s.clock.Elapsed()
	s.emit(e)
}

func (s *simulation) fail(in Input, err error) {
	if err != nil && s.err == nil {
		s.err = rules.Problems{{Line: in.line, Message: err.Error()}}
	}
}
