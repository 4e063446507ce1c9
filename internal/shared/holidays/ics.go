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

// entry is a VEVENT. Its times are the calendar's own wall clock, held as UTC,
// because a holiday is a date wherever it is read.
type entry struct {
	event     *ics.VEvent
	zone      *time.Location // in which a time given in UTC is read
	name, uid string
	start     time.Time
	allDay    bool
	length    time.Duration
}

var calendarBounds = regexp.MustCompile(`(?is)BEGIN:VCALENDAR.*?END:VCALENDAR`)

func readCalendar(text string, q Query) ([]Event, error) {
	calendars := calendarBounds.FindAllString(unfolder.Replace(text), -1)
	if calendars == nil {
		return nil, rules.Problems{{Message: "the calendar has no END:VCALENDAR, so it is cut short; export it again"}}
	}
	var events []Event
	var problems rules.Problems
	for _, one := range calendars {
		calendar, err := ics.ParseCalendar(strings.NewReader(tidy(one)))
		if err != nil {
			return nil, rules.Problems{{Message: "not a valid calendar: " + err.Error()}}
		}
		found, faults := expandAll(calendar, q)
		events, problems = append(events, found...), append(problems, faults...)
	}
	if problems != nil {
		return nil, problems
	}
	return events, nil
}

var spaceAfterName = regexp.MustCompile(`^([\w-]+) *(;[^:" ]*)? *([:;])`)

// tidy drops blank lines and trailing spaces, and writes names in capitals as the parser wants them.
func tidy(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		line = spaceAfterName.ReplaceAllString(line, "$1$2$3")
		end := strings.IndexAny(line+":", ":;")
		if name := strings.ToUpper(line[:end]); name == "BEGIN" || name == "END" {
			end = len(line)
		}
		out.WriteString(strings.ToUpper(line[:end]) + line[end:] + "\n")
	}
	return out.String()
}

func expandAll(calendar *ics.Calendar, q Query) (events []Event, problems rules.Problems) {
	zone := time.UTC
	for _, p := range calendar.CalendarProperties {
		if named, err := time.LoadLocation(p.Value); p.IANAToken == "X-WR-TIMEZONE" && err == nil {
			zone = named
		}
	}
	note := func(e *entry, err error) {
		if err != nil && q.selects(e.name) {
			problems = append(problems, rules.Problem{Field: "event " + loose.Quote(e.name), Message: err.Error()})
		}
	}
	var entries []*entry
	overrides := map[string][]*entry{}
	for _, event := range calendar.Events() {
		e := &entry{event: event, zone: zone}
		e.name, e.uid = strings.Join(strings.Fields(e.value("SUMMARY")), " "), e.value("UID")
		if e.value("RECURRENCE-ID") != "" {
			overrides[e.uid] = append(overrides[e.uid], e)
		}
		if strings.EqualFold(e.value("STATUS"), "CANCELLED") {
			continue
		}
		if err := e.readTimes(); err != nil {
			note(e, err)
		} else {
			entries = append(entries, e)
		}
	}
	for _, e := range entries {
		found, err := e.expand(q, overrides[e.uid])
		note(e, err)
		events = append(events, found...)
	}
	return events, problems
}

func (e *entry) value(name ics.ComponentProperty) string {
	if p := e.event.GetProperty(name); p != nil {
		return p.Value
	}
	return ""
}

func (e *entry) parseTime(text string) (t time.Time, dateOnly bool, err error) {
	text, _, _ = strings.Cut(strings.NewReplacer("-", "", ":", "").Replace(strings.TrimSpace(text)), "/")
	for _, layout := range []string{"20060102", "20060102T150405", "20060102T150405Z"} {
		if t, err = time.Parse(layout, text); err != nil {
			continue
		}
		if strings.HasSuffix(layout, "Z") && !e.allDay {
			_, offset := t.In(e.zone).Zone()
			t = t.Add(time.Duration(offset) * time.Second)
		}
		return t, len(layout) == len("20060102"), nil
	}
	return t, false, fmt.Errorf("%s is not a date; it should look like 20261225", loose.Quote(text))
}

func (e *entry) readTimes() (err error) {
	start := e.event.GetProperty("DTSTART")
	if start == nil {
		return errors.New("it has no DTSTART")
	}
	for _, name := range start.ICalParameters["TZID"] {
		if zone, err := time.LoadLocation(name); err == nil {
			e.zone = zone
		}
	}
	if e.start, e.allDay, err = e.parseTime(start.Value); err != nil {
		return err
	}
	if end := e.value("DTEND"); end != "" {
		var until time.Time
		until, _, err = e.parseTime(end)
		e.length = until.Sub(e.start)
	} else if duration := e.value("DURATION"); duration != "" {
		e.length, err = loose.ParseDuration(strings.TrimPrefix(duration, "+"), 0)
	}
	if err == nil && e.length < 0 {
		return errors.New("it ends before it starts")
	}
	return err
}

func (e *entry) datesOf(name ics.ComponentProperty) (times []time.Time, err error) {
	for _, p := range e.event.GetProperties(name) {
		for text := range strings.SplitSeq(p.Value, ",") {
			t, _, err := e.parseTime(text)
			if err != nil {
				return nil, err
			}
			times = append(times, t)
		}
	}
	return times, nil
}

// expand returns the occurrences of an entry, without those that an EXDATE or an override takes out.
func (e *entry) expand(q Query, overrides []*entry) (events []Event, err error) {
	starts, removed := []time.Time{e.start}, []time.Time(nil)
	if e.value("RECURRENCE-ID") == "" {
		if starts, err = e.recurrences((q.Until + 1).At(0, time.UTC)); err != nil {
			return nil, err
		}
		if removed, err = e.datesOf("EXDATE"); err != nil {
			return nil, err
		}
		for _, override := range overrides {
			t, _, err := e.parseTime(override.value("RECURRENCE-ID"))
			if err != nil {
				return nil, err
			}
			removed = append(removed, t)
		}
	}
	for _, start := range starts {
		if !slices.ContainsFunc(removed, func(t time.Time) bool { return rules.DateOf(t) == rules.DateOf(start) }) {
			// The end is exclusive.
			events = append(events, Event{rules.DateOf(start), rules.DateOf(start.Add(max(e.length-time.Second, 0))), e.name})
		}
	}
	return events, nil
}

func (e *entry) recurrences(until time.Time) ([]time.Time, error) {
	starts, err := e.datesOf("RDATE")
	starts = append(starts, e.start)
	for _, p := range e.event.GetProperties("RRULE") {
		option, ruleErr := rrule.StrToROption(strings.ToUpper(strings.Trim(p.Value, "; ")))
		if ruleErr != nil {
			return nil, fmt.Errorf("its RRULE cannot be read: %w", ruleErr)
		}
		if option.Freq > rrule.DAILY {
			return nil, errors.New("it recurs more often than daily, which no holiday does; leave it out with --exclude")
		}
		if option.Dtstart = e.start; !e.allDay && !option.Until.IsZero() {
			_, offset := option.Until.In(e.zone).Zone()
			option.Until = option.Until.Add(time.Duration(offset) * time.Second)
		}
		if option.Until.IsZero() || option.Until.After(until) {
			option.Until = until
		}
		option.Byhour, option.Byminute, option.Bysecond = nil, nil, nil
		rule, ruleErr := rrule.NewRRule(*option)
		if ruleErr != nil {
			return nil, fmt.Errorf("its RRULE cannot be read: %w", ruleErr)
		}
		starts = append(starts, rule.All()...)
	}
	return starts, err
}
