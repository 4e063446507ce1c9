package script

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Progress says where each run with steps is. It calls each with the pins unlocked.
func (s *Runner) Progress(each func(taskID string, attempt int, progress work.Progress)) {
	var runs []*run
	var found []work.Progress
	s.pins.Locked(func() {
		for _, r := range s.runs {
			if r.Script != nil && len(r.Script.Steps) > 0 {
				runs, found = append(runs, r), append(found, s.progressOf(r))
			}
		}
	})
	for i, r := range runs {
		each(r.TaskID, r.Attempt, found[i])
	}
}

func (s *Runner) progressOf(r *run) work.Progress {
	progress := work.Progress{Step: len(r.Script.Steps), Steps: len(r.Script.Steps), WaitsFor: s.waitsFor(r)}
	var numbers []string
	for _, b := range r.position {
		numbers = append(numbers, strconv.Itoa(b.next+1))
		progress.Description = cmp.Or(b.steps[b.next].Description, progress.Description)
	}
	if len(r.position) > 0 {
		progress.Step = r.position[0].next + 1
	}
	if len(r.position) > 1 {
		progress.InnerStep = strings.Join(numbers, ".")
	}
	if loop := r.position.loop(); loop != nil {
		progress.Round, progress.Rounds = loop.round, loop.owner.Rounds
	}
	return progress
}

// waitsFor continues "it waits for".
func (s *Runner) waitsFor(r *run) string {
	step := r.position.step()
	if step == nil && (r.step.wait == nil || r.step.wait.due <= s.pins.Elapsed()) {
		return "the broker to take its message"
	}
	if step == nil || step.Action == rules.WaitRest {
		return "the rest of its " + loose.FormatDuration(r.Duration)
	}
	length := loose.FormatDuration(step.Duration)
	//exhaustive:enforce
	switch step.Action {
	case rules.SetOutput:
		if r.step.ramp.begun {
			return fmt.Sprintf("%s to reach %s, over %s", step.Name, loose.FormatLevel(r.step.ramp.to), length)
		}
		return "the interlock's pause before " + step.Name
	case rules.Wait:
		return length + " to pass"
	case rules.WaitFor:
		return fmt.Sprintf("%s to turn %s, for at most %s", step.Name, loose.FormatSwitch(step.On), length)
	case rules.WaitUntil:
		return s.waitsUntil(r, step)
	case rules.Acquire:
		request := &r.step.request
		return fmt.Sprintf("%s, for at most %s; %s", strings.Join(request.resources, ", "), length, request.describeObstacle())
	case rules.WaitRest, rules.Release, rules.Publish, rules.Repeat, rules.RepeatRest, rules.Call: // no run is found at these
	}
	return ""
}

func (s *Runner) waitsUntil(r *run, step *rules.Step) string {
	words := step.Until.String()
	if step.For > 0 {
		words += " to hold for " + loose.FormatDuration(step.For)
	}
	words += ", for at most " + loose.FormatDuration(step.Duration)
	if r.step.until.paused {
		words += "; that time stands still, since " + step.PauseWhile.String() + " is true"
	}
	if missing := step.Until.Missing(s.facts(r)); missing != "" {
		words += "; " + missing + " is missing"
	}
	return words
}
