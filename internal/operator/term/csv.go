package term

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"
)

// Field is a column of a CSV file.
type Field struct {
	Column
	// Text marks one that holds what users wrote.
	Text bool
}

// PrintCSV prints JSON objects for a spreadsheet.
func (t *Terminal) PrintCSV(entries []gjson.Result, fields []Field) error {
	records := make([][]string, 1+len(entries))
	for _, field := range fields {
		records[0] = append(records[0], field.Heading)
		for i, entry := range entries {
			value := entry.Get(field.Path)
			cell := value.String()
			if field.Text || value.Type != gjson.Number && !timestamp.MatchString(cell) {
				cell = asText(cell)
			}
			records[1+i] = append(records[1+i], cell)
		}
	}
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(records); err != nil {
		return err
	}
	text := out.Bytes()
	if bytes.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		text = append([]byte("\ufeff"), text...) // or Excel takes it for a code page
	}
	_, err := t.Out.Write(text)
	return err
}

const monthName = `(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|january|february|march|april|june|july|august|` +
	`september|october|november|december)`

var (
	timestamp = regexp.MustCompile(`^\d{4}-\d\d-\d\dT[\d:.+Z-]+$`)
	// A spreadsheet runs the first of these as a formula, and rewrites the others as a number, a date or a truth value.
	// An apostrophe is among them so that a program can take the first one off any cell.
	reinterpreted = regexp.MustCompile(`(?i)^\s*([=+\-@'＝＋－＠]|` +
		`[$€£(.,]?\d[\d\s.,:/%$€£)+-]*(e[+-]?\d+|[ap]m)?$|(\d+[ ./-]*)?` + monthName + `[ ./-]*\d[\d ,/-]*$|\d+[ ./-]*` + monthName + `$|` +
		`(true|false)$)|^[\t\r\n]`)
	// It shows these just as they were written.
	smallInteger = regexp.MustCompile(`^(0|[1-9]\d{0,10})$`)
)

// asText puts an apostrophe before what a spreadsheet would not leave as it is.
func asText(cell string) string {
	if reinterpreted.MatchString(cell) && !smallInteger.MatchString(cell) {
		cell = "'" + cell
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '\uFFFD'
		}
		return r
	}, cell)
}
