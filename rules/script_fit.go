package rules

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func (f *fitting) script(script *Script) {
	for step := range walk(slices.Concat(script.Steps, script.OnAbort)) {
		f.step(step)
	}
	f.expressions(script.DoneWhen)
	f.switching(script)
}

func (f *fitting) step(step *Step) {
	f.expressions(step.expressions()...)
	//exhaustive:enforce
	switch step.Action {
	case SetOutput:
		f.needs(step.place, "output", step.Name, slices.Sorted(maps.Keys(f.robot.Outputs)))
		f.level(step)
	case WaitFor:
		if slices.Contains(f.robot.AnalogInputs, step.Name) {
			f.add(step.place.saying(false, "the input %s gives a number, so it is never on or off; use waitUntil", loose.Quote(step.Name)))
		} else {
			f.needs(step.place, "input", step.Name, f.robot.Inputs)
		}
	case Publish:
		f.destination(step)
	case Wait, WaitRest, WaitUntil, Repeat, RepeatRest, Call, Acquire, Release:
	}
}

func (f *fitting) level(step *Step) {
	_, exists := f.robot.Outputs[step.Name]
	most, hasPWM := f.robot.MaxLevels[step.Name]
	switch {
	case !exists || !step.SetsLevel():
	case !hasPWM:
		f.add(step.place.saying(false, "%s is no PWM output on this robot, so it takes no level and no ramp; write on or off", step.Name))
	case step.Level > most:
		f.add(step.place.saying(false, "%s is above the %s that this robot allows %s; lower it",
			loose.FormatLevel(step.Level), loose.FormatLevel(most), step.Name))
	}
}

func (f *fitting) destination(step *Step) {
	switch {
	case step.TopicExpr != nil && step.TopicExpr.steered && f.robot.AllowedTopics == nil:
		f.add(step.place.saying(true,
			"a sender's data makes this topic, and this robot may publish anywhere; add allowedTopics to the robot file"))
	case step.TopicExpr != nil:
	case !f.robot.Allows(step.Name):
		f.refuse(step.place, errNotAllowed(step.Name))
	case slices.Contains(f.robot.StateTopics, step.Name): // robots without pins have always run such rules
		f.add(step.place.saying(f.robot.Unwired, "%v", errStateTopic(step.Name)))
	}
}

// switching warns of a script that maxOn or an interlock would cut short.
func (f *fitting) switching(script *Script) {
	planned := lengthOf(script.Steps)
	run := &dryRun{fitting: f, on: map[string]switchedOn{}, rest: max(script.Duration-planned.fixed-planned.timeouts, 0)}
	run.steps(script.Steps)
	if !script.EndsWithSteps {
		run.elapsed = max(run.elapsed, script.Duration)
	}
	for _, name := range slices.Sorted(maps.Keys(run.on)) {
		run.switchOff(name)
	}
}

// dryRun follows the outputs through a script. It warns only of what is sure to happen,
// so it gives the benefit of the doubt to an if, an until and a computed level.
type dryRun struct {
	*fitting
	on      map[string]switchedOn
	elapsed time.Duration // the least that has passed
	rest    time.Duration // the least that is left for the step that takes the rest
}

type switchedOn struct {
	place Problem
	since time.Duration
}

func (d *dryRun) steps(steps []Step) {
	for i := range steps {
		if steps[i].If == nil {
			d.follow(&steps[i])
		} else {
			d.maySwitchOff(steps[i : i+1])
		}
	}
}

func (d *dryRun) follow(step *Step) {
	//exhaustive:enforce
	switch step.Action {
	case SetOutput:
		if !step.maySwitchOff() {
			d.switchOn(step)
		}
		d.elapsed += step.Duration
		d.maySwitchOff([]Step{*step})
	case Wait:
		d.elapsed += step.Duration
	case WaitRest:
		d.elapsed += d.rest
	case WaitFor, WaitUntil, Acquire:
		d.timeout(step)
		d.elapsed += step.For
	case Call:
		d.steps(step.Steps)
	case Repeat:
		d.rounds(step, step.Rounds)
	case RepeatRest:
		d.repeatRest(step)
	case Publish, Release:
	}
}

func (d *dryRun) timeout(step *Step) {
	for _, name := range slices.Sorted(maps.Keys(d.on)) {
		if maxOn := d.robot.Outputs[name]; maxOn != 0 && d.elapsed-d.on[name].since+step.Duration > maxOn {
			d.add(step.place.saying(true, "this robot's maxOn cuts %s after %s, so this time-out of %s is never reached; shorten it",
				name, loose.FormatDuration(maxOn), loose.FormatDuration(step.Duration)))
		}
	}
}

// rounds follows two of them. Every later one is like the second.
func (d *dryRun) rounds(loop *Step, count int) {
	d.steps(loop.Steps)
	if count < 2 || loop.Until != nil {
		return
	}
	secondBegan, before := d.elapsed, maps.Clone(d.on)
	d.steps(loop.Steps)
	skipped := times(count-2, d.elapsed-secondBegan)
	for name, on := range d.on {
		if on != before[name] { // each round switches it on anew
			d.on[name] = switchedOn{on.place, on.since + skipped}
		}
	}
	d.elapsed += skipped
}

func (d *dryRun) repeatRest(loop *Step) {
	ends, round := d.elapsed+d.rest, lengthOf(loop.Steps)
	if longest := round.fixed + round.timeouts; longest > 0 && longest <= d.rest {
		d.rounds(loop, int(min(d.rest/longest, 2)))
	}
	d.maySwitchOff(loop.Steps)
	if loop.Until == nil {
		d.elapsed = max(d.elapsed, ends)
	}
}

func (s *Step) maySwitchOff() bool { return s.Action == SetOutput && (!s.On || s.LevelExpr != nil) }

func (d *dryRun) maySwitchOff(steps []Step) {
	for step := range walk(steps) {
		if step.maySwitchOff() {
			d.switchOff(step.Name)
		}
	}
}

func (d *dryRun) switchOn(step *Step) {
	if _, isOn := d.on[step.Name]; isOn {
		return
	}
	for _, rival := range slices.Sorted(maps.Keys(d.robot.Rivals(step.Name))) {
		if _, clash := d.on[rival]; clash {
			d.add(step.place.saying(true, "%s is interlocked with %s, which is still on; switch that off first", step.Name, rival))
		}
	}
	d.on[step.Name] = switchedOn{step.place, d.elapsed}
}

func (d *dryRun) switchOff(name string) {
	on, isOn := d.on[name]
	if maxOn := d.robot.Outputs[name]; isOn && maxOn != 0 && d.elapsed-on.since > maxOn {
		d.add(on.place.saying(true, "%s would stay on for %s, but this robot's maxOn cuts it at %s; shorten the script",
			name, loose.FormatDuration(d.elapsed-on.since), loose.FormatDuration(maxOn)))
	}
	delete(d.on, name)
}
