package rules

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Robot is what a robot's own file allows. No rule set can change it.
type Robot struct {
	// Outputs maps each output to the longest it may stay on; 0 is no limit.
	Outputs    map[string]time.Duration
	Inputs     []string
	Interlocks []Interlock
	// StateTopics are further topics that the agent reads, so no script may publish to them.
	StateTopics []string
}

// Interlock names outputs of which at most one is on at a time.
type Interlock struct {
	Outputs []string
	// Pause is the least time from one going off to another going on.
	Pause time.Duration
}

// Fit checks the scripts and conditions that one robot would use against that
// robot. A pin that it lacks is an error. A script that the robot's maxOn or
// interlocks would cut short is a warning.
func (s *Set) Fit(robotID string, robot *Robot) Problems {
	var problems Problems
	checked := map[*Script]bool{}
	for _, setting := range s.SettingsFor(robotID) {
		for _, id := range append([]string{setting.Script}, setting.AllowedScripts...) {
			if script := s.Scripts[id]; script != nil && !checked[script] {
				checked[script] = true
				problems = append(problems, fitScript(script, robot)...)
			}
		}
		for _, x := range []*Expr{setting.When, setting.StartWhen, setting.MergeBy} {
			for i := 0; x != nil && i < len(x.paths); i++ {
				if path := x.paths[i]; len(path) >= 2 && path[0] == "inputs" && !slices.Contains(robot.Inputs, path[1]) {
					problems = append(problems, lacks(x.place, "input", path[1], robot.Inputs))
				}
			}
		}
	}
	return problems
}

func lacks(place Problem, kind, name string, known []string) Problem {
	return place.saying(false, "this robot has no %s %s; %s", kind, loose.Quote(name), loose.Hint(name, known))
}

func fitScript(script *Script, robot *Robot) (problems Problems) {
	place := func(step int) Problem {
		return Problem{Line: script.Steps[step].line, Field: fmt.Sprintf("scripts.%s.steps[%d]", script.ID, step)}
	}
	type lit struct {
		step  int
		since time.Duration
	}
	on := map[string]lit{}
	var elapsed time.Duration // the least that has passed
	switchOff := func(name string) {
		if l, ok := on[name]; ok && robot.Outputs[name] != 0 && elapsed-l.since > robot.Outputs[name] {
			problems = append(problems, place(l.step).saying(true,
				"%s would stay on for %s, but this robot's maxOn cuts it at %s; shorten the script",
				name, loose.FormatDuration(elapsed-l.since), loose.FormatDuration(robot.Outputs[name])))
		}
		delete(on, name)
	}
	for i, step := range script.Steps {
		_, isOutput := robot.Outputs[step.Name]
		_, isOn := on[step.Name]
		switch {
		case step.Action == Wait:
			elapsed += step.Duration
		case step.Action == WaitRest:
			elapsed += script.Duration - script.FixedWaits() - min(script.sum(WaitFor), script.Duration-script.FixedWaits())
		case step.Action == WaitFor && !slices.Contains(robot.Inputs, step.Name):
			problems = append(problems, lacks(place(i), "input", step.Name, robot.Inputs))
		case step.Action == Publish && slices.Contains(robot.StateTopics, step.Name):
			problems = append(problems, place(i).saying(false,
				"%s is one of this robot's stateTopics; publish elsewhere", loose.Quote(step.Name)))
		case step.Action != SetOutput:
		case !isOutput:
			problems = append(problems, lacks(place(i), "output", step.Name, slices.Sorted(maps.Keys(robot.Outputs))))
		case !step.On:
			switchOff(step.Name)
		case !isOn:
			for _, rival := range slices.Sorted(maps.Keys(robot.Rivals(step.Name))) {
				if _, clash := on[rival]; clash {
					problems = append(problems, place(i).saying(true,
						"%s is interlocked with %s, which is still on; switch that off first", step.Name, rival))
				}
			}
			on[step.Name] = lit{i, elapsed}
		}
	}
	if !script.EndsWithSteps {
		elapsed = max(elapsed, script.Duration)
	}
	for _, name := range slices.Sorted(maps.Keys(on)) {
		switchOff(name)
	}
	return problems
}

// Rivals returns the outputs interlocked with output, each with its pause.
func (r *Robot) Rivals(output string) map[string]time.Duration {
	rivals := map[string]time.Duration{}
	for _, lock := range r.Interlocks {
		for _, other := range lock.Outputs {
			if other != output && slices.Contains(lock.Outputs, output) {
				rivals[other] = max(rivals[other], lock.Pause)
			}
		}
	}
	return rivals
}
