package script

import (
	"fmt"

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
				all := len(r.Script.Steps)
				progress := work.Progress{Step: min(all-len(r.steps)+1, all), Steps: all, WaitsFor: s.waitsFor(r)}
				runs, found = append(runs, r), append(found, progress)
			}
		}
	})
	for i, r := range runs {
		each(r.TaskID, r.Attempt, found[i])
	}
}

// waitsFor continues "it waits for".
func (s *Runner) waitsFor(r *run) string {
	if len(r.steps) == 0 && (r.step.wait == nil || r.step.wait.due <= s.pins.Elapsed()) {
		return "the broker to take its message"
	}
	if len(r.steps) == 0 || r.steps[0].Action == rules.WaitRest {
		return "the rest of its " + loose.FormatDuration(r.Duration)
	}
	step := &r.steps[0]
	length := loose.FormatDuration(step.Duration)
	switch step.Action {
	case rules.SetOutput:
		return "the interlock's pause before " + step.Name
	case rules.WaitFor:
		return fmt.Sprintf("%s to turn %s, for at most %s", step.Name, loose.FormatSwitch(step.On), length)
	case rules.WaitUntil:
		words := fmt.Sprintf("%s, for at most %s", step.Until, length)
		if missing := step.Until.Missing(s.facts(r)); missing != "" {
			words += "; " + missing + " is missing"
		}
		return words
	default:
		return length + " to pass"
	}
}
