package holidays

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	ics "github.com/arran4/golang-ical"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

var (
	calendarBounds = regexp.MustCompile(`(?ims)BEGIN:VCALENDAR.*?^\s*END:VCALENDAR`)
	calendarStart  = regexp.MustCompile(`(?im)^\s*(END:VCALENDAR)?BEGIN:VCALENDAR`)
)

func readCalendars(text string, q Query, warn func(string)) ([]Event, error) {
	text = unfolder.Replace(text)
	texts := calendarBounds.FindAllString(text, -1)
	if texts == nil || len(calendarStart.FindAllStringIndex(text, -1)) > len(texts) {
		return nil, rules.Problems{{Message: "the calendar has no END:VCALENDAR, so it is cut short; export it again"}}
	}
	var events []Event
	var problems rules.Problems
	for _, one := range texts {
		parsed, err := ics.ParseCalendar(strings.NewReader(tidy(one)))
		if err != nil {
			return nil, rules.Problems{{Message: "not a valid calendar: " + err.Error()}}
		}
		c := &calendar{zones: zones{parsed, (q.Until + 366).At(0, time.UTC), map[string]zone{}}, warn: warn}
		found, faults := c.expandAll(q)
		events, problems = append(events, found...), append(problems, faults...)
	}
	if problems != nil {
		return nil, problems
	}
	return events, nil
}

var (
	spaceAfterName = regexp.MustCompile(`^([\w-]+) *(;[^:" ]*)? *([:;])`)
	emptyProperty  = regexp.MustCompile(`^[\w-]+(;[^:]*)?:$`)
	// Nothing else bears on an event's days or name, so nothing else can refuse the file.
	usedProperty = regexp.MustCompile(`(?i)^(BEGIN|END|X-WR-TIMEZONE|TZID|TZOFFSETFROM|TZOFFSETTO|UID|SEQUENCE|STATUS|SUMMARY|` +
		`DTSTART|DTEND|DURATION|RRULE|RDATE|EXRULE|EXDATE|RECURRENCE-ID)[:;]|^(DTSTART|DTEND|RRULE|RDATE|EXDATE)\b`)
)

// tidy makes a public feed what the parser wants: no blank lines, trailing spaces,
// empty or unused properties, names in capitals, and the calendar's own properties first.
func tidy(text string) string {
	var own, components strings.Builder
	depth := 0
	for line := range strings.Lines(text) {
		line = spaceAfterName.ReplaceAllString(strings.TrimSpace(strings.Map(blankControl, line)), "$1$2$3")
		if !usedProperty.MatchString(line) || emptyProperty.MatchString(line) {
			continue
		}
		end := strings.IndexAny(line+":", ":;")
		name := strings.ToUpper(line[:end])
		if name == "BEGIN" || name == "END" {
			line = strings.ToUpper(strings.Join(strings.Fields(line), ""))
		}
		if name == "BEGIN" {
			depth++
		}
		line = name + line[min(end, len(line)):] + "\n"
		if depth == 1 && name != "END" {
			own.WriteString(line)
		} else {
			components.WriteString(line)
		}
		if name == "END" {
			depth--
		}
	}
	return own.String() + components.String()
}

// blankControl keeps a stray character in a description from refusing the whole file.
func blankControl(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// calendar is what the entries of one VCALENDAR share.
type calendar struct {
	zones zones
	warn  func(string)
}

func (c *calendar) ownZoneName() string {
	for _, p := range c.zones.calendar.CalendarProperties {
		if p.IANAToken == "X-WR-TIMEZONE" {
			return p.Value
		}
	}
	return ""
}

// zone returns the calendar's own zone for no name, and UTC if it has none.
func (c *calendar) zone(name string) zone {
	name = cmp.Or(name, c.ownZoneName())
	if name == "" {
		return utc
	}
	if z := c.zones.named(name); z != nil {
		return z
	}
	c.warn(fmt.Sprintf("the calendar does not define its zone %s, so UTC was used; check the first and last dates", loose.Quote(name)))
	return utc
}

// entries leaves out each event that the calendar also has in a later revision.
func (c *calendar) entries() (entries []*entry) {
	var all []*entry
	latest := map[string]int{}
	revision := func(e *entry) (key string, sequence int) {
		sequence, _ = strconv.Atoi(e.value("SEQUENCE"))
		return e.uid + "\n" + e.value("RECURRENCE-ID"), sequence
	}
	for _, event := range c.zones.calendar.Events() {
		e := &entry{calendar: c, event: event}
		e.name, e.uid = strings.Join(strings.Fields(e.value("SUMMARY")), " "), e.value("UID")
		e.cancelled = strings.EqualFold(e.value("STATUS"), "CANCELLED")
		key, sequence := revision(e)
		all, latest[key] = append(all, e), max(latest[key], sequence)
	}
	for _, e := range all {
		if key, sequence := revision(e); e.uid == "" || sequence >= latest[key] {
			entries = append(entries, e)
		}
	}
	return entries
}

func (c *calendar) expandAll(q Query) (events []Event, problems rules.Problems) {
	note := func(e *entry, err error) bool {
		if err != nil && q.selects(e.name) {
			problems = append(problems, rules.Problem{Field: "event " + loose.Quote(e.name), Message: err.Error()})
		}
		return err == nil
	}
	var series []*entry
	overrides, names := map[string][]*entry{}, map[string]string{}
	entries := c.entries()
	for _, e := range entries {
		if e.value("RECURRENCE-ID") == "" {
			names[e.uid] = e.name
		}
	}
	for _, e := range entries {
		if e.value("RECURRENCE-ID") == "" {
			if !e.cancelled && note(e, e.readTimes()) {
				series = append(series, e)
			}
			continue
		}
		e.name = cmp.Or(e.name, names[e.uid])
		e.cancelled = e.cancelled || !note(e, e.readTimes())
		if !e.cancelled {
			events = append(events, e.named(e.name))
		}
		overrides[e.uid] = append(overrides[e.uid], e)
	}
	for _, e := range series {
		found, err := e.expand((q.Until+1).At(0, time.UTC), overrides[e.uid])
		note(e, err)
		events = append(events, found...)
	}
	return events, problems
}
