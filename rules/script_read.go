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

func (s *Script) sum(action Action) (total time.Duration) {
	for _, step := range s.Steps {
		if step.Action == action {
			total = min(total+step.Duration, 2*longestTask)
		}
	}
	return total
}

// Outputs returns the outputs that the script switches, sorted.
func (s *Script) Outputs() []string {
	var names []string
	for _, step := range s.Steps {
		if step.Action == SetOutput {
			names = append(names, step.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (p *reader) readScripts(scripts loose.Value) {
	for _, v := range scripts.Entries() {
		s := &Script{ID: loose.Normal(strings.TrimSpace(v.Key))}
		if p.set.Scripts[s.ID] != nil {
			v.Errorf("is given twice; keep one")
		}
		p.set.Scripts[s.ID] = s
		if v.Required().Object("steps", "duration", "onInterrupt", "description") {
			readScript(v, s)
		}
	}
}

func readScript(v loose.Value, s *Script) {
	v.Field("description").Str()
	s.Retry = v.Field("onInterrupt").Choice("fail", "retry") == "retry"
	steps := v.Field("steps").Required().Items()
	if len(steps) > mostSteps {
		v.Field("steps").Errorf("has too many steps; use at most %d", mostSteps)
		return
	}
	for _, item := range steps {
		step := readStep(item)
		if step.Action == WaitRest && slices.ContainsFunc(s.Steps, func(s Step) bool { return s.Action == WaitRest }) {
			item.Errorf("only one step can wait for the rest; give this one a duration")
		}
		step.line = item.Line
		s.Steps = append(s.Steps, step)
	}
	duration := v.Field("duration")
	var given bool
	if s.Duration, given = duration.Length(0); !given {
		s.Duration = s.FixedWaits() + s.sum(WaitFor)
		s.EndsWithSteps = true
	}
	if s.Duration > longestTask {
		duration.Errorf("the script takes too long; keep it within %s", loose.FormatDuration(longestTask))
	} else if s.Duration < s.FixedWaits() {
		duration.Errorf("is shorter than the script's waits; raise it to %s", loose.FormatDuration(s.FixedWaits()))
	}
}

func readStep(v loose.Value) Step {
	switch {
	case !v.Is(loose.Map):
	case v.Get("set") != nil:
		v.Object("set", "to", "description")
		return Step{Action: SetOutput, Name: v.Field("set").Required().Name(), On: readLevel(v.Field("to").Required())}
	case v.Get("wait") != nil:
		v.Object("wait", "description")
		wait := v.Field("wait").Required()
		if strings.EqualFold(strings.TrimSpace(wait.Text), "rest") {
			wait.Respell(loose.Text, "rest")
			return Step{Action: WaitRest}
		}
		d, _ := wait.Length(0)
		return Step{Action: Wait, Duration: d}
	case v.Get("waitFor") != nil:
		v.Object("waitFor", "is", "timeout", "description")
		input, on := v.Field("waitFor").Required().Name(), readLevel(v.Field("is"))
		return Step{Action: WaitFor, Name: input, On: on, Duration: v.Field("timeout").Required().Duration()}
	case v.Get("publish") != nil:
		v.Object("publish", "payload", "description")
		return readPublish(v)
	default:
		v.Object("set", "wait", "waitFor", "publish", "to", "is", "timeout", "payload", "description")
		v.Errorf("does nothing; give it one of set, wait, waitFor or publish")
	}
	return Step{Action: Wait}
}

func readLevel(v loose.Value) bool {
	on := v.Bool(true)
	if v.Given() {
		v.Respell(loose.Text, map[bool]string{true: "on", false: "off"}[on])
	}
	return on
}

func readPublish(v loose.Value) Step {
	topic := v.Field("publish").Required()
	step := Step{Action: Publish, Name: topic.Name()}
	switch {
	case strings.ContainsAny(step.Name, "+#") || strings.HasPrefix(step.Name, "$"):
		topic.Errorf("%s is not a topic to publish to; remove +, # and a leading $", loose.Quote(step.Name))
	case isAgentTopic(step.Name):
		topic.Errorf("%s is an agent's input topic; use followUps to raise a task", loose.Quote(step.Name))
	}
	if payload := v.Field("payload"); payload.Given() && payload.Kind == loose.Text {
		step.Payload = []byte(payload.Text)
	} else if payload.Given() {
		step.Payload = payload.JSON()
	}
	return step
}

// isAgentTopic matches an agent's input topics under any prefix.
func isAgentTopic(topic string) bool {
	levels := strings.Split(strings.TrimSuffix(topic, "/previous"), "/")
	n := len(levels)
	return n >= 2 && levels[n-2] == "fleet" && levels[n-1] == "rules" ||
		n >= 3 && levels[n-3] == "robots" && slices.Contains([]string{"triggers", "commands", "rules", "state"}, levels[n-1])
}
