package holidays

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

func in2026(q Query) Query {
	q.From = rules.DateOf(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC))
	q.Until = q.From + 364
	return q
}

func dates(data string, q Query) string {
	events, _, err := Read([]byte(data), in2026(q))
	if err != nil {
		return err.Error()
	}
	return strings.ReplaceAll(fmt.Sprint(Dates(events)), "2026-", "")
}

func TestCalendar(t *testing.T) {
	data, err := os.ReadFile("testdata/works.ics")
	if err != nil {
		t.Fatal(err)
	}
	windows := "\ufeff" + strings.ReplaceAll(string(data), "\n", "\r\n")
	padded := strings.ReplaceAll(strings.Replace(string(data), "\n té", "té", 1), "\n", " \n")
	for _, text := range []string{string(data), windows, padded} {
		for match, want := range map[string]string{
			"winter":      "[01-01 01-02 12-30 12-31]", // recurs across the new year, with an exclusive end
			"founders":    "[05-26]",                   // overridden this year
			"stocktaking": "[03-31 09-30]",             // an EXDATE, a cancelled override and an UNTIL
			"FÊTE D'ÉTÉ":  "[07-14 07-15]",             // folded, with a DURATION
			"night":       "[10-04]",                   // given in UTC
			"called off":  "[]",
			"working sat": "[11-07]",
		} {
			if got := dates(text, Query{Match: []string{match}}); got != want {
				t.Errorf("%s: want %s, got %s", match, want, got)
			}
		}
	}
	if got := dates(string(data), Query{Match: []string{"w"}, Exclude: []string{"winter"}}); got != "[11-07]" {
		t.Error(got)
	}
	for text, want := range map[string]string{
		string(data[:len(data)/2]):                                     "cut short",
		strings.Replace(string(data), "20261107", "2026117", 1):        `event "Working Saturday": "2026117" is not a date`,
		strings.Replace(string(data), "FREQ=MONTHLY", "FREQ=OFTEN", 1): "RRULE cannot be read",
		strings.Replace(string(data), "Fê", "F\xc3\n \xaa", 1):         "07-14",
	} {
		if got := dates(text, Query{}); !strings.Contains(got, want) {
			t.Errorf("want %s, got %s", want, got)
		}
	}
}

func TestNoRowIsLeftOutInSilence(t *testing.T) {
	for text, want := range map[string]string{
		"Date,Name\n2026-01-05 - 2026-01-07,A\n2026-01-09,B":                    "line 2",
		"Date,Name\n5 Janvier 2026,A\n2026-01-09,B":                             "line 2",
		"Jnu 5 2026,A\n2026-01-09,B":                                            "line 1",
		"Date,Name\n2026-01-05,\"A\n2026-01-09,B\n2026-01-10,C":                 "line 2: a quote is opened",
		"Date,Name\n2026-01-05,\"A\n2026-01-09,B\"\n2026-01-10,5\" C":           "[01-05 01-10]",
		"Name,Start date,End date (inclusive)\nA,2026-01-05,2026-01-07":         "[01-05 01-06 01-07]",
		"Name,Closed from,Closed until\nA,2026-01-05,\nB,2026-05-01,2026-05-02": "[01-05 05-01 05-02]",
		"Startdatum;Enddatum\n2026-01-05;2026-01-06":                            "[01-05 01-06]",
		"Start date,Last changed\n2026-01-05,2026-01-07":                        "[01-05]",
		"Plant 2 closures 2026/27\nDate,Name\n2026-01-05,A":                     "[01-05]",
		"Closures from 1 Jan 2026\n2026-01-05,A":                                "[01-05]",
	} {
		if got := dates(text, Query{}); !strings.Contains(got, want) {
			t.Errorf("%q: want %s, got %s", text, want, got)
		}
	}
	events, warnings, err := Read([]byte("Start,End\nTBD,TBD\n2026-01-05,2026-01-06"), in2026(Query{}))
	if err != nil || len(Dates(events)) != 2 || len(warnings) != 1 || !strings.Contains(warnings[0].Message, "line 2") {
		t.Error(events, warnings, err)
	}
}

func TestTables(t *testing.T) {
	for text, want := range map[string]string{
		"2026-01-01\n2026-12-25\n2027-01-01":                                        "[01-01 12-25]",
		"\ufeffName,Date\r\n\"New Year, at last\",2026-01-01\r\n,\r\n":              "[01-01]",
		"sep=;\nClosures 2026;\n\nDatum;Name\n25.12.2026;Weihnachten, erster Tag\n": "[12-25]",
		"Date\tName\n12/25/2026 12:00:00 AM\tNo\xebl\n":                             "[12-25]",
		"Name,Start,End\nBreak,2026-08-03,2026-08-05\nDay,2026-09-01,\n":            "[08-03 08-04 08-05 09-01]",
		"Added,Date\n2026-02-02,2026-05-01\n":                                       "[05-01]",
		"Date,Observed\n2026-07-04,2026-07-06\n":                                    "[07-04]",
		"\"Friday, December 25, 2026\",x\n1-May-26,y\n":                             "[05-01 12-25]",
		"Date\n2026-01-01\n03/04/2026\n":                                            `line 3: "03/04/2026" is ambiguous`,
		"Date,Name\n46023,New Year\n2026-05-01,May\n":                               `line 2: "46023" looks like a spreadsheet`,
		"Name;Date\nNew Year;46023\n":                                               "serial date, probably for 2026-01-01",
		"Date,Name\n2026-05-01,May\n,Easter\n":                                      "line 3: the date is missing",
		"Date\n2026-02-30\n":                                                        "not on the calendar",
		"```csv\n2026-01-01\n```\n":                                                 "line 1: this is a Markdown code fence",
		" \n":                                                                       "the file is empty",
		"just words":                                                                "no row has a date",
	} {
		if got := dates(text, Query{}); !strings.Contains(got, want) {
			t.Errorf("%q: want %s, got %s", text, want, got)
		}
	}
	dmy, mdy := dates("03/04/26", Query{DateOrder: "dmy"}), dates("03/04/2026", Query{DateOrder: "mdy"})
	if dmy != "[04-03]" || mdy != "[03-04]" {
		t.Error(dmy, mdy)
	}
}
