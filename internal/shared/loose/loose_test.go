package loose

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

// check wants a value, or "!" and a part of the error.
func check(t *testing.T, cases map[string]string, read func(string) (any, error)) {
	t.Helper()
	for input, want := range cases {
		got, err := read(input)
		if part, fails := strings.CutPrefix(want, "!"); fails && (err == nil || !strings.Contains(err.Error(), part)) ||
			!fails && (err != nil || fmt.Sprint(got) != want) {
			t.Errorf("%.60q: want %s, got %v, %v", input, want, got, err)
		}
	}
}

func TestDurations(t *testing.T) {
	check(t, map[string]string{
		"90s": "1m30s", "1h30m": "1h30m", "3d": "3d", "PT5M": "5m", "p1dt12h": "1d12h", "1.5 hours": "1h30m", "1h 30min": "1h30m",
		"2w": "14d", "200ms": "200ms", "-10m": "-10m", "1H30M": "1h30m", "0s": "0s",
		"300": "!no unit", "P1M": "!not a duration", "1M": "!not a duration", "1h1h": "!not a duration", "1h30": "!not a duration",
		"1,5h": "!not a duration", "": "!not a duration", "P": "!not a duration", "99999999d": "!50 years", "0.1ms": "!shorter",
	}, func(text string) (any, error) {
		d, err := ParseDuration(text, 0)
		return FormatDuration(d), err
	})
}

func TestTimesOfDay(t *testing.T) {
	check(t, map[string]string{
		"8:00": "08:00", "08:00:00": "08:00", "8am": "08:00", "8:30 PM": "20:30", "12am": "00:00", "12pm": "12:00", "24:00": "24:00",
		"8:30\u202fp.m.": "20:30", "8": "!not a time", "26:00": "!not a time", "8:60": "!not a time", "13pm": "!not a time",
		"8.30": "!not a time",
	}, func(text string) (any, error) {
		d, err := ParseTimeOfDay(text)
		return FormatTimeOfDay(d), err
	})
}

func TestTimes(t *testing.T) {
	berlin, _ := time.LoadLocation("Europe/Berlin")
	check(t, map[string]string{
		"2026-10-05T08:00:00Z": "2026-10-05T08:00:00Z", "2026-10-05 08:00": "2026-10-05T06:00:00Z", "2026-10-05": "2026-10-04T22:00:00Z",
		"2026-10-05t08:00:00.25+0530": "2026-10-05T02:30:00.25Z", "2026-10-05 8pm": "2026-10-05T18:00:00Z",
		"2026-10-05 08:00:00 UTC": "2026-10-05T08:00:00Z",
		"2026-03-29 02:30":        "2026-03-29T01:00:00Z", // the end of the gap
		"2026-10-25 02:30":        "2026-10-25T00:30:00Z", // the first of the two
		"2040-12-31 12:00":        "2040-12-31T11:00:00Z",
		"03/04/2026":              "!ambiguous", "2026-02-30": "!not on the calendar", "1759651200": "!not a time",
		"9999-01-01T00:00:00Z": "!between the years",
	}, func(text string) (any, error) {
		at, err := ParseTime(text, berlin)
		return at.UTC().Format(time.RFC3339Nano), err
	})
}

func TestMidnightInAGapStaysOnItsDay(t *testing.T) {
	santiago, _ := time.LoadLocation("America/Santiago")
	if got := LocalInstant(time.Date(2026, 9, 6, 0, 0, 0, 0, time.UTC), santiago).Format(time.DateTime); got != "2026-09-06 01:00:00" {
		t.Fatal(got)
	}
}

func inUTF16(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			out = append(out, byte(unit>>8), byte(unit))
		} else {
			out = append(out, byte(unit), byte(unit>>8))
		}
	}
	return string(out)
}

func TestDocuments(t *testing.T) {
	bomb := "a: &a [x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += fmt.Sprintf("%c: &%c [%s]\n", c, c, strings.Repeat("*"+string(c-1)+",", 9))
	}
	check(t, map[string]string{
		"\ufeffa: é\r\nb: 1\r":                            `{"a":"é","b":1}`,
		inUTF16("\ufeffa: é", false):                      `{"a":"é"}`,
		inUTF16("\ufeffa: é", true):                       `{"a":"é"}`,
		inUTF16("a: é", false):                            `{"a":"é"}`,
		"a: [08:00, 2026-12-25, 007, 1_000, no, 1.50]":    `{"a":["08:00","2026-12-25","007","1_000","no",1.50]}`,
		"x: &x {a: 1, b: 2}\ny: {<<: *x, b: 3}":           `{"x":{"a":1,"b":2},"y":{"b":3,"a":1}}`,
		"{\n\t\"a\": \"\\ud83d\\ude00\\/<\"\n}":           `{"a":"😀/<"}`,
		"{a: 1}":                                          `{"a":1}`,
		"---\na: 1\n---\n":                                `{"a":1}`,
		"a: 1\nb: 2\na: 3":                                `!line 3: "a" is given twice (first on line 1)`,
		"{\"a\":{\"b\":1,\n\"b\":2}}":                     `!line 2: "b" is given twice`,
		"a: 1\n---\nb: 2":                                 "!second document",
		"a: 1\nb: \xe9":                                   "!line 2: the text is neither",
		"a: !isHoliday":                                   "!quotes",
		"a:\n\tb: 1":                                      "!not tabs",
		"{\"a\": 1,\n\"b\": ]}":                           "!line 2: not valid JSON",
		"a: 1\nb: 2\nc: {d: x ? 1 : 2}":                   "!line 3: not valid YAML",
		"- {if: x?.y ?? false, why?: 'so?'}":              `[{"if":"x?.y ?? false","why?":"so?"}]`,
		"a: &a [*a]":                                      "!too deep",
		bomb:                                              "!aliases expanded",
		strings.Repeat("[", 33) + strings.Repeat("]", 33): "!too deep",
		strings.Repeat("x", 1<<16+1):                      "!too big",
	}, func(text string) (any, error) {
		n, err := Parse([]byte(text), Limits{Bytes: 1 << 16, Depth: 32})
		return string(n.JSON()), err
	})
}

func TestDiffPairsEntriesByName(t *testing.T) {
	limits := Limits{Bytes: 1000, Depth: 8}
	before, _ := Parse([]byte("{s: [{eventName: a, n: 1}, {eventName: b}], h: [1]}"), limits)
	after, _ := Parse([]byte("{s: [{eventName: new}, {eventName: a, n: 2}, {eventName: b}]}"), limits)
	want := `[{"path":"s[a].n","from":1,"to":2},{"path":"s[new]","to":{"eventName":"new"}},{"path":"h","from":[1]}]`
	if got := string(Encode(Diff(&before, &after))); got != want {
		t.Fatal(got)
	}
}
