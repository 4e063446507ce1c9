package holidays

import (
	"strings"
	"testing"
)

const outlookZones = `BEGIN:VTIMEZONE TZID:W._Europe_Standard_Time
BEGIN:STANDARD DTSTART:16010101T030000 TZOFFSETFROM:+0200 TZOFFSETTO:+0100 RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10 END:STANDARD
BEGIN:DAYLIGHT DTSTART:16010101T020000 TZOFFSETFROM:+0100 TZOFFSETTO:+0200 RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3 END:DAYLIGHT
END:VTIMEZONE
BEGIN:VTIMEZONE TZID:Hawaii_Time BEGIN:STANDARD DTSTART:19700101T000000 TZOFFSETFROM:-1000 TZOFFSETTO:-1000 END:STANDARD END:VTIMEZONE `

// feed takes events apart by "|" and lines by a space; "_" stands for a space.
func feed(events, after string) string {
	events = "BEGIN:VEVENT UID:u " + strings.ReplaceAll(events, "|", " END:VEVENT BEGIN:VEVENT UID:u ") + " END:VEVENT "
	lines := strings.Fields("BEGIN:VCALENDAR VERSION:2.0 " + outlookZones + events + after + " END:VCALENDAR")
	return strings.ReplaceAll(strings.Join(lines, "\r\n"), "_", " ")
}

func TestRecurrenceAsFeedsWriteIt(t *testing.T) {
	const (
		europe  = "DTSTART;TZID=W._Europe_Standard_Time:"
		weekly  = " RRULE:FREQ=WEEKLY;"
		mondays = "DTSTART;VALUE=DATE:20260105" + weekly + "COUNT=4 "
		onward  = "RECURRENCE-ID;RANGE=THISANDFUTURE;VALUE=DATE:"
	)
	for _, c := range [][2]string{
		{europe + "20260105T000000" + weekly + "UNTIL=20260118T230000Z", "[01-05 01-12 01-19]"},
		{europe + "20260105T000000" + weekly + "UNTIL=20260118T225959Z", "[01-05 01-12]"},
		{europe + "20260323T000000" + weekly + "UNTIL=20260405T220000Z", "[03-23 03-30 04-06]"},
		{europe + "20260105T000000" + weekly + "COUNT=3 EXDATE:20260111T230000Z", "[01-05 01-19]"},
		{europe + "20260105T000000" + weekly + "COUNT=3 EXDATE;TZID=Hawaii_Time:20260111T130000", "[01-05 01-19]"},
		{europe + "20260105T000000 DTEND:20260106T230100Z", "[01-05 01-06 01-07]"},
		{`DTSTART;TZID="Hawaii_Time":20260105T200000` + weekly + "UNTIL=20260119T060000Z", "[01-05 01-12]"},
		{"DTSTART;TZID=/vendor.example/1/Europe/Berlin:20260105T000000" + weekly + "UNTIL=20260111T230000Z", "[01-05 01-12]"},
		{"DTSTART;TZID=America/Denver:20260105T090000" + weekly + "UNTIL=20260112", "[01-05 01-12]"},
		{"DTSTART;TZID=America/Denver:20260105T090000" + weekly + "UNTIL=20260112T090000", "[01-05 01-12]"},

		{"DTSTART:20260105T000000Z RDATE;VALUE=PERIOD:20260202T000000Z/20260204T000000Z,20260302T120000Z/P1D",
			"[01-05 02-02 02-03 03-02 03-03]"},
		{mondays + "EXRULE:FREQ=WEEKLY;INTERVAL=2", "[01-12 01-26]"},
		{mondays + "|" + onward + "20260119 DTSTART:20260121 DTEND:20260123", "[01-05 01-12 01-21 01-22 01-28 01-29]"},
		{mondays + "|" + onward + "20260119 STATUS:CANCELLED", "[01-05 01-12]"},
		{mondays + "|" + onward + "20260112 DTSTART:20260113 | RECURRENCE-ID:20260119 DTSTART:20260123", "[01-05 01-13 01-23 01-27]"},
		{mondays + "|" + onward + "20260119 DTSTART:20260122 |" + onward + "20260112 DTSTART:20260113", "[01-05 01-13 01-22 01-29]"},
		{"DTSTART:20261221" + weekly + "COUNT=3 |" + onward + "20261228 DTSTART:20261223", "[12-21 12-23 12-30]"},
		{"DTSTART:20260105 SEQUENCE:0 | DTSTART:20260106 SEQUENCE:1", "[01-06]"},

		{"DTSTART:20260105 RRULE: EXDATE;VALUE=DATE: RDATE: DTEND: RECURRENCE-ID:", "[01-05]"},
		{"DTSTART:20260105 DESCRIPTION:\x1b[32mgreen", "[01-05]"},
		{"DTSTART:20260105 DESCRIPTION:see_END:VCALENDAR and_a_line_that_is_not_folded", "[01-05]"},
		{`DTSTART:20260105 ORGANIZER;CN=Doe,_"J":x X-A;B:c`, "[01-05]"},
		{"DTSTART:20260105" + weekly + "COUNT=2;X-NAME=1", "[01-05 01-12]"},
		{mondays + "EXDATE:20260112,20260119,", "[01-05 01-26]"},
	} {
		if got := dates(feed(c[0], ""), Query{}); got != c[1] {
			t.Errorf("%s:\nwant %s\n got %s", c[0], c[1], got)
		}
	}
}

func TestCalendarPropertyAfterAnEventCounts(t *testing.T) {
	if got := dates(feed("DTSTART:20260104T230000Z", "X-WR-TIMEZONE:Europe/Berlin METHOD:PUBLISH"), Query{}); got != "[01-05]" {
		t.Error(got)
	}
}

func TestUndefinedZoneWarnsWhereItMatters(t *testing.T) {
	for until, want := range map[string]int{"COUNT=2": 0, "UNTIL=20260111T230000Z": 1} {
		_, warnings, err := Read([]byte(feed("DTSTART;TZID=Nowhere:20260105T000000 RRULE:FREQ=WEEKLY;"+until, "")), in2026(Query{}))
		if err != nil || len(warnings) != want {
			t.Errorf("%s: %v, %v", until, warnings, err)
		}
	}
}

func TestASecondCalendarThatIsCutShortIsRefused(t *testing.T) {
	second := strings.TrimSuffix(feed("DTSTART:20260106", ""), "END:VCALENDAR")
	first := feed("DTSTART:20260105", "") + "\r\n"
	for _, text := range []string{first + second, second + first} {
		if got := dates(text, Query{}); !strings.Contains(got, "cut short") {
			t.Error(got)
		}
	}
}

func TestWholeDaysInUTCWarnOfTheirZone(t *testing.T) {
	for times, want := range map[string]int{
		"DTSTART:20260104T230000Z DTEND:20260105T230000Z": 1,
		"DTSTART:20260105T000000Z DTEND:20260106T000000Z": 0,
		"DTSTART:20260105T080000Z DTEND:20260105T160000Z": 0,
	} {
		if _, warnings, err := Read([]byte(feed(times, "")), in2026(Query{})); err != nil || len(warnings) != want {
			t.Errorf("%s: %v, %v", times, warnings, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(feed("DTSTART;TZID=Hawaii_Time:20260105T200000 RRULE:FREQ=WEEKLY;UNTIL=20260119T060000Z RDATE:20260302/P1D", "")))
	f.Add([]byte("Name;Start;End\nBreak;7 Oct 2026;46303\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		q := in2026(Query{})
		events, _, _ := Read(data, q)
		for _, e := range events {
			if e.First < q.From || e.Last < e.First || e.Last > q.Until {
				t.Fatalf("%v lies outside the query", e)
			}
		}
	})
}
