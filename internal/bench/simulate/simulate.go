// Package simulate runs the real agent on a virtual clock, simulated pins and a store in memory.
package simulate

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Scenario is what to simulate.
type Scenario struct {
	Rules  []byte
	Robot  *robotfile.File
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
	emit       func(timeline.Event)
	clock      *clock.Virtual
	store      *persist.Store
	driver     *hw.Sim
	agent      *agent.Agent     // nil while the power is off
	pins       map[string]Input // the last line for each input, which outlasts a power cut
	linkDown   bool
	leftAt     *time.Duration // when the link was cut; nil if the power has been off since
	queued     []Input        // what the broker keeps while the robot is away
	subscribed []string       // the filters for which the broker keeps messages
	err        error
}

// Run passes all that happens to emit, and returns the status at the end.
func Run(scenario Scenario, emit func(timeline.Event)) (agent.Status, error) {
	s := &simulation{
		Scenario: scenario, emit: emit,
		clock: clock.NewVirtual(scenario.From), store: persist.InMemory(), driver: &hw.Sim{}, pins: map[string]Input{},
	}
	s.powerOn()
	var status agent.Status
	routinesEnd := time.Duration(-1)
	for inputs := s.Inputs; s.err == nil; {
		if s.agent != nil {
			status = s.agent.Status()
		}
		wait, ok := s.nextEvent()
		if len(inputs) > 0 {
			if due := max(inputs[0].At.Sub(s.From)-s.clock.Elapsed(), 0); !ok || due < wait {
				if !s.pass(due) {
					break
				}
				s.apply(s.addressed(inputs[0]))
				inputs = inputs[1:]
				continue
			}
		}
		if s.agent != nil && !hasRoutines(s.agent.Engine().Rules()) {
			routinesEnd = -1
		} else if s.agent != nil && routinesEnd < 0 {
			routinesEnd = s.clock.Elapsed() + 7*loose.Day
		}
		endless := status.Dormant || routinesEnd >= 0 && s.clock.Elapsed()+wait >= routinesEnd
		if !ok || endless && len(inputs) == 0 && s.Until.IsZero() || !s.pass(wait) {
			break
		}
		if s.agent != nil {
			s.agent.Step()
		}
	}
	return status, s.err
}

func hasRoutines(set *rules.Set) bool {
	hasBlocks := func(blocks []rules.Block) bool { return blocks != nil }
	return set.Routines.Recurring != nil || set.Routines.Watches != nil || slices.ContainsFunc(set.Routines.Week[:], hasBlocks)
}

// nextEvent returns how long it is until a script or the engine acts by itself.
func (s *simulation) nextEvent() (time.Duration, bool) {
	wait, ok := s.clock.Next()
	if s.agent == nil {
		return 0, false
	}
	if due, isDue := s.agent.Due(); isDue && (!ok || due < wait) {
		return due, true
	}
	return wait, ok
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
	e.At = s.clock.Read().Time
	s.emit(e)
}

func (s *simulation) apply(in Input) {
	fail := func(err error) {
		if err != nil && s.err == nil {
			s.err = rules.Problems{{Line: in.line, Message: err.Error()}}
		}
	}
	if in.kind == pinInput || in.kind == analogInput {
		s.pins[in.data] = in
	}
	switch {
	case in.kind == powerInput && in.on != (s.agent != nil):
		s.note(timeline.Event{Kind: timeline.Power, On: in.on})
		if in.on {
			s.powerOn()
			return
		}
		s.leaveBroker()
		fail(s.agent.Close())
		s.agent = nil
	case in.kind == linkInput:
		s.setLink(in.on)
	case s.agent == nil || s.linkDown && in.needsBroker():
		s.arriveWhileAway(in)
	case in.kind == triggerInput:
		s.agent.Trigger([]byte(in.data), origin, nil)
	case in.kind == commandInput:
		s.agent.Command([]byte(in.data), origin, func(reply plan.Reply) { s.Said(&reply) })
	case in.kind == stateInput:
		s.note(timeline.Event{Kind: timeline.State, Payload: []byte(in.data)})
		s.agent.SetState("", []byte(in.data), fail)
	case in.kind == messageInput:
		s.deliver(agent.Heard{Topic: in.topic, Payload: []byte(in.data)})
	case in.kind == pinInput || in.kind == analogInput:
		fail(s.setPin(in))
	}
	if s.agent != nil {
		s.agent.Step()
	}
}

func (s *simulation) setPin(in Input) error {
	if in.kind == analogInput {
		return s.agent.Board().SetAnalog(in.data, in.value)
	}
	return s.agent.Board().Flip(in.data, in.on)
}

func (s *simulation) powerOn() {
	s.agent, s.err = agent.New(agent.Config{
		Engine: s.Robot.Engine(), Wiring: s.Robot.Wiring, Buttons: s.Robot.Buttons, Rules: s.Rules,
		Driver: s.driver, Clock: s.clock, Observer: s, Publish: s.publish, StateTopics: s.Robot.AllStateTopics(),
		StateOptions: s.Robot.StateOptions,
		OpenStore:    func() (agent.Store, error) { return s.store, nil },
	})
	for _, name := range slices.Sorted(maps.Keys(s.pins)) {
		if s.err == nil {
			s.err = s.setPin(s.pins[name])
		}
	}
	if s.err == nil {
		s.connectAtBoot()
	}
	if s.err == nil {
		s.err = s.agent.Start(nil)
	}
	if s.err != nil {
		s.agent, s.err = nil, fmt.Errorf("the simulated robot did not start: %w", s.err)
		return
	}
	if !s.linkDown {
		s.catchUp()
	}
}

// The simulation is the agent's Observer.

func (s *simulation) Said(m plan.Message) { s.note(timeline.Event{Kind: timeline.Message, Message: m}) }

func (s *simulation) Switched(pin string, output, on bool) { s.note(timeline.Switch(pin, output, on)) }

func (s *simulation) LevelSet(output string, percent float64, ramp time.Duration) {
	s.note(timeline.Level(output, percent, ramp))
}

func (*simulation) Committed(time.Duration) {}
func (*simulation) Started(time.Duration)   {}
