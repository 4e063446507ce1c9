// Package term prints for an operator: lines, tables, and commands to paste. Any of it may hold a sender's text.
package term

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// ErrReported is a failure that has been printed already.
var ErrReported = errors.New("reported")

// Failure returns ErrReported unless all went well.
func Failure(ok bool) error {
	if ok {
		return nil
	}
	return ErrReported
}

// Terminal is where a command's results and remarks go.
type Terminal struct {
	In       io.Reader
	Out, Err io.Writer
	// JSON and CSV ask for results in that form, and All for lists of robots in full, however long.
	JSON, CSV, All bool
	Call
}

// Aside returns a terminal whose results go where remarks do.
func (t Terminal) Aside() *Terminal {
	t.Out = t.Err
	return &t
}

// Say prints one line of the result.
func (t *Terminal) Say(format string, args ...any) {
	fmt.Fprintln(t.Out, timeline.Plain(fmt.Sprintf(format, args...)))
}

// Remark prints one line beside the result.
func (t *Terminal) Remark(format string, args ...any) {
	fmt.Fprintln(t.Err, timeline.Plain(fmt.Sprintf(format, args...)))
}

// Suggest prints a line of the result, and under it a command to paste.
func (t *Terminal) Suggest(text, command string) {
	t.Say("%s", text)
	t.Say("  %s", command)
}

// PrintJSON prints a value on one line.
func (t *Terminal) PrintJSON(value any) { fmt.Fprintf(t.Out, "%s\n", loose.Encode(value)) }

// Table prints rows under headings.
func (t *Terminal) Table(headings []string, rows [][]string) {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{headings}, rows...) {
		plain := make([]string, len(row))
		for i, cell := range row {
			plain[i] = timeline.Plain(cell)
		}
		fmt.Fprintln(w, strings.Join(plain, "\t"))
	}
	w.Flush()
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(t.Out, strings.TrimRight(line, " \n"))
	}
}

// Column is a heading, and the path of its value in a JSON object.
type Column struct{ Heading, Path string }

// Columns reads pairs of heading and path.
func Columns(pairs ...string) (columns []Column) {
	for i := 0; i < len(pairs); i += 2 {
		columns = append(columns, Column{pairs[i], pairs[i+1]})
	}
	return columns
}

// List prints JSON objects as a table, or else ifEmpty.
func (t *Terminal) List(entries []gjson.Result, ifEmpty string, columns []Column) {
	if len(entries) == 0 {
		if ifEmpty != "" {
			t.Say("%s", ifEmpty)
		}
		return
	}
	t.Table(Grid(entries, columns))
}

// Grid returns the cells of a table of JSON objects.
func Grid(entries []gjson.Result, columns []Column) (headings []string, rows [][]string) {
	rows = make([][]string, len(entries))
	for _, c := range columns {
		headings = append(headings, c.Heading)
		for i, entry := range entries {
			rows[i] = append(rows[i], Cell(entry.Get(c.Path)))
		}
	}
	return headings, rows
}

// Cell writes a JSON value for people.
func Cell(value gjson.Result) string {
	if at, err := time.Parse(time.RFC3339, value.Str); err == nil && at.Second() == 0 {
		return at.Format("Mon 2006-01-02 15:04")
	} else if err == nil {
		return at.Format("Mon 2006-01-02 15:04:05")
	}
	if !value.IsArray() {
		return value.String()
	}
	var parts []string
	for _, item := range value.Array() {
		parts = append(parts, Cell(item))
	}
	return strings.Join(parts, ", ")
}
