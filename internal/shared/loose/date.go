package loose

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// The years that a date may have.
const (
	firstYear = 1970
	lastYear  = 2199
)

var (
	isoDate    = regexp.MustCompile(`^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})$`)
	otherDate  = regexp.MustCompile(`^(\d{1,2})[-/.](\d{1,2})[-/.](\d{2,4})`)
	serialDate = regexp.MustCompile(`^([3-7]\d{4})([.,]\d+)?$`) // 1982 to 2119
	// A weekday, then the day and the month's name in either order, then the year.
	wordedDate = regexp.MustCompile(`(?i)^(?:(\pL+)\.?,? )??` +
		`(?:(\d{1,2})(?:st|nd|rd|th|\.)?[ -](\pL{3,})\.?|(\pL{3,})\.?[ -](\d{1,2})(?:st|nd|rd|th)?)(?:, ?|[ -])(\d{4})\b,?`)
)

// ParseDate reads a date that starts with its year or names its month, and returns its midnight in UTC.
func ParseDate(text string) (time.Time, error) {
	text = strings.TrimSpace(text)
	numeric, err := inNumbers(text)
	if err != nil {
		return time.Time{}, err
	}
	m := isoDate.FindStringSubmatch(numeric)
	switch {
	case m == nil && otherDate.MatchString(text):
		return time.Time{}, orderFault(text)
	case m == nil && IsSerialDate(text):
		return time.Time{}, serialFault(text)
	case m == nil:
		return time.Time{}, fmt.Errorf("%s is not a date; write it like 2026-12-25", Quote(text))
	}
	year, month, day := atoi(m[1]), time.Month(atoi(m[2])), atoi(m[3])
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if date.Month() != month || date.Day() != day {
		return time.Time{}, fmt.Errorf("%s is not on the calendar; check the month and the day", Quote(text))
	}
	if year < firstYear || year > lastYear {
		return time.Time{}, fmt.Errorf("%s is not between the years %d and %d", Quote(text), firstYear, lastYear)
	}
	return date, nil
}

// orderFault also refuses a date that has only one reading, since the next of its kind may have two.
func orderFault(text string) error {
	m := otherDate.FindStringSubmatch(text)
	month, day := min(atoi(m[1]), atoi(m[2])), max(atoi(m[1]), atoi(m[2]))
	if len(m[3]) == 4 && month <= 12 && (day > 12 || day == month) {
		return fmt.Errorf("%s is in a form that is ambiguous on other days; write %s-%02d-%02d", Quote(text), m[3], month, day)
	}
	return fmt.Errorf("%s is ambiguous: day and month could be either way round; write it as year-month-day, like 2026-12-25", Quote(text))
}

// inNumbers rewrites a leading "7 Oct 2026" or "Wednesday, October 7, 2026" as 2026-10-7.
func inNumbers(text string) (string, error) {
	if isoDate.MatchString(text) {
		return text, nil
	}
	plain := strings.Join(strings.Fields(text), " ")
	m := wordedDate.FindStringSubmatch(plain)
	if m == nil || monthNamed(m[3]+m[4]) == 0 {
		return text, nil
	}
	year, month, day := atoi(m[6]), monthNamed(m[3]+m[4]), atoi(m[2]+m[5])
	if m[1] != "" {
		named, err := ParseWeekday(m[1])
		if err != nil {
			return "", err
		}
		if date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC); date.Day() == day && date.Weekday() != named {
			return "", fmt.Errorf("%s is a %s; correct the date or its weekday", Quote(text), date.Weekday())
		}
	}
	return fmt.Sprintf("%d-%d-%d%s", year, month, day, plain[len(m[0]):]), nil
}

// monthNamed returns 0 for a word that is no English month, in full or short.
func monthNamed(word string) time.Month {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(word)) {
			return month
		}
	}
	return 0
}

// IsSerialDate reports whether text looks like the count of days that a spreadsheet keeps for a date.
func IsSerialDate(text string) bool { return serialDate.MatchString(text) }

// serialFault does not guess, since spreadsheets count from 1900 or from 1904.
func serialFault(text string) error {
	likely := time.Date(1899, time.December, 30+atoi(text[:5]), 0, 0, 0, 0, time.UTC)
	return fmt.Errorf("%s looks like a spreadsheet's serial date, probably for %s; format the cells as dates, and export them again",
		Quote(text), likely.Format(time.DateOnly))
}

// Dates is Items for dates. The comma in October 7, 2026 parts nothing.
func (v Value) Dates() []Value {
	if v.Items() == nil {
		return nil
	}
	var joined []Node
	for _, kid := range v.Kids {
		if n := len(joined) - 1; n >= 0 && kid.Given() && endsWithDay.MatchString(joined[n].Text) && startsWithYear.MatchString(kid.Text) {
			joined[n].Text += ", " + kid.Text
		} else if kid.Given() {
			joined = append(joined, kid)
		}
	}
	v.Kids = joined
	return v.kids()
}

var (
	endsWithDay    = regexp.MustCompile(`\pL\.? \d{1,2}(st|nd|rd|th)?$`)
	startsWithYear = regexp.MustCompile(`^\d{4}($| ?\.\.)`)
)
