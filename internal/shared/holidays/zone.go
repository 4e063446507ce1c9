package holidays

import (
	"slices"
	"strings"
	"time"

	ics "github.com/arran4/golang-ical"
	"github.com/teambition/rrule-go"
)

// zone gives the offset from UTC at an instant.
type zone func(instant time.Time) time.Duration

func utc(time.Time) time.Duration { return 0 }

// wall returns what the zone's clocks read at an instant, held as UTC.
func (z zone) wall(instant time.Time) time.Time { return instant.Add(z(instant)) }

func (z zone) instant(wall time.Time) time.Time { return wall.Add(-z(wall.Add(-z(wall)))) }

// zones finds the zones of one calendar by name.
type zones struct {
	calendar *ics.Calendar
	until    time.Time // no later instant matters
	found    map[string]zone
}

// named prefers the IANA data, which is complete, to the calendar's own VTIMEZONE. It returns nil if neither has the name.
func (zs *zones) named(name string) zone {
	name = strings.Trim(name, `" `)
	if _, known := zs.found[name]; !known {
		zs.found[name] = ianaZone(name)
		for _, defined := range zs.calendar.Timezones() {
			if zs.found[name] == nil && strings.EqualFold(valueOf(&defined.ComponentBase, "TZID"), name) {
				zs.found[name] = zs.define(defined)
			}
		}
	}
	return zs.found[name]
}

// ianaZone also finds a name behind a vendor's prefix, as in /vendor.example/2005/Europe/Berlin.
func ianaZone(name string) zone {
	for rest, more := name, true; more; _, rest, more = strings.Cut(rest, "/") {
		if location, err := time.LoadLocation(rest); err == nil && rest != "" && rest != "Local" {
			return func(instant time.Time) time.Duration {
				_, seconds := instant.In(location).Zone()
				return time.Duration(seconds) * time.Second
			}
		}
	}
	return nil
}

// shift is one change of a zone's offset.
type shift struct {
	at       time.Time
	from, to time.Duration
}

func (zs *zones) define(defined *ics.VTimezone) zone {
	var shifts []shift
	for _, part := range defined.Components {
		switch observance := part.(type) {
		case *ics.Standard:
			shifts = append(shifts, zs.shifts(&observance.ComponentBase)...)
		case *ics.Daylight:
			shifts = append(shifts, zs.shifts(&observance.ComponentBase)...)
		}
	}
	if shifts == nil {
		return nil
	}
	slices.SortFunc(shifts, func(a, b shift) int { return a.at.Compare(b.at) })
	return func(instant time.Time) time.Duration {
		i, exact := slices.BinarySearchFunc(shifts, instant, func(s shift, t time.Time) int { return s.at.Compare(t) })
		switch {
		case exact:
			return shifts[i].to
		case i == 0:
			return shifts[0].from
		default:
			return shifts[i-1].to
		}
	}
}

// shifts returns nothing for an observance that cannot be read.
func (zs *zones) shifts(observance *ics.ComponentBase) (shifts []shift) {
	from, fromOK := parseOffset(valueOf(observance, "TZOFFSETFROM"))
	to, toOK := parseOffset(valueOf(observance, "TZOFFSETTO"))
	start, err := parseStamp(valueOf(observance, "DTSTART"))
	if !fromOK || !toOK || err != nil {
		return nil
	}
	onsets := []time.Time{start.Time}
	for _, p := range observance.GetProperties("RDATE") {
		for text := range strings.SplitSeq(p.Value, ",") {
			if onset, err := parseStamp(text); err == nil {
				onsets = append(onsets, onset.Time)
			}
		}
	}
	if option, err := rrule.StrToROption(valueOf(observance, "RRULE")); err == nil && option.Freq == rrule.YEARLY {
		option.Dtstart = start.Time
		// Outlook begins in 1601, and the library goes no more than 290 years from the start.
		if option.Count == 0 && start.Year() < 1970 {
			option.Dtstart = start.AddDate(1970-start.Year(), 0, 0)
		}
		option.Until = option.Until.Add(from)
		if option.Until.Year() <= 1 || option.Until.After(zs.until) {
			option.Until = zs.until
		}
		option.Byhour, option.Byminute, option.Bysecond = nil, nil, nil
		if rule, err := rrule.NewRRule(*option); err == nil {
			onsets = append(onsets, rule.All()...)
		}
	}
	for _, onset := range onsets {
		shifts = append(shifts, shift{onset.Add(-from), from, to})
	}
	return shifts
}

func parseOffset(text string) (time.Duration, bool) {
	t, err := time.Parse("-070000", (strings.ReplaceAll(text, ":", "") + "0000000")[:7])
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second, err == nil
}

func valueOf(component *ics.ComponentBase, name ics.ComponentProperty) string {
	if p := component.GetProperty(name); p != nil {
		return strings.TrimSpace(p.Value)
	}
	return ""
}
