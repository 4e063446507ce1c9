package ruletest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
)

// Suite is the tests of several files.
type Suite struct {
	// Verbose prints the timeline of a test that passes too.
	Verbose bool
	// Site, if set, holds the robots of a site on which the tests run.
	Site []*robotfile.File

	paths []string // one for each test
	tests []Test
}

// Load reads files of tests. Its error lists the faults of them all, each with file and line.
func Load(paths ...string) (*Suite, error) {
	s := &Suite{}
	var faults []error
	for _, path := range paths {
		tests, err := readFile(path)
		problems, located := errors.AsType[rules.Problems](err)
		if !located {
			faults = append(faults, err)
		}
		for _, p := range problems {
			faults = append(faults, fmt.Errorf("%s:%d: %s", path, max(p.Line, 1), withoutLines(rules.Problems{p})))
		}
		s.tests, s.paths = append(s.tests, tests...), append(s.paths, slices.Repeat([]string{path}, len(tests))...)
	}
	return s, errors.Join(faults...)
}

func readFile(path string) ([]Test, error) {
	data, err := input.Read(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Read(data)
}

// RunOn is Run on a file of rules, whose warnings it prints aside. That file need not load if every test expects it not to.
func (s *Suite) RunOn(t *term.Terminal, rulesPath string, robot *robotfile.File) error {
	text, err := input.Read(rulesPath, rules.MaxSize)
	if err != nil {
		return err
	}
	input.PrintProblems(t.Err, robot.Path, robot.Warnings)
	if file, err := rulefile.Check(text, robot, time.Time{}); err == nil {
		input.PrintProblems(t.Err, rulesPath, file.Warnings)
	} else if s.needsRules() {
		return input.In(rulesPath, err)
	}
	return s.Run(t.Out, text, robot)
}

// needsRules reports whether any test relies on the given rules to load.
func (s *Suite) needsRules() bool {
	return slices.ContainsFunc(s.tests, func(t Test) bool { return t.rules == nil && t.refused == "" })
}

// Run prints a line for each test, and all about those that fail. Its error says how many did.
func (s *Suite) Run(out io.Writer, rulesText []byte, robot *robotfile.File) error {
	failures := 0
	for i, t := range s.tests {
		result, name := t.Run(rulesText, robot, s.Site...), timeline.Plain(t.Name)
		if t.rules != nil {
			name += " (on rules of its own)"
		}
		if result.Failures == nil {
			fmt.Fprintf(out, "ok    %s\n", name)
		} else {
			failures++
			fmt.Fprintf(out, "FAIL  %s (%s:%d)\n", name, s.paths[i], t.Line)
		}
		for _, warning := range result.Warnings {
			fmt.Fprintf(out, "      warning: %s\n", timeline.Plain(warning))
		}
		if result.Failures != nil || s.Verbose {
			fmt.Fprintln(out, result.details(s.Verbose))
		}
	}
	if failures > 0 {
		return fmt.Errorf("%d of %s failed", failures, term.Count(len(s.tests), "test"))
	}
	fmt.Fprintf(out, "%s passed.\n", term.Count(len(s.tests), "test"))
	return nil
}

// RunFiles is Load and Run.
func RunFiles(out io.Writer, rulesText []byte, robot *robotfile.File, paths ...string) error {
	suite, err := Load(paths...)
	if err != nil {
		return err
	}
	return suite.Run(out, rulesText, robot)
}

// String returns the failures and the timeline.
func (r Result) String() string { return r.details(false) }

func (r Result) details(whole bool) string {
	const eachEnd = 100
	story := slices.Collect(strings.Lines(r.Timeline))
	if left := len(story) - 2*eachEnd; left > 1 && !whole {
		story = slices.Replace(story, eachEnd, eachEnd+left, fmt.Sprintf("… %d more lines, which edge-agent test --verbose shows\n", left))
	}
	var out strings.Builder
	for line := range strings.Lines(strings.TrimSpace(strings.Join(r.Failures, "\n") + "\n\n" + strings.Join(story, ""))) {
		out.WriteString(strings.TrimRight("      "+timeline.Plain(strings.TrimSuffix(line, "\n")), " ") + "\n")
	}
	return out.String()
}
