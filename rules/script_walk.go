package rules

import (
	"iter"
	"slices"
)

// Walk yields each of the script's Steps in the order in which they are written. It leaves out OnAbort.
func (s *Script) Walk() iter.Seq[*Step] {
	return func(yield func(*Step) bool) {
		for i := range s.Steps {
			if !yield(&s.Steps[i]) {
				return
			}
		}
	}
}

// Outputs returns the outputs that the script switches, sorted.
func (s *Script) Outputs() []string {
	return s.names(func(step *Step) bool { return step.Action == SetOutput })
}

// Inputs returns the inputs that the script's waitFor steps name, sorted.
func (s *Script) Inputs() []string {
	return s.names(func(step *Step) bool { return step.Action == WaitFor })
}

// NeedsBroker reports whether a task should not start while the broker is away. That is so if the
// script publishes before it first waits, or before a waitUntil. Queued messages do not count.
func (s *Script) NeedsBroker() bool {
	var waited, published bool
	for step := range s.Walk() {
		//exhaustive:enforce
		switch step.Action {
		case Wait, WaitRest, WaitFor:
			waited = true
		case Publish:
			published = published || !step.Queued
		case WaitUntil:
			if published {
				return true
			}
		case SetOutput:
		}
		if published && !waited {
			return true
		}
	}
	return false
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
