package rules

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Date is a day on the calendar, counted from 1970-01-01. The next day is d+1.
type Date int32

const secondsPerDay = 24 * 60 * 60

// DateOf returns the date that t has in its own zone.
func DateOf(t time.Time) Date {
	_, offset := t.Zone()
	seconds := t.Unix() + int64(offset)
	if seconds < 0 {
		seconds -= secondsPerDay - 1
	}
	return Date(seconds / secondsPerDay)
}

func (d Date) midnight() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// At returns the first instant at which the clock in zone reads d plus
// sinceMidnight, or later.
func (d Date) At(sinceMidnight time.Duration, zone *time.Location) time.Time {
	return loose.LocalInstant(d.midnight().Add(sinceMidnight), zone)
}

// Weekday returns d's day of the week.
func (d Date) Weekday() time.Weekday { return d.midnight().Weekday() }

// String returns d as 2026-12-25.
func (d Date) String() string { return d.midnight().Format(time.DateOnly) }

func (d Date) daysInMonth() int {
	year, month, _ := d.midnight().Date()
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

func shortDay(day time.Weekday) string {
	return [...]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}[day]
}

type dateRange struct{ first, last Date }

// dateSet is a list of dates, ranges and days that come back every year.
type dateSet struct {
	ranges  []dateRange // sorted and disjoint
	yearly  [13]uint32  // by month, a bit for each day
	written []string
}

func (s *dateSet) has(d Date) bool {
	i := sort.Search(len(s.ranges), func(i int) bool { return s.ranges[i].last >= d })
	return i < len(s.ranges) && s.ranges[i].first <= d || s.hasYearly(d)
}

func (s *dateSet) hasYearly(d Date) bool {
	if !s.recurs() {
		return false
	}
	_, month, day := d.midnight().Date()
	return s.yearly[month]&(1<<day) != 0
}

func (s *dateSet) recurs() bool { return s.yearly != [13]uint32{} }

func readDates(v loose.Value) dateSet {
	var s dateSet
	for _, item := range v.Dates() {
		if written, ok := loose.As(item, s.add); ok {
			item.Respell(loose.Text, written)
			s.written = append(s.written, written)
		}
	}
	slices.SortFunc(s.ranges, func(a, b dateRange) int { return cmp.Compare(a.first, b.first) })
	var joined []dateRange
	for _, r := range s.ranges {
		if n := len(joined) - 1; n >= 0 && r.first <= joined[n].last+1 {
			joined[n].last = max(joined[n].last, r.last)
		} else {
			joined = append(joined, r)
		}
	}
	s.ranges = joined
	return s
}

// add takes one entry and returns its standard spelling.
func (s *dateSet) add(text string) (string, error) {
	from, to, isRange := strings.Cut(text, "..")
	if !isRange {
		to = from
	}
	first, firstYearly, err := parseListedDate(from)
	if err != nil {
		return "", err
	}
	last, lastYearly, err := parseListedDate(to)
	if err != nil {
		return "", err
	}
	written := []string{first.String(), last.String()}
	switch {
	case firstYearly != lastYearly:
		return "", fmt.Errorf("%s has a year at one end only; give it at both or neither", loose.Quote(text))
	case firstYearly:
		written = []string{written[0][5:], written[1][5:]}
		for d := first; ; d++ {
			if d.midnight().Year() != leapYear {
				d -= 366
			}
			_, month, day := d.midnight().Date()
			s.yearly[month] |= 1 << day
			if d == last {
				break
			}
		}
	case last < first:
		return "", fmt.Errorf("%s ends before it starts; write %s..%s", loose.Quote(text), last, first)
	default:
		s.ranges = append(s.ranges, dateRange{first, last})
	}
	return strings.Join(slices.Compact(written), ".."), nil
}

// leapYear stands in for "every year", because it has every month-day.
const leapYear = 2024

var (
	monthDay      = regexp.MustCompile(`^\d{1,2}-\d{1,2}$`)
	midnightStamp = regexp.MustCompile(`[T ]00:00(:00(\.0+)?)?Z?$`)
)

func parseListedDate(text string) (d Date, yearly bool, err error) {
	// Spreadsheets and YAML writers add a midnight to a date.
	text = midnightStamp.ReplaceAllString(strings.TrimSpace(text), "")
	if !monthDay.MatchString(text) {
		t, err := loose.ParseDate(text)
		return DateOf(t), false, err
	}
	t, err := loose.ParseDate(fmt.Sprint(leapYear, "-", text))
	if err != nil {
		return 0, true, fmt.Errorf("%s is not on the calendar; write the month first, like 12-25", loose.Quote(text))
	}
	return DateOf(t), true, nil
}
