package rules

import (
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	mostSteps   = 1000
	longestTask = 366 * loose.Day
)

// FixedWaits is the least time that the script can take.
func (s *Script) FixedWaits() time.Duration { return s.sum(Wait) }

func (s *Script) timeouts() time.Duration { return s.sum(WaitFor) + s.sum(WaitUntil) }

func (s *Script) waitsForRest() bool {
	return slices.ContainsFunc(s.Steps, func(step Step) bool { return step.Action == WaitRest })
}

func (s *Script) sum(action Action) (total time.Duration) {
	for _, step := range s.Steps {
		if step.Action == action {
			total = min(total+step.Duration, 2*longestTask)
		}
	}
	return total
}

func (p *reader) readScripts(scripts loose.Value) {
	for _, v := range scripts.Entries() {
		s := &Script{ID: loose.Normal(strings.TrimSpace(v.Key))}
		if p.set.Scripts[s.ID] != nil {
			v.Errorf("is given twice; keep one")
		}
		p.set.Scripts[s.ID] = s
		if v.Required().Object("steps", "duration", "onInterrupt", "maxInterruptions", "doneWhen", "onAbort", "description") {
			p.readScript(v, s)
			p.readRecovery(v, s)
		}
	}
}

func (p *reader) readScript(v loose.Value, s *Script) {
	v.Field("description").Str()
	onInterrupt := v.Field("onInterrupt").Choice("fail", "retry", "resume")
	s.Retry, s.Resume, s.OnAbort = onInterrupt != "fail", onInterrupt == "resume", p.readOnAbort(v.Field("onAbort"))
	steps := v.Field("steps").Required().Items()
	if len(steps) > mostSteps {
		v.Field("steps").Errorf("has too many steps; use at most %d", mostSteps)
		return
	}
	for _, item := range steps {
		step := p.readStep(item, "")
		if step.Action == WaitRest && s.waitsForRest() {
			item.Errorf("only one step can wait for the rest; give this one a duration")
		}
		s.Steps = append(s.Steps, step)
	}
	if s.Resume && !s.waitsForRest() {
		v.Field("onInterrupt").Errorf("resume shortens a step {wait: rest}, and this script has none; add one, or write retry")
	}
	duration := v.Field("duration")
	var given bool
	if s.Duration, given = duration.Length(0); !given {
		s.Duration = s.FixedWaits() + s.timeouts()
		s.EndsWithSteps = true
	}
	if s.Duration > longestTask {
		duration.Errorf("the script takes too long; keep it within %s", loose.FormatDuration(longestTask))
	} else if s.Duration < s.FixedWaits() {
		duration.Errorf("is shorter than the script's waits; raise it to %s", loose.FormatDuration(s.FixedWaits()))
	}
}

func (p *reader) readOnAbort(list loose.Value) (steps []Step) {
	const mostAborts = 16
	items := list.Items()
	if len(items) > mostAborts {
		list.Errorf("has too many steps; use at most %d", mostAborts)
		return nil
	}
	for _, item := range items {
		step := p.readStep(item, "onAbort.")
		if step.Action != Publish {
			item.Errorf("only publish steps can stand in onAbort; remove it, since the task's outputs go off by themselves")
		}
		steps = append(steps, step)
	}
	return steps
}
