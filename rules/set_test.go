package rules

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func mustParse(t testing.TB, text string) *Set {
	t.Helper()
	set, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestAllErrorsComeAtOnce(t *testing.T) {
	_, err := Parse([]byte(`timezone: Europe/Berlim
settings:
  - eventName: a
    alowedStartTime: "08:00"
    allowedEndTime: "26:00"
    scheduleConstraints:
      allowedDaysOfWeek: [mon, wendesday]
      excludedDates: [03/04/2026]
    maxValidityDuration: 3
    when: paylod.level < 20
  - eventName: a
`))
	want := []string{
		`line 1: timezone: "Europe/Berlim" is not a time zone; did you mean "Europe/Berlin"?`,
		`line 4: settings[0].alowedStartTime: unknown key "alowedStartTime"; did you mean "allowedStartTime"?`,
		`line 5: settings[0].allowedEndTime: "26:00" is not a time of day; write it like 08:00, 20:30 or 8pm`,
		`line 7: settings[0].scheduleConstraints.allowedDaysOfWeek[1]: "wendesday" is not a day of the week; did you mean "wednesday"?`,
		`line 8: settings[0].scheduleConstraints.excludedDates[0]: "03/04/2026" is ambiguous: day and month could be either way round; ` +
			`write it as year-month-day, like 2026-12-25`,
		`line 9: settings[0].maxValidityDuration: "3" has no unit; write 3s, 3m or 3h`,
		`line 10: settings[0].when: unknown name "paylod"; did you mean "payload"?`,
		`line 11: settings[1].eventName: "a" is given twice (first on line 3); keep one, or give one a robotId or a select of its own`,
	}
	if got := fmt.Sprint(err); got != strings.Join(want, "\n") {
		t.Fatal(got)
	}
}

func TestRefusals(t *testing.T) {
	setting := func(fields string) string { return "settings: [{eventName: a, " + fields + "}]" }
	script := func(fields string) string { return "settings: []\nscripts: {s: {" + fields + "}}" }
	routines := func(fields string) string { return "settings: [{eventName: a}]\nroutines: {" + fields + "}" }
	for text, want := range map[string]string{
		"":                                   "empty",
		"[1]":                                "must be an object",
		"timezone: UTC":                      "settings: is missing",
		"timezone: GMT+2\nsettings: []":      "is an offset",
		"timezone: utc-05:00\nsettings: []":  "is an offset",
		"timezone: Local\nsettings: []":      "not a time zone",
		"timezone: berlin\nsettings: []":     "Europe/Berlin",
		"holidays: [25-12]\nsettings: []":    "month first",
		"holidays: [2026-02-01..2026-01-01]": "ends before it starts",
		"settings: [{eventName: a, robotId: 42}, {eventName: a, robotId: '42'}]":                   "given twice",
		setting("max_per_day: 1, maxPerDay: 2"):                                                    "given twice",
		setting("maxPerDay: 1.5"):                                                                  "whole number",
		setting("maxConcurrentTriggers: 0"):                                                        "from 1",
		setting("allowedConcurrencyTimeframe: 5m"):                                                 "add maxConcurrentTriggers",
		setting("allowedStartTime: '24:00'"):                                                       "write 00:00",
		setting(`allowedStartTime: '8:00', windowExpr: '[]'`):                                      "keep one or the other",
		setting(`windowExpr: '["8-20"]'`):                                                          "not a window",
		setting("windowExpr: 'true'"):                                                              "must give a list",
		setting("dayExpr: day + 1"):                                                                "must give true or false",
		setting("dayExpr: hour > 3"):                                                               "only the day is seen",
		setting(`dayExpr: 'weekday == "fry"'`):                                                     `did you mean "fri"`,
		setting(`dayExpr: 'weekday > 3'`):                                                          "does not compile",
		setting("when: now().Hour() > 3"):                                                          "no clock",
		setting("when: 'len(keys(payload)) > 0'"):                                                  "not available",
		setting("when: 'repeat(\"x\", 99) == \"\"'"):                                               "not available",
		setting("when: 'payload.x.String() == \"\"'"):                                              "not available",
		setting("when: '$env != nil'"):                                                             "unknown name",
		setting("when: 'len(1..payload.n) > 0'"):                                                   "range",
		setting("when: 'payload.a matches payload.b'"):                                             "no bound",
		setting("when: 'payload.a matches \"(a{30}){30}\"'"):                                       "too complex",
		setting("scheduleConstraints: {allowedDates: [2026-10-05], allowedDaysOfWeek: tue}"):       "no day can ever",
		setting("scheduleConstraints: {allowedBusinessDaysOfMonth: 1, allowedDaysOfWeek: sun}"):    "no day can ever",
		setting("scheduleConstraints: {allowedDaysOfMonth: [32]}"):                                 "1 to 31",
		setting("followUps: [{eventName: b}]"):                                                     "no setting has the event",
		setting("followUps: [{eventName: a}]"):                                                     "a → a",
		script("steps: [{waitFor: x}]"):                                                            "timeout: is missing",
		script("steps: [{wait: 5}]"):                                                               "no unit",
		script("steps: [{wait: rest}, {wait: rest}]"):                                              "only one step",
		script("duration: 1s, steps: [{wait: 2s}]"):                                                "raise it to 2s",
		script("steps: [{publish: site/robots/7/commands}]"):                                       "input topic",
		script("steps: [{publish: fleet/rules}]"):                                                  "input topic",
		script("steps: [{publish: fleet/rules/previous}]"):                                         "input topic",
		script("steps: [{sett: x, to: on}]"):                                                       `did you mean "set"`,
		routines("blocks: [{id: x, start: 6am, eventName: a}, {id: x, start: 7am, eventName: a}]"): "twice on one day",
		routines("dayBlocks: {mon: [], Monday: []}"):                                               "given twice",
		routines("recurring: [{id: x, eventName: a, every: 23h}]"):                                 "at least 1d",
		"settings: []\n#" + strings.Repeat("x", MaxSize):                                           "too big",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100s\nwant %q, got %v", text, want, err)
		}
	}
}

func TestWarningsStillLoad(t *testing.T) {
	set := mustParse(t, `
settings: [{eventName: a, defaultScriptReferenceId: gone, scheduleConstraints: {allowedDates: [2020-01-01]}}]
constraints: [{name: k, events: [b]}]
routines: {blocks: [], dayBlocks: {}}`)
	got := slices.Concat(set.Warnings, set.Outdated(time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC))).Error()
	for _, want := range []string{`script "gone" is not defined`, "does not limit it", "blocks: is ignored", "dates have passed"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
	if early := set.Outdated(time.Date(2020, 1, 1, 23, 0, 0, 0, time.UTC)); early != nil {
		t.Error(early)
	}
}

func TestExportIsTheStandardSpelling(t *testing.T) {
	set := mustParse(t, `
revision: 7
TimeZone: europe/berlin
holidays: 1-1, 2026/12/24..2026/12/26
settings:
  - event_name: a
    allowed_start_time: 8am
    allowedEndTime: 20:00:00
    is_reschedulable: no
    max_concurrent_triggers: "3"
    allowedConcurrencyTimeframe: PT5M
    schedule_constraints: {allowed_days_of_week: "Monday, WED", allowedDaysOfMonth: "1, 15th, Last"}
routines: {blocks: [{id: x, start: 6:00, eventName: a}]}`)
	want := `{"timezone":"Europe/Berlin","holidays":["01-01","2026-12-24..2026-12-26"],"settings":` +
		`[{"eventName":"a","allowedStartTime":"08:00",` +
		`"allowedEndTime":"20:00","isReschedulable":false,` +
		`"maxConcurrentTriggers":3,"allowedConcurrencyTimeframe":"5m","scheduleConstraints":` +
		`{"allowedDaysOfWeek":["mon","wed"],"allowedDaysOfMonth":[1,15,"last"]}}],` +
		`"routines":{"dayBlocks":{"monday":[{"id":"x","start":"06:00","eventName":"a"}],"tuesday"`
	if got := string(set.JSON()); !strings.HasPrefix(got, want) || strings.Contains(got, `"blocks"`) || set.Revision != 7 {
		t.Fatal(got)
	}
}

func exampleFiles(t testing.TB) (texts []string) {
	for _, name := range []string{"warehouse.yaml", "restock.yaml"} {
		data, err := os.ReadFile(filepath.Join("../examples", name))
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	return texts
}

// FuzzParse also shows that whatever loads exports to something that loads the same.
func FuzzParse(f *testing.F) {
	for _, text := range exampleFiles(f) {
		f.Add([]byte(text))
	}
	f.Add([]byte(jobRules))
	f.Add([]byte(`{"eventName":"a","when":"any(payload.x, .y in 1..3) && robotId % 2 == 0","maxPerDay":"day","revision":1}`))
	f.Add([]byte("settings: [{eventName: 1, scheduleConstraints: {allowedWeeksOfMonth: [{week: last, dayOfWeek: fr}], " +
		"allowedDates: 12-24..01-02}}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		set, err := Parse(data)
		if problems, ok := errors.AsType[Problems](err); err != nil {
			if !ok || !slices.ContainsFunc(problems, func(p Problem) bool { return !p.Warning && p.Message != "" }) {
				t.Fatalf("refused without an error: %#v", err)
			}
			return
		}
		for _, s := range set.Settings {
			s.Describe()
			s.Day(20_000, "42")
		}
		if again := mustParse(t, string(set.JSON())); string(again.JSON()) != string(set.JSON()) {
			t.Fatalf("the export changes:\n%s\n%s", set.JSON(), again.JSON())
		}
	})
}

func ExampleParse() {
	set, err := Parse([]byte(`
settings:
  - eventName: event.restock
    allowedStartTime: 8am
    allowedEndTime: 8pm
    scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}`))
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(set.Settings[0].Describe()[0])
	// Output: Starts on Monday, Wednesday, Friday; from 08:00 until 20:00 (UTC).
}
