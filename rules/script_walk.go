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
