package rulefile

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
)

// Print writes the report for people. path names the rule set.
func (r *Report) Print(out io.Writer, path string) {
	section := func(title string, lines []string) {
		if len(lines) == 0 {
			return
		}
		fmt.Fprintln(out, timeline.Plain(title))
		for _, line := range lines {
			fmt.Fprintln(out, " ", timeline.Plain(line))
		}
		fmt.Fprintln(out)
	}
	for _, s := range r.Settings {
		section(s.title(), s.lines())
	}
	section("Routines", describeRoutines(r.set.Routines))
	fmt.Fprintf(out, "%s is valid: %s, %s, %s, %s.\n", timeline.Plain(path),
		timeline.Count(len(r.set.Settings), "setting"), timeline.Count(len(r.set.Constraints), "constraint"),
		timeline.Count(len(r.set.Scripts), "script"), timeline.Count(len(r.Problems), "warning"))
}

func (s Setting) title() string {
	title := s.EventName
	if s.RobotID != "" {
		title += ", on robot " + s.RobotID + " only"
	}
	return strings.TrimSuffix(title+": "+oneLine(s.Description), ": ")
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

func describeRoutines(routines rules.Routines) (lines []string) {
	for i := range 7 {
		day := time.Weekday((i + 1) % 7)
		var blocks []string
		for _, b := range routines.Week[day] {
			blocks = append(blocks, loose.FormatTimeOfDay(b.Start)+" "+b.ID+" ("+b.EventName+")")
		}
		if blocks != nil {
			lines = append(lines, fmt.Sprintf("%-9s  %s", day, strings.Join(blocks, ", ")))
		}
	}
	for _, r := range routines.Recurring {
		lines = append(lines, fmt.Sprintf("%s (%s) is due %s after it last ended.", r.ID, r.EventName, loose.FormatDuration(r.Every)))
	}
	return lines
}
