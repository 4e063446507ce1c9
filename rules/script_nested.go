package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Calls can multiply steps, so the limits count each step as often as it is called.
const (
	deepestNesting    = 4
	mostStepsInScript = 10_000
	mostStepsInSet    = 1_000_000
)

// extent is how far a list of steps reaches, through its repeats and calls.
type extent struct{ steps, depth int }

func extentOf(steps []Step) (total extent) {
	for i := range steps {
		inside := steps[i].inside
		total = extent{total.steps + 1 + inside.steps, max(total.depth, inside.depth)}
	}
	return total
}

// nest puts steps inside a repeat or a call, unless they would lie too deep.
func nest(v loose.Value, step *Step, steps []Step) {
	inside := extentOf(steps)
	inside.depth++
	if inside.depth > deepestNesting {
		v.Errorf("nests too deep; repeat and call can nest %d deep", deepestNesting)
		return
	}
	step.Steps, step.inside = steps, inside
}

func (p *scriptReader) readRepeat(v loose.Value, field string) Step {
	step := Step{Action: Repeat, Until: p.compile(v.Field("until"), roles["until"], nil)}
	rounds := v.Field("repeat").Required()
	text, _ := rounds.Scalar()
	switch {
	case isRest(rounds):
		step.Action = RepeatRest
	case isNumeral(text):
		step.Rounds = rounds.Int(1, largestLimit)
	default:
		rounds.Errorf("%s is not allowed here; write a number of rounds, or rest", loose.Quote(text))
	}
	faultsBefore := len(p.Faults)
	steps := p.readSteps(v.Field("steps").Required(), field+".steps")
	switch {
	case anyStep(steps, (*Step).takesTheRest):
		v.Field("steps").Errorf("the rest of the task's time can be taken only once, so not inside a repeat; give that step a duration")
	case !takesTime(steps) && !slices.ContainsFunc(p.Faults[faultsBefore:], func(f loose.Fault) bool { return !f.Warning }):
		v.Field("steps").Errorf("a round must take time; add a wait that has no if")
	}
	nest(v, &step, steps)
	return step
}

// takesTime reports whether the steps have a wait, a ramp or a time-out that no if can skip.
func takesTime(steps []Step) bool {
	return slices.ContainsFunc(steps, func(step Step) bool { return step.If == nil && (step.Duration > 0 || takesTime(step.Steps)) })
}

func (p *scriptReader) readCall(v loose.Value, _ string) Step {
	call := v.Field("call").Required()
	step := Step{Action: Call, Name: call.NormalName()}
	called, caller := p.set.Scripts[step.Name], p.set.Scripts[p.reading[len(p.reading)-1]]
	circleStart := slices.Index(p.reading, step.Name)
	switch {
	case step.Name == "":
	case called == nil:
		hint := loose.Hint(step.Name, slices.Sorted(maps.Keys(p.set.Scripts)))
		call.Errorf("the script %s is not defined; %s", loose.Quote(step.Name), hint)
	case circleStart >= 0:
		call.Errorf("the calls form a circle, %s → %s; remove one of them", strings.Join(p.reading[circleStart:], " → "), step.Name)
	default:
		p.readOnce(called)
		nest(call, &step, called.Steps)
		p.later = append(p.later, func() { warnOfWhatACallLeavesOut(call, caller, called) })
	}
	return step
}

func warnOfWhatACallLeavesOut(call loose.Value, caller, called *Script) {
	if called.OnAbort != nil && caller.OnAbort == nil {
		call.Warnf("runs only the steps of %s, so its onAbort is not sent; give %s an onAbort of its own", called.ID, caller.ID)
	}
	if !called.EndsWithSteps && called.Duration > called.FixedWaits() && caller.EndsWithSteps {
		call.Warnf("runs only the steps of %s, so its duration does not count; give %s a duration of its own", called.ID, caller.ID)
	}
}
