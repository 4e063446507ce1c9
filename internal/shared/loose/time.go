package loose

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	clockTime   = regexp.MustCompile(`^(\d{1,2})(?::(\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?m\.?)?$`)
	dateAndTime = regexp.MustCompile(`^([\d/.-]+)(?:(?:T|\s+)(\d[\d:]*)([.,]\d+)?\s*([AP]M)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$`)
)

// ParseTimeOfDay reads 8:00, 08:00:00, 8am or 24:00 as the time since midnight.
func ParseTimeOfDay(text string) (time.Duration, error) {
	plain := strings.Join(strings.Fields(strings.ToLower(text)), " ")
	if m := clockTime.FindStringSubmatch(plain); m != nil && m[2]+m[4] != "" {
		hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
		valid := minute < 60 && second < 60
		if m[4] != "" {
			valid = valid && hour >= 1 && hour <= 12
			hour %= 12
		}
		if m[4] == "p" {
			hour += 12
		}
		if since := time.Duration(hour*3600+minute*60+second) * time.Second; valid && since <= Day {
			return since, nil
		}
	}
	return 0, fmt.Errorf("%s is not a time of day; write it like 08:00, 20:30 or 8pm", Quote(text))
}

// FormatTimeOfDay writes the time since midnight as 08:00, with seconds if it has any.
func FormatTimeOfDay(since time.Duration) string {
	seconds := int(since / time.Second)
	text := fmt.Sprintf("%02d:%02d", seconds/3600, seconds/60%60)
	if seconds%60 != 0 {
		text += fmt.Sprintf(":%02d", seconds%60)
	}
	return text
}

// ParseTime reads an RFC 3339 time, also with a space for the T and without
// seconds. Without an offset it is local to zone; a bare date is that day's start.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil && t.Year() >= firstYear && t.Year() <= lastYear {
		return t, nil
	}
	if IsSerialDate(text) {
		return time.Time{}, serialFault(text)
	}
	numeric, err := inNumbers(strings.TrimSpace(text))
	if err != nil {
		return time.Time{}, err
	}
	m := dateAndTime.FindStringSubmatch(strings.ToUpper(strings.Join(strings.Fields(numeric), " ")))
	if m == nil || !strings.ContainsAny(m[1], "-/.") {
		return time.Time{}, fmt.Errorf("%s is not a time; write it like 2026-12-25T08:00:00+01:00 or 2026-12-25 08:00", Quote(text))
	}
	wall, err := ParseDate(m[1])
	if err != nil {
		return time.Time{}, err
	}
	if m[2] != "" {
		since, err := ParseTimeOfDay(m[2] + m[4])
		if err != nil {
			return time.Time{}, err
		}
		wall = wall.Add(since)
	}
	if m[3] != "" {
		if strings.Count(m[2], ":") != 2 {
			return time.Time{}, fmt.Errorf("%s has a fraction but no seconds; write it like 08:30:15.5", Quote(text))
		}
		wall = wall.Add(time.Duration(atoi((m[3][1:] + "00000000")[:9])))
	}
	switch offset := strings.ReplaceAll(m[5], ":", ""); offset {
	case "":
		return LocalInstant(wall, zone), nil
	case "Z", "UTC":
		return wall, nil
	default:
		shift, err := time.Parse("-0700", (offset + "00")[:5])
		if err != nil {
			return time.Time{}, fmt.Errorf("%s has an impossible offset; write it like +01:00", Quote(text))
		}
		_, seconds := shift.Zone()
		return LocalInstant(wall, time.FixedZone("", seconds)), nil
	}
}

// LocalInstant returns the first instant at which the clock in zone reads what
// wall reads in UTC, or later. time.Date is no use here: in a gap it can land on
// the day before, and in a repeated hour its choice depends on the zone.
func LocalInstant(wall time.Time, zone *time.Location) time.Time {
	for from := wall.Add(-Day).In(zone); ; {
		_, offset := from.Zone()
		_, end := from.ZoneBounds()
		at := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		switch {
		case at.Before(from):
			return from
		case end.IsZero() || at.Before(end):
			return at
		case end.After(from):
			from = end
		default: // past the zone's table, ZoneBounds ends a leap year a day early
			from = from.Add(time.Hour)
			if !at.After(from) {
				return at
			}
		}
	}
}

// ParseWeekday reads an English day name, in full or short, in any letter case.
func ParseWeekday(text string) (time.Weekday, error) {
	word := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(text)), ".")
	var names []string
	for i := range 7 {
		day := time.Weekday((i + 1) % 7)
		name := strings.ToLower(day.String())
		if len(word) >= 2 && strings.HasPrefix(name+"s", word) {
			return day, nil
		}
		if len(word) <= 4 {
			name = name[:3]
		}
		names = append(names, name)
	}
	return 0, fmt.Errorf("%s is not a day of the week; %s", Quote(text), Hint(word, names))
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // the patterns admit digits only, and an absent part is 0
	return n
}
