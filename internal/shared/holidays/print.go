package holidays

import (
	"fmt"
	"io"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// PrintJSON writes the events as one array of single dates.
func PrintJSON(out io.Writer, events []Event) {
	dates := []string{}
	for _, d := range Dates(events) {
		dates = append(dates, d.String())
	}
	fmt.Fprintf(out, "%s\n", loose.Encode(dates))
}

// Print writes the events as the holidays of a rule set, with their names as comments.
func Print(out io.Writer, events []Event) {
	if len(events) == 0 {
		fmt.Fprintln(out, "holidays: []")
		return
	}
	fmt.Fprintln(out, "holidays:")
	for _, e := range events {
		entry := e.First.String()
		if e.Last != e.First {
			entry += ".." + e.Last.String()
		}
		if e.Name != "" {
			entry = fmt.Sprintf("%-22s  # %s", entry, timeline.Plain(e.Name))
		}
		fmt.Fprintln(out, "  -", entry)
	}
}
