package fleet

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/operator/term"
)

// ShowHistory prints what History has returned.
func ShowHistory(t *term.Terminal, entries []Entry) {
	if t.JSON {
		t.PrintJSON(entries)
		return
	} else if len(entries) == 0 {
		t.Say("The broker shows no push.")
		return
	}
	var rows [][]string
	for _, e := range entries {
		row := []string{strconv.Itoa(e.Revision), "-", cmp.Or(e.Author, "-"), e.Kind, e.Outcome, e.robots()}
		if e.Current {
			row[0] += " (in force)"
		}
		if !e.Time.IsZero() {
			row[1] = e.Time.UTC().Format("2006-01-02 15:04:05Z")
		}
		if e.Unverified {
			row[2] += " (UNVERIFIED)"
		}
		if e.From != 0 {
			row[3] += " to " + strconv.Itoa(e.From)
		}
		rows = append(rows, row)
	}
	t.Table([]string{"REVISION", "TIME", "AUTHOR", "KIND", "OUTCOME", "ROBOTS"}, rows)
}

func (e Entry) robots() string {
	if e.Outcome == unknownOutcome || e.Outcome == interrupted {
		return "-"
	}
	return fmt.Sprintf("%d applied", e.Applied) +
		ifAny(e.Rejected, "rejected") + ifAny(e.Offline, offline) + ifAny(e.Unanswered, "without an answer")
}

// ifAny returns the next part of a list of counts, or nothing for none.
func ifAny(count int, what string) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(", %d %s", count, what)
}
