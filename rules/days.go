package rules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// last stands for "last" among ordinals.
const last = -1

type nthWeekday struct {
	week int
	day  time.Weekday
}

// days holds the fields of scheduleConstraints. A nil list does not restrict.
type days struct {
	weekdays        []time.Weekday
	monthDays       []int
	weeks           []nthWeekday
	businessDays    []int
	allowed         *dateSet
	excluded        dateSet
	excludeHolidays bool
	holidays        *dateSet
}

// dayField names the field that forbids a day.
type dayField int

const (
	noField dayField = iota
	weekdayField
	monthDayField
	weekField
	allowedField
	excludedField
	holidayField
	businessDayField
)

func (r *days) forbids(d Date) dayField {
	switch {
	case r.weekdays != nil && !slices.Contains(r.weekdays, d.Weekday()):
		return weekdayField
	case r.monthDays != nil && !r.isMonthDay(d):
		return monthDayField
	case r.weeks != nil && !r.isNthWeekday(d):
		return weekField
	case r.allowed != nil && !r.allowed.has(d):
		return allowedField
	case r.excluded.has(d):
		return excludedField
	case r.excludeHolidays && r.holidays.has(d):
		return holidayField
	case r.businessDays != nil && !r.isNthBusinessDay(d):
		return businessDayField
	default:
		return noField
	}
}

func (r *days) isMonthDay(d Date) bool {
	day := d.midnight().Day()
	return slices.Contains(r.monthDays, day) || day == d.daysInMonth() && slices.Contains(r.monthDays, last)
}

func (r *days) isNthWeekday(d Date) bool {
	day := d.midnight().Day()
	return slices.Contains(r.weeks, nthWeekday{(day + 6) / 7, d.Weekday()}) ||
		day+7 > d.daysInMonth() && slices.Contains(r.weeks, nthWeekday{last, d.Weekday()})
}

func (r *days) isBusinessDay(d Date) bool {
	return d.Weekday() != time.Saturday && d.Weekday() != time.Sunday && !r.holidays.has(d)
}

func (r *days) isNthBusinessDay(d Date) bool {
	if !r.isBusinessDay(d) {
		return false
	}
	first := d - Date(d.midnight().Day()-1)
	nth, total := 0, 0
	for other, end := first, first+Date(d.daysInMonth()); other < end; other++ {
		if r.isBusinessDay(other) {
			total++
		}
		if other == d {
			nth = total
		}
	}
	return slices.Contains(r.businessDays, nth) || nth == total && slices.Contains(r.businessDays, last)
}

// explain says why field forbids d.
func (r *days) explain(field dayField, d Date) string {
	switch field {
	case weekdayField:
		return d.Weekday().String() + " is not one of " + listOf(r.weekdays, shortDay)
	case excludedField:
		return d.String() + " is an excluded date"
	case holidayField:
		return d.String() + " is a holiday"
	default:
		return d.String() + " is not " + r.describeField(field)
	}
}

func (r *days) describeField(field dayField) string {
	switch field {
	case monthDayField:
		return "the " + listOf(r.monthDays, ordinal) + " day of the month"
	case weekField:
		return "the " + listOf(r.weeks, func(w nthWeekday) string { return ordinal(w.week) + " " + w.day.String() }) + " of the month"
	case businessDayField:
		return "the " + listOf(r.businessDays, ordinal) + " business day of the month"
	default:
		return "one of " + listOf(r.allowed.written, strings.TrimSpace)
	}
}

func (r *days) describe() []string {
	var parts []string
	if r.weekdays != nil {
		parts = append(parts, "on "+listOf(r.weekdays, time.Weekday.String))
	}
	for field, given := range []bool{
		monthDayField: r.monthDays != nil, weekField: r.weeks != nil,
		allowedField: r.allowed != nil, businessDayField: r.businessDays != nil,
	} {
		if given {
			parts = append(parts, "only on "+r.describeField(dayField(field)))
		}
	}
	if r.excluded.written != nil {
		parts = append(parts, "not on "+listOf(r.excluded.written, strings.TrimSpace))
	}
	if r.excludeHolidays {
		parts = append(parts, "not on holidays")
	}
	return parts
}

func listOf[T any](items []T, name func(T) string) string {
	const mostListed = 12
	var names []string
	for _, item := range items[:min(len(items), mostListed)] {
		names = append(names, name(item))
	}
	if len(items) > mostListed {
		names = append(names, fmt.Sprintf("and %d more", len(items)-mostListed))
	}
	return strings.Join(names, ", ")
}

func ordinal(n int) string {
	switch {
	case n == last:
		return "last"
	case n%10 >= 1 && n%10 <= 3 && n/10 != 1:
		return strconv.Itoa(n) + [...]string{1: "st", 2: "nd", 3: "rd"}[n%10]
	default:
		return strconv.Itoa(n) + "th"
	}
}

// canHold reports whether any day satisfies all fields. It does not depend on
// today's date, so rules that once loaded always load.
func (r *days) canHold() bool {
	var candidates []dateRange
	if r.allowed != nil {
		candidates = slices.Clone(r.allowed.ranges)
	}
	if r.allowed == nil || r.allowed.recurs() {
		// Dates and weekdays repeat every 28 years.
		first := DateOf(time.Date(leapYear, 1, 1, 0, 0, 0, 0, time.UTC))
		candidates = append(candidates, dateRange{first, first + 28*366})
	}
	for _, span := range candidates {
		for d := span.first; d <= span.last; d++ {
			if r.forbids(d) == noField {
				return true
			}
		}
	}
	return false
}

func readDays(v loose.Value, holidays *dateSet) days {
	r := days{holidays: holidays}
	if !v.Object("allowedDaysOfWeek", "allowedDaysOfMonth", "allowedWeeksOfMonth", "allowedBusinessDaysOfMonth",
		"allowedDates", "excludedDates", "excludeHolidays", "timezone") {
		return r
	}
	r.weekdays = readAllowed(v.Field("allowedDaysOfWeek"), readWeekday)
	r.monthDays = readAllowed(v.Field("allowedDaysOfMonth"), func(v loose.Value) int { return readOrdinal(v, 31) })
	r.businessDays = readAllowed(v.Field("allowedBusinessDaysOfMonth"), func(v loose.Value) int { return readOrdinal(v, 23) })
	r.weeks = readAllowed(v.Field("allowedWeeksOfMonth"), func(v loose.Value) (nth nthWeekday) {
		if v.Object("week", "dayOfWeek") {
			nth = nthWeekday{readOrdinal(v.Field("week").Required(), 5), readWeekday(v.Field("dayOfWeek").Required())}
		}
		return nth
	})
	if dates := v.Field("allowedDates"); allowedItems(dates) != nil {
		r.allowed = new(readDates(dates))
	}
	r.excluded = readDates(v.Field("excludedDates"))
	r.excludeHolidays = v.Field("excludeHolidays").Bool(false)
	return r
}

func allowedItems(v loose.Value) []loose.Value {
	items := v.Items()
	if v.Given() && len(items) == 0 {
		v.Errorf("is empty, which allows nothing; list at least one entry, or remove the field to allow all")
		return nil
	}
	return items
}

func readAllowed[T comparable](v loose.Value, read func(loose.Value) T) []T {
	var entries []T
	for _, item := range allowedItems(v) {
		if entry := read(item); !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	return entries
}

func readWeekday(v loose.Value) time.Weekday {
	day, ok := loose.As(v, loose.ParseWeekday)
	if ok {
		v.Respell(loose.Text, shortDay(day))
	}
	return day
}

func readOrdinal(v loose.Value, most int) int {
	n, ok := loose.As(v, func(text string) (int, error) {
		word := strings.ToLower(strings.TrimSpace(text))
		if word == "last" {
			return last, nil
		}
		for n := 1; n <= most; n++ {
			if strings.TrimSuffix(strings.TrimLeft(word, "0"), ".0") == strconv.Itoa(n) || word == ordinal(n) || n == 1 && word == "first" {
				return n, nil
			}
		}
		return 0, fmt.Errorf("%s is not allowed here; write 1 to %d, first or last", loose.Quote(text), most)
	})
	if ok && n == last {
		v.Respell(loose.Text, "last")
	} else if ok {
		v.Respell(loose.Number, strconv.Itoa(n))
	}
	return n
}
