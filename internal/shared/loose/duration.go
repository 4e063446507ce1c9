package loose

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is the length of "1d": always 24 hours.
const Day = 24 * time.Hour

// longestDuration keeps sums of durations far from overflow.
const longestDuration = 50 * 365 * Day

var (
	durationPart = regexp.MustCompile(`^(\d+(?:\.\d+)?|\.\d+)\s*([a-zA-Z]+)[\s,]*`)
	isoDuration  = regexp.MustCompile(`^P(?:([\d.]+)W)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?$`)
	plainNumber  = regexp.MustCompile(`^(\d+(\.\d+)?|\.\d+)$`)
)

func durationUnit(name string) time.Duration {
	switch strings.ToLower(name) {
	case "ms", "msec", "millisecond", "milliseconds":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return Day
	case "w", "week", "weeks":
		return 7 * Day
	default:
		return 0
	}
}

// ParseDuration reads 90s, 1h30m, 3d, "2 hours" or PT5M, with an optional minus
// sign, to the millisecond. A bare number counts in bareUnit; if that is 0 it is refused.
func ParseDuration(text string, bareUnit time.Duration) (time.Duration, error) {
	rest, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
	var total float64
	ok := true
	switch {
	case plainNumber.MatchString(rest):
		if bareUnit == 0 {
			return 0, fmt.Errorf("%s has no unit; write %[2]ss, %[2]sm or %[2]sh", Quote(text), rest[:min(len(rest), 20)])
		}
		count, _ := strconv.ParseFloat(rest, 64)
		total = count * float64(bareUnit)
	case strings.HasPrefix(strings.ToUpper(rest), "P"):
		total, ok = sumISO(strings.ToUpper(rest))
	default:
		total, ok = sumParts(rest)
	}
	switch {
	case !ok:
		return 0, fmt.Errorf(
			"%s is not a duration; write it like 90s, 1h30m, 3d or PT5M (months and years have no fixed length)", Quote(text))
	case total > float64(longestDuration):
		return 0, fmt.Errorf("%s is longer than 50 years", Quote(text))
	case total > 0 && total < float64(time.Millisecond):
		return 0, fmt.Errorf("%s is shorter than 1ms", Quote(text))
	case negative:
		total = -total
	}
	return time.Duration(total).Round(time.Millisecond), nil
}

func sumISO(text string) (total float64, ok bool) {
	m := isoDuration.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	for i, unit := range []time.Duration{7 * Day, Day, time.Hour, time.Minute, time.Second} {
		if m[i+1] == "" {
			continue
		}
		count, err := strconv.ParseFloat(m[i+1], 64)
		if err != nil {
			return 0, false
		}
		total, ok = total+count*float64(unit), true
	}
	return total, ok
}

func sumParts(text string) (total float64, ok bool) {
	previous := longestDuration
	for text != "" {
		m := durationPart.FindStringSubmatch(text)
		if m == nil {
			return 0, false
		}
		unit := durationUnit(m[2])
		// A lone "1M" may mean a month.
		if unit == 0 || unit >= previous || m[2] == "M" && !ok {
			return 0, false
		}
		count, _ := strconv.ParseFloat(m[1], 64)
		total, ok, previous = total+count*float64(unit), true, unit
		text = text[len(m[0]):]
	}
	return total, ok
}

// FormatDuration writes d the short way that ParseDuration reads: 1h30m, 3d, 200ms.
func FormatDuration(d time.Duration) string {
	if d < 0 {
		return "-" + FormatDuration(-d)
	}
	var out []byte
	for _, name := range [...]string{"d", "h", "m", "s", "ms"} {
		if unit := durationUnit(name); d >= unit {
			out = append(strconv.AppendInt(out, int64(d/unit), 10), name...)
			d %= unit
		}
	}
	if out == nil {
		return "0s"
	}
	return string(out)
}
