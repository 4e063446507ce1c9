package simulate

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// jsonTypes leaves out what merely repeats the input.
var jsonTypes = []string{"decision", "task", "reply", "pin", "publish"}

// Print runs a scenario, and writes a timeline with a summary, or JSON Lines. Each event is also passed to watch, if any.
func Print(w io.Writer, scenario Scenario, zone *time.Location, asJSON bool, watch ...func(timeline.Event)) error {
	out := bufio.NewWriterSize(w, 64<<10)
	printer, counts := &timeline.Printer{Out: out, Zone: zone, JSON: asJSON}, map[string]int{}
	for _, robot := range scenario.Site {
		printer.RobotWidth = max(printer.RobotWidth, len(robot.RobotID), len("site"))
	}
	left, err := Run(scenario, func(e timeline.Event) {
		for _, see := range watch {
			see(e)
		}
		if e.RepeatsSite() { // A person needs each change of a pooled task only once.
			if asJSON {
				printer.Print(e)
			}
			return
		}
		switch m := e.Message.(type) {
		case *plan.Decision:
			counts[m.Status]++
		case *plan.TaskChange:
			if m.WillRetry && m.State == "failed" {
				counts["tried again"]++
			} else {
				counts[m.State]++
			}
		case *plan.RulesStatus:
			if m.Version == 1 {
				return
			}
		}
		if !asJSON || slices.Contains(jsonTypes, e.Type()) {
			printer.Print(e)
		}
	})
	if err == nil && !asJSON {
		counts["still waiting"], counts["still running"] = left.Pending, left.Running
		fmt.Fprintf(out, "\n%s\n", summary(counts))
	}
	return cmp.Or(err, out.Flush())
}

func summary(counts map[string]int) string {
	parts := []string{fmt.Sprint(counts["done"], " done")}
	names := []string{
		"failed", "tried again", "interrupted", "cancelled", "expired", "merged", "rejected", "still running", "still waiting",
	}
	for _, name := range names {
		if counts[name] > 0 {
			parts = append(parts, fmt.Sprint(counts[name], " ", name))
		}
	}
	return "In all: " + strings.Join(parts, ", ") + "."
}
