package loose

import (
	"strings"
	"testing"
	"time"
)

func TestWhatPastingLeavesIsNamed(t *testing.T) {
	check(t, map[string]string{
		"```yaml\na: 1\n```\n":                           "!Markdown code fence",
		"Here it is:\n\n```json\n{\"a\": 1}\n```\n":      "!line 3: this is a Markdown code fence",
		"{\n  // why\n  \"a\": 1\n}":                     "!line 2: this is a comment",
		"/* why */\n{\"a\": 1}":                          "!this is a comment",
		"{\"a\": \"x\", /* why */ \"b\": 2}":             "!this is a comment",
		"{\n\"a\": \"x\" // why\n}":                      "!line 2: this is a comment",
		"{\n\"a\": 42 // why\n}":                         `{"a":42}`,
		"a:\n\u00a0\u00a0b: 1\n":                         "!no-break space (U+00A0)",
		"a:\n  - b: 1\n\u00a0   c: 2\n":                  "!no-break space",
		"a:\u00a01\n":                                    "!no-break space",
		"{\n\u00a0\u00a0\"a\":\u00a01\n}":                "!no-break space",
		"\u200ba: 1":                                     "!U+200B",
		"{“a”: 1}":                                       "!curly quotes",
		"a: 10\u00a0kg, see https://x.example // or ```": "{\"a\":\"10\u00a0kg, see https://x.example // or ```\"}",
		"a: ! state.open":                                `{"a":"! state.open"}`,
		"{b: é, a: ! state.open}":                        `{"b":"é","a":"! state.open"}`,
		"a: &shut ! state.open\nb: *shut":                `{"a":"! state.open","b":"! state.open"}`,
		"a: !\n  state.open":                             `{"a":"! state.open"}`,
		"a: !\tstate.open":                               `{"a":"! state.open"}`,
		"a: ! '08:00'":                                   `{"a":"08:00"}`,
		"a: !!state.open":                                "!quotes",
	}, func(text string) (any, error) {
		n, err := Parse([]byte(text), Limits{Bytes: 1 << 16, Depth: 32})
		if err != nil {
			return nil, err
		}
		var r Reader
		r.Read(&n).Object("a", "b")
		return string(n.JSON()), r.Err()
	})
}

func TestDatesInWords(t *testing.T) {
	check(t, map[string]string{
		"7 Oct 2026": "2026-10-07 00:00", "October 7, 2026": "2026-10-07 00:00", "7th SEPT. 2026": "2026-09-07 00:00",
		"Wed, 07-Oct-2026 8pm": "2026-10-07 20:00", "Oct\u00a07, 2026, 08:30": "2026-10-07 08:30",
		"Tue 7 Oct 2026": "!is a Wednesday", "31 Sep 2026": "!not on the calendar", "7 Okt 2026": "!not a time", "7 Oct 26": "!not a time",
		"25.12.2026": "!write 2026-12-25", "12/25/2026": "!write 2026-12-25", "3/3/2027": "!write 2027-03-03", "3/4/2027": "!ambiguous",
		"46302": "!serial date, probably for 2026-10-07", "46302.5": "!serial date",
	}, func(text string) (any, error) {
		at, err := ParseTime(text, time.UTC)
		return at.Format("2006-01-02 15:04"), err
	})
}

func TestTheCommaOfADatePartsNothing(t *testing.T) {
	check(t, map[string]string{
		"October 7, 2026, 2026-01-01":            "October 7, 2026|2026-01-01",
		"[Oct 7, 2026..Oct 9, 2026, 1 May 2027]": "Oct 7, 2026..Oct 9, 2026|1 May 2027",
	}, func(text string) (any, error) {
		n, err := Parse([]byte(text), Limits{Bytes: 1 << 16, Depth: 32})
		var dates []string
		for _, date := range new(Reader).Read(&n).Dates() {
			dates = append(dates, date.Text)
		}
		return strings.Join(dates, "|"), err
	})
}
