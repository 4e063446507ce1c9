package rulefile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
)

// Print writes the report for people. path names the rule set.
func (r *Report) Print(out io.Writer, path string) {
	section := func(title string, lines []string) {
		fmt.Fprintln(out, timeline.Plain(title))
		for _, line := range lines {
			fmt.Fprintln(out, " ", timeline.Plain(line))
		}
		fmt.Fprintln(out)
	}
	for _, s := range r.Settings {
		section(s.title(), s.lines())
	}
	for _, s := range r.Sections {
		section(s.Title, s.Words)
	}
	fmt.Fprintf(out, "%s is valid: %s, %s, %s, %s.\n", timeline.Plain(path),
		term.Count(len(r.set.Settings), "setting"), term.Count(len(r.set.Constraints), "constraint"),
		term.Count(len(r.set.Scripts), "script"), term.Count(len(r.Problems)+len(r.RobotProblems), "warning"))
}

func (s Setting) title() string {
	title := s.EventName
	if s.RobotID != "" {
		title += ", on robot " + s.RobotID + " only"
	}
	return strings.TrimSuffix(title+onRobotsWith(s.Select)+": "+oneLine(s.Description), ": ")
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (s Setting) lines() []string {
	lines := append([]string{}, s.Words...)
	if len(s.Openings) == 0 {
		return append(lines, "It has no opening in the next ten years.")
	}
	lines = append(lines, "Next openings:")
	for _, o := range s.Openings {
		end := timeline.When(o.Until, o.From)
		if strings.HasSuffix(end, " 00:00") && rules.DateOf(o.Until) == rules.DateOf(o.From)+1 {
			end = "24:00"
		}
		lines = append(lines, "  "+o.From.Format("Mon 2006-01-02 15:04")+" until "+end+" "+o.From.Format("MST"))
	}
	return lines
}

// Show prints the report as check does, with its warnings aside. If strict, any warning is a failure.
func (r *Report) Show(t *term.Terminal, path string, strict bool) error {
	r.OK = !strict || len(r.Problems)+len(r.RobotProblems) == 0
	if t.JSON {
		t.PrintJSON(r)
	} else {
		input.PrintProblems(t.Err, r.robotPath, r.RobotProblems)
		input.PrintProblems(t.Err, path, r.Problems)
		r.Print(t.Out, path)
	}
	if !r.OK {
		return errors.New("--strict allows no warnings")
	}
	return nil
}

// ShowFailure returns an error of Load, unless it has printed it as the JSON that was asked for.
func ShowFailure(t *term.Terminal, err error) error {
	if problems, ok := errors.AsType[rules.Problems](err); ok && t.JSON {
		t.PrintJSON(map[string]any{"ok": false, "problems": problems})
		return term.ErrReported
	}
	return err
}
