package holidays

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	ics "github.com/arran4/golang-ical"
	"github.com/teambition/rrule-go"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// entry is a VEVENT. Its times are its own wall clock, held as UTC, because a
// holiday is a date wherever it is read.
type entry struct {
	*calendar
	event     *ics.VEvent
	zoneName  string // of its start; empty for the calendar's
	name, uid string
	cancelled bool
	allDay    bool
	occurrence
}

type occurrence struct {
	start  time.Time
	length time.Duration
}

// stamp is a date or a time as it is written.
type stamp struct {
	time.Time
	dateOnly, inUTC bool
}

var stampMarks = strings.NewReplacer("-", "", ":", "")

func parseStamp(text string) (stamp, error) {
	plain := strings.ToUpper(stampMarks.Replace(strings.TrimSpace(text)))
	for _, layout := range []string{"20060102", "20060102T150405", "20060102T150405Z"} {
		if t, err := time.Parse(layout, plain); err == nil {
			return stamp{t, len(layout) == len("20060102"), strings.HasSuffix(layout, "Z")}, nil
		}
	}
	return stamp{}, fmt.Errorf("%s is not a date; it should look like 20261225", loose.Quote(text))
}

func (e *entry) value(name ics.ComponentProperty) string {
	return valueOf(&e.event.ComponentBase, name)
}

func parameter(p *ics.IANAProperty, name string) string {
	if p != nil {
		for key, values := range p.ICalParameters {
			if strings.EqualFold(key, name) {
				return strings.Join(values, ",")
			}
		}
	}
	return ""
}

// read returns a time on the entry's own clock. zoneName is the TZID beside it, if any.
func (e *entry) read(text, zoneName string) (time.Time, error) {
	s, err := parseStamp(text)
	if err != nil || s.dateOnly || !s.inUTC && (zoneName == "" || zoneName == e.zoneName) {
		return s.Time, err
	}
	instant := s.Time
	if !s.inUTC {
		instant = e.zone(zoneName).instant(s.Time)
	}
	wall := e.zone(e.zoneName).wall(instant)
	// Beside whole days a time stands for a date. Some programs mean the local midnight, and others just add a time.
	if hour, minute, _ := wall.Add(time.Minute).Clock(); e.allDay && (hour != 0 || minute > 1) {
		return s.Time, nil
	}
	return wall, nil
}

func (e *entry) readProperty(name ics.ComponentProperty) (time.Time, error) {
	return e.read(e.value(name), parameter(e.event.GetProperty(name), "TZID"))
}

func (e *entry) readTimes() (err error) {
	if e.value("DTSTART") == "" {
		return errors.New("it has no DTSTART")
	}
	start, err := parseStamp(e.value("DTSTART"))
	if err != nil {
		return err
	}
	e.allDay, e.zoneName = start.dateOnly, parameter(e.event.GetProperty("DTSTART"), "TZID")
	if e.start, err = e.readProperty("DTSTART"); err != nil {
		return err
	}
	if end := e.value("DTEND"); end != "" {
		e.length, err = e.lengthTo(e.start, end, parameter(e.event.GetProperty("DTEND"), "TZID"))
	} else if duration := e.value("DURATION"); duration != "" {
		e.length, err = e.lengthTo(e.start, duration, "")
	}
	wholeDays, atMidnight := e.length > 0 && e.length%loose.Day == 0, e.start.Equal(e.start.Truncate(loose.Day))
	if start.inUTC && wholeDays && !atMidnight && e.zoneName == "" && e.ownZoneName() == "" {
		e.warn("whole days are given in UTC, and the calendar names no zone, so each takes in a day too many; " +
			"add a line such as X-WR-TIMEZONE:Europe/Berlin")
	}
	return err
}

// lengthTo reads an end or a duration.
func (e *entry) lengthTo(start time.Time, end, zoneName string) (length time.Duration, err error) {
	if strings.ContainsAny(end, "Pp") {
		length, err = loose.ParseDuration(strings.TrimPrefix(end, "+"), 0)
	} else {
		var until time.Time
		until, err = e.read(end, zoneName)
		length = until.Sub(start)
	}
	if err == nil && length < 0 {
		err = errors.New("it ends before it starts")
	}
	return length, err
}

// listed reads the RDATEs or the EXDATEs. A period has a length of its own.
func (e *entry) listed(name ics.ComponentProperty) (all []occurrence, err error) {
	for _, p := range e.event.GetProperties(name) {
		for _, text := range strings.FieldsFunc(p.Value, func(r rune) bool { return r == ',' || r == ' ' }) {
			o, zoneName := e.occurrence, parameter(p, "TZID")
			start, end, isPeriod := strings.Cut(text, "/")
			if o.start, err = e.read(start, zoneName); err == nil && isPeriod {
				o.length, err = e.lengthTo(o.start, end, zoneName)
			}
			if err != nil {
				return nil, err
			}
			all = append(all, o)
		}
	}
	return all, nil
}

var (
	untilPart  = regexp.MustCompile(`(?:^|;)UNTIL=([^;]*)`)
	vendorPart = regexp.MustCompile(`(?:^|;)X-[^;]*`)
)

// ruled expands the RRULEs or the EXRULEs, up to horizon.
func (e *entry) ruled(name ics.ComponentProperty, horizon time.Time) (all []occurrence, err error) {
	for _, p := range e.event.GetProperties(name) {
		text, until := vendorPart.ReplaceAllString(strings.ToUpper(strings.ReplaceAll(p.Value, " ", "")), ""), horizon
		if m := untilPart.FindStringSubmatch(text); m != nil {
			if until, err = e.read(m[1], ""); err != nil {
				return nil, fmt.Errorf("its %s cannot be read: %w", name, err)
			}
			if written, _ := parseStamp(m[1]); written.dateOnly {
				until = until.Add(loose.Day - time.Second)
			}
		}
		option, err := rrule.StrToROption(strings.Trim(untilPart.ReplaceAllString(text, ""), ";"))
		if err != nil {
			return nil, fmt.Errorf("its %s cannot be read: %w", name, err)
		}
		if option.Freq > rrule.DAILY {
			return nil, errors.New("it recurs more often than daily, which no holiday does; leave it out with --exclude")
		}
		option.Dtstart, option.Until = e.start, slices.MinFunc([]time.Time{until, horizon}, time.Time.Compare)
		option.Byhour, option.Byminute, option.Bysecond = nil, nil, nil
		rule, err := rrule.NewRRule(*option)
		if err != nil {
			return nil, fmt.Errorf("its %s cannot be read: %w", name, err)
		}
		for _, start := range rule.All() {
			all = append(all, occurrence{start, e.length})
		}
	}
	return all, nil
}

// override is an entry that replaces one occurrence of a series, or with onward that and all later ones.
type override struct {
	*entry
	replaces time.Time
	onward   bool
}

func (e *entry) readOverrides(entries []*entry) (overrides []override, err error) {
	for _, other := range entries {
		id := other.event.GetProperty("RECURRENCE-ID")
		o := override{entry: other, onward: strings.EqualFold(parameter(id, "RANGE"), "THISANDFUTURE")}
		if o.replaces, err = e.read(id.Value, parameter(id, "TZID")); err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	slices.SortFunc(overrides, func(a, b override) int { return a.replaces.Compare(b.replaces) })
	return overrides, nil
}

// expand returns the occurrences of a series, but for those that are excluded or that an override stands for itself.
func (e *entry) expand(horizon time.Time, replacements []*entry) (events []Event, err error) {
	overrides, err := e.readOverrides(replacements)
	if err != nil {
		return nil, err
	}
	removed, reach := map[rules.Date]bool{}, horizon
	for _, o := range overrides {
		removed[rules.DateOf(o.replaces)] = true
		if pulled := horizon.Add(o.replaces.Sub(o.start)); o.onward && !o.cancelled && pulled.After(reach) {
			reach = pulled
		}
	}
	ruled, ruleErr := e.ruled("RRULE", reach)
	listed, listErr := e.listed("RDATE")
	ruledOut, exruleErr := e.ruled("EXRULE", reach)
	listedOut, exdateErr := e.listed("EXDATE")
	if err := errors.Join(ruleErr, listErr, exruleErr, exdateErr); err != nil {
		return nil, err
	}
	for _, o := range slices.Concat(ruledOut, listedOut) {
		removed[rules.DateOf(o.start)] = true
	}
	for _, original := range slices.Concat([]occurrence{e.occurrence}, ruled, listed) {
		now, governing := original, e
		for _, o := range overrides {
			if o.onward && !original.start.Before(o.replaces) {
				now, governing = occurrence{original.start.Add(o.start.Sub(o.replaces)), o.length}, o.entry
			}
		}
		if !removed[rules.DateOf(original.start)] && !governing.cancelled {
			events = append(events, now.named(governing.name))
		}
	}
	return events, nil
}

// named takes the end as exclusive.
func (o occurrence) named(name string) Event {
	return Event{rules.DateOf(o.start), rules.DateOf(o.start.Add(max(o.length-time.Second, 0))), name}
}
