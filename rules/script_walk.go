package rules

import (
	"iter"
	"slices"
	"time"
)

// Walk yields each of the script's Steps once, in the order in which they first run: a repeat or a
// call, and then the steps inside it. It leaves out OnAbort.
func (s *Script) Walk() iter.Seq[*Step] { return walk(s.Steps) }

func walk(steps []Step) iter.Seq[*Step] {
	return func(yield func(*Step) bool) { visit(steps, yield) }
}

func visit(steps []Step, yield func(*Step) bool) (more bool) {
	for i := range steps {
		if !yield(&steps[i]) || !visit(steps[i].Steps, yield) {
			return false
		}
	}
	return true
}

// anyStep reports whether one of the steps, or one inside them, is wanted.
func anyStep(steps []Step, wanted func(*Step) bool) bool {
	return !visit(steps, func(step *Step) bool { return !wanted(step) })
}

// Outputs returns the outputs that the script switches, sorted.
func (s *Script) Outputs() []string {
	return s.names(func(step *Step) bool { return step.Action == SetOutput })
}

// LevelOutputs returns those of Outputs that need PWM, because a step gives them a level or a ramp.
func (s *Script) LevelOutputs() []string { return s.names((*Step).SetsLevel) }

// Inputs returns the inputs that the script's waitFor steps name, sorted.
func (s *Script) Inputs() []string {
	return s.names(func(step *Step) bool { return step.Action == WaitFor })
}

// names returns the Name of each step that is wanted, sorted and each once.
func (s *Script) names(wanted func(*Step) bool) (names []string) {
	for step := range s.Walk() {
		if wanted(step) {
			names = append(names, step.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// NeedsBroker reports whether a task should not start while the broker is away. That is so if the
// script publishes before it first waits, or before a waitUntil, or if it acquires a resource.
// Queued messages do not count.
func (s *Script) NeedsBroker() bool {
	var waited, published bool
	for step := range s.Walk() {
		//exhaustive:enforce
		switch step.Action {
		case Wait, WaitRest, WaitFor:
			waited = true
		case SetOutput:
			waited = waited || step.Duration > 0
		case Publish:
			published = published || step.sendsAtOnce()
		case WaitUntil:
			if published {
				return true
			}
		case Repeat, RepeatRest: // a publish stands before every waitUntil of the next round
			if step.Rounds != 1 && anyStep(step.Steps, (*Step).sendsAtOnce) && anyStep(step.Steps, (*Step).isWaitUntil) {
				return true
			}
		case Acquire:
			return true
		case Call, Release:
		}
		if published && !waited {
			return true
		}
	}
	return false
}

func (s *Step) sendsAtOnce() bool  { return s.Action == Publish && !s.Queued }
func (s *Step) isWaitUntil() bool  { return s.Action == WaitUntil }
func (s *Step) takesTheRest() bool { return s.Action == WaitRest || s.Action == RepeatRest }

// FixedWaits is the time that the script's waits and ramps take, in every round. No task of it is shorter.
func (s *Script) FixedWaits() time.Duration { return lengthOf(s.Steps).fixed }

// length is how long steps are planned to take, apart from the one that takes the rest.
type length struct{ fixed, timeouts time.Duration }

// tooLong stands for any length that no task can have, so that sums cannot overflow.
const tooLong = 2 * longestTask

func lengthOf(steps []Step) (total length) {
	for i := range steps {
		own := steps[i].length()
		total = length{min(total.fixed+own.fixed, tooLong), min(total.timeouts+own.timeouts, tooLong)}
	}
	return total
}

func (s *Step) length() length {
	//exhaustive:enforce
	switch s.Action {
	case Wait, SetOutput:
		return length{fixed: s.Duration}
	case WaitFor, WaitUntil, Acquire:
		return length{timeouts: s.Duration}
	case Call:
		return lengthOf(s.Steps)
	case Repeat:
		round := lengthOf(s.Steps)
		return length{times(s.Rounds, round.fixed), times(s.Rounds, round.timeouts)}
	case WaitRest, RepeatRest, Publish, Release:
	}
	return length{}
}

func times(n int, d time.Duration) time.Duration {
	if d > 0 && time.Duration(n) > tooLong/d {
		return tooLong
	}
	return time.Duration(n) * d
}
