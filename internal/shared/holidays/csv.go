package holidays

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

type row struct {
	line  int
	cells []string
	// runsOn is set if a quote that is never closed has swallowed the next lines.
	runsOn bool
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)"?\n`)

// split tries each separator, and takes the one that yields the most dates.
func split(text string) (best []row) {
	separators := ",;\t|"
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separators, text = m[1], text[len(m[0])-1:]
	}
	most := -1
	for _, separator := range separators {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
		var rows []row
		score := 0
		for {
			from := reader.InputOffset()
			cells, err := reader.Read()
			if err != nil { // with lazy quotes, only at the end
				break
			}
			written := strings.TrimSpace(text[from:reader.InputOffset()])
			runsOn := strings.Contains(written, "\n") && strings.Count(written, `"`)%2 == 1
			for i, cell := range cells {
				cells[i] = strings.Join(strings.Fields(cell), " ")
			}
			line, _ := reader.FieldPos(0)
			if strings.Join(cells, "") != "" && !strings.HasPrefix(cells[0], "# ") {
				rows = append(rows, row{line, cells, runsOn})
			}
			if slices.ContainsFunc(cells, looksLikeDate) {
				score += 2
			} else if slices.ContainsFunc(cells, loose.IsSerialDate) {
				score++
			}
		}
		if score > most {
			best, most = rows, score
		}
	}
	return best
}

var (
	startHeading = regexp.MustCompile(`(?i)^(holiday.?)?(start|begin|first|from)?.?(date|day)?$`)
	endHeading   = regexp.MustCompile(`(?i)^(date.?)?(end|last|until|to|through|bis|ende)(.?(date|day))?$`)
	// These count only as a pair, as in "Closed from" and "Closed until".
	opensRange  = regexp.MustCompile(`(?i)(^|[ _-])(start|begin|first|from|von|anfang)`)
	closesRange = regexp.MustCompile(`(?i)(^|[ _-])(end(s|e|ing|date|datum)?|last.?da(y|te)|until|till|to|through|bis)($|[ _(-])`)
	// meantAsDate has a day and a year, and no more words than a month and a weekday.
	meantAsDate = regexp.MustCompile(`^(\pL+[.,]? )?(\pL+\.? \d\d?(\pL\pL)?|\d\d?(\pL\pL|\.)? \pL+\.?),? \d{4}$|` +
		`^\d{1,4}[-/.]\d\d?[-/.]\d`)
)

func headsStart(cell string) bool { return cell != "" && startHeading.MatchString(cell) }

// columns finds where the dates are. A second column of dates ends a range only
// if its heading says so, or if there are no headings.
func columns(heading, first row) (start, end int) {
	var dated []int
	for i, cell := range first.cells {
		if looksLikeDate(cell) {
			dated = append(dated, i)
		}
	}
	if dated == nil {
		dated = []int{slices.IndexFunc(first.cells, loose.IsSerialDate)}
	}
	start, end = dated[0], slices.IndexFunc(heading.cells, endHeading.MatchString)
	if i := slices.IndexFunc(dated, func(i int) bool { return headsStart(heading.cell(i)) }); i >= 0 {
		start = dated[i]
	}
	if end < 0 && opensRange.MatchString(heading.cell(start)) && closesRange.MatchString(heading.cell(start+1)) {
		end = start + 1
	}
	if len(heading.cells) < 2 && len(first.cells) > start+1 && (first.cell(start+1) == "" || slices.Contains(dated, start+1)) {
		end = start + 1
	}
	return start, end
}

func readTable(text string, q Query, warn func(string)) (events []Event, err error) {
	rows := split(text)
	first := slices.IndexFunc(rows, func(r row) bool { return slices.ContainsFunc(r.cells, looksLikeDate) })
	if first < 0 { // then each serial date gets an error that says what it is
		first = slices.IndexFunc(rows, func(r row) bool { return slices.ContainsFunc(r.cells, loose.IsSerialDate) })
	}
	if first < 0 {
		return nil, rules.Problems{{Message: "no row has a date; give the file a column of dates such as 2026-12-25, or use an .ics file"}}
	}
	start, _ := columns(row{}, rows[first])
	heading, undated := readTop(rows[:first], start, warn)
	start, end := columns(heading, rows[first])
	var problems rules.Problems
	for _, r := range append(undated, rows[first:]...) {
		if strings.EqualFold(r.cell(start), heading.cell(start)) && r.cell(start) != "" { // the headings again
			continue
		}
		if event, err := r.event(start, end, q.DateOrder); err != nil {
			problems = append(problems, rules.Problem{Line: r.line, Message: err.Error()})
		} else {
			events = append(events, event)
		}
	}
	if problems != nil {
		return nil, problems
	}
	return events, nil
}

// readTop sorts the rows above the first date, which is in column. They are titles,
// the headings, and rows of the table whose date cannot be read.
func readTop(rows []row, column int, warn func(string)) (heading row, undated []row) {
	for _, r := range rows {
		cell := r.cell(column)
		switch {
		case r.runsOn, meantAsDate.MatchString(cell), startsWithDigit.MatchString(cell) && !strings.Contains(cell, " "):
			undated = append(undated, r)
		case len(heading.cells) > 1 && headsStart(heading.cell(column)) && !headsStart(cell):
			warn(fmt.Sprintf("line %d has no date, and was left out", r.line))
		default:
			heading = r
		}
	}
	return heading, undated
}

func (r row) event(start, end int, order string) (e Event, err error) {
	if r.runsOn {
		return e, errors.New("a quote is opened here and not closed, so the next lines would be lost; close it or remove it")
	}
	from, to, isRange := strings.Cut(r.cell(start), "..")
	if !isRange {
		to = cmp.Or(r.cell(end), from)
	}
	if e.First, err = parseDate(from, order); err != nil {
		return e, err
	}
	if e.Last, err = parseDate(to, order); err != nil {
		return e, err
	}
	if e.Last < e.First {
		return e, fmt.Errorf("it ends on %s, before it starts; swap the dates", e.Last)
	}
	var names []string
	for i, cell := range r.cells {
		if i != start && i != end && cell != "" {
			names = append(names, cell)
		}
	}
	e.Name = strings.Join(names, ", ")
	return e, nil
}

var (
	startsWithDigit = regexp.MustCompile(`^\d`)
	numericDate     = regexp.MustCompile(`^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)$`)
	anyDate         = regexp.MustCompile(`^\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}(\.\.[\d/.-]+)?$`)
	timeSuffix      = regexp.MustCompile(`(?i)[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?(Z|[+-]\d\d:?\d\d)?$`)
	weekdayPrefix   = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? `)
	sheetLayouts    = []string{"2-Jan-06", "20060102"} // beyond what loose reads
)

func bareDate(cell string) string {
	return timeSuffix.ReplaceAllString(weekdayPrefix.ReplaceAllString(strings.Trim(cell, `='" `), ""), "")
}

func looksLikeDate(cell string) bool {
	_, err := parseDate(cell, "")
	return err == nil || anyDate.MatchString(bareDate(cell))
}

func parseDate(cell, order string) (rules.Date, error) {
	text := bareDate(cell)
	if text == "" {
		return 0, errors.New("the date is missing; fill it in, or remove the row")
	}
	for _, layout := range sheetLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return rules.DateOf(t), nil
		}
	}
	if m := numericDate.FindStringSubmatch(text); m != nil {
		a, _ := strconv.Atoi(m[1])
		b, _ := strconv.Atoi(m[2])
		year := ("20" + m[3])[len(m[3])-2:]
		switch certain := len(m[3]) == 4; {
		case order == "dmy" || order == "" && certain && (a > 12 || a == b):
			text = year + "-" + m[2] + "-" + m[1]
		case order == "mdy" || order == "" && certain && b > 12:
			text = year + "-" + m[1] + "-" + m[2]
		default:
			return 0, fmt.Errorf("%s is ambiguous: day and month could be either way round; "+
				"give --date-order dmy or mdy, or write it like 2026-12-25", loose.Quote(cell))
		}
	}
	t, err := loose.ParseDate(text)
	return rules.DateOf(t), err
}
