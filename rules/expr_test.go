package rules

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func settingWith(t testing.TB, field, source string) *Setting {
	t.Helper()
	return mustParse(t, string(loose.Encode(map[string]string{"eventName": "a", field: source}))).Settings[0]
}

func payloadOf(t testing.TB, text string) map[string]any {
	t.Helper()
	root, err := loose.ParseJSON([]byte(text), loose.Limits{Bytes: 64 << 10, Depth: 32})
	if err != nil {
		t.Fatal(err)
	}
	return root.Value().(map[string]any)
}

func TestConditions(t *testing.T) {
	now := time.Date(2026, 10, 9, 8, 5, 0, 0, time.UTC)
	facts := &Facts{Now: now, Day: DateOf(now), RobotID: "42", EventName: "a",
		Payload: payloadOf(t, `{"level":10.0,"name":"Aisle-7","items":[{"n":1},{"n":30}],"tags":["x"],
			"robot":42,"robots":[7,42],"by":{"42":1}}`)}
	for source, want := range map[string]string{
		`payload.level % 5 == 0`: "true",
		`robotId == 42 && robotId == "42" && robotId in [7, 42] && robotId % 2 == 0 && robotId in 40..45`:            "true",
		`weekday == "Friday" && time > "8:00" && date == "2026/10/9" && hour == 8`:                                   "true",
		`any(payload.items, .n > 20) && sum(payload.items, .n) == 31 && "x" in payload.tags`:                         "true",
		`lower(payload.name) matches "^aisle-[0-9]+$" && payload.name startsWith "A"`:                                "true",
		`let n = payload.level; n > 5 && n in 1..20`:                                                                 "true",
		`payload.urgent == true || payload.level < 20`:                                                               "true",
		`(state.battery ?? 100) > 30 && state.door == nil && (state.agv.driving ?? false) != true`:                   "true",
		`payload.level not in [1, 2] && !(payload.name == "x")`:                                                      "true",
		`payload.robot == robotId && robotId in payload.robots && robotId in payload.by && robotId != payload.level`: "true",
		`payload.other == robotId`:     "false",
		`payload.other != robotId`:     "payload.other is missing",
		`payload.other == 5`:           "false",
		`payload.other < 20`:           "payload.other is missing",
		`payload.other != 5`:           "payload.other is missing",
		`!(state.door == "open")`:      "state.door is missing",
		`state.door not in ["open"]`:   "state.door is missing",
		`state.agv.battery.charge > 3`: "state.agv.battery.charge is missing",
		`payload.name > 3`:             "cannot be compared with 3",
		`payload.name`:                 "not true or false",
	} {
		checkCondition(t, source, facts, want)
	}
}

// checkCondition wants "true", "false" or a part of the error.
func checkCondition(t *testing.T, source string, facts *Facts, want string) {
	t.Helper()
	holds, err := settingWith(t, "when", source).When.Holds(facts)
	right := err == nil && fmt.Sprint(holds) == want
	if want != "true" && want != "false" {
		right = err != nil && !holds && strings.Contains(err.Error(), want)
	}
	if !right {
		t.Errorf("%s: want %s, got %v, %v", source, want, holds, err)
	}
}

func TestPlainDayFieldsAgreeWithExpressions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		weekday, other := shortDay(time.Weekday(random.IntN(7))), shortDay(time.Weekday(random.IntN(7)))
		day, week := 1+random.IntN(31), 1+random.IntN(5)
		first := DateOf(time.Date(2024+random.IntN(30), 1, 1, 0, 0, 0, 0, time.UTC))
		from := first + Date(random.IntN(300))
		for _, pair := range [][2]string{
			{fmt.Sprintf("allowedDaysOfWeek: [%s, %s]", weekday, other), fmt.Sprintf("weekday in [%q, %q]", weekday, other)},
			{fmt.Sprintf("allowedDaysOfMonth: [%d, last]", day), fmt.Sprintf("day == %d || day == daysInMonth", day)},
			{fmt.Sprintf("allowedWeeksOfMonth: [{week: %d, dayOfWeek: %s}]", week, weekday),
				fmt.Sprintf("weekday == %q && ceil(day / 7) == %d", weekday, week)},
			{fmt.Sprintf("allowedWeeksOfMonth: [{week: last, dayOfWeek: %s}]", weekday),
				fmt.Sprintf("weekday == %q && day > daysInMonth - 7", weekday)},
			{fmt.Sprintf("allowedDates: [%s..%s, 02-29]", from, from+20),
				fmt.Sprintf("date >= %q && date <= %q || month == 2 && day == 29", from, from+20)},
			{fmt.Sprintf("excludedDates: [%s, 12-30..01-02]", from),
				fmt.Sprintf("date != %q && !(month == 12 && day >= 30 || month == 1 && day <= 2)", from)},
			{"excludeHolidays: true", "!isHoliday"},
			{"allowedBusinessDaysOfMonth: [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23]", "isBusinessDay"},
		} {
			plain, source := pair[0], pair[1]
			const both = "holidays: [05-01, %s]\nsettings: [{eventName: a, scheduleConstraints: {%s}}, {eventName: b, dayExpr: '%s'}]"
			set := mustParse(t, fmt.Sprintf(both, from+3, plain, source))
			for d := first; d < first+366; d++ {
				if a, b := set.Settings[0].Day(d, ""), set.Settings[1].Day(d, ""); (a.Forbidden == "") != (b.Forbidden == "") || b.Broken {
					t.Fatalf("on %s, %s says %q but %s says %q", d, plain, a.Forbidden, source, b.Forbidden)
				}
			}
		}
	}
}

// costliest are the slowest expressions that load, each with its worst payload of up to 64 KiB.
func costliest() [][2]string {
	fill := func(item string) string { return strings.Repeat(item+",", 64_000/(len(item)+1)) + item }
	numbers, objects := `{"a":[`+fill("1")+`]}`, `{"a":[`+fill(`{"n":1}`)+`]}`
	text := func(s string) string { return `{"s":"` + strings.Repeat(s, 64_000/len(s)) + `"}` }
	mixed := `{"s":"` + strings.Repeat("a", 32_000) + `","a":[` + strings.Repeat("1,", 16_000) + `1]}`
	times := func(clause string) string { return strings.Repeat(clause+" && ", 100) + "true" }
	return [][2]string{
		{times("all(payload.a, # > 0)"), numbers},
		{times("all(payload.a, .n > 0 && .n < 5)"), objects},
		{times("len(map(payload.a, ({x: #, y: [#, #]}))) > 0"), numbers},
		{"all(payload.a, # in payload.a)", numbers},
		{"all(payload.a, all(payload.a, all(payload.a, true)))", numbers},
		{"all(payload.a, all(1..9999, true))", numbers},
		{"all(payload.a, all(payload.a, # > 0))", `{"a":[` + fill(`"1.000000000000000000000000000001"`) + `]}`},
		{times("!(2 in payload.a)"), `{"a":[` + fill(`"1.5"`) + `]}`},
		{"all(payload.a, len(merge(payload, {a: #})) > 0)", numbers},
		{times("all(payload.a, # in 1..9999 || true)"), `{"a":[` + fill("1.5") + `]}`},
		{"all(payload.a, payload.s + payload.s != \"\")", mixed},
		{"all(payload.a, payload[payload.s] == nil)", mixed},
		{"all(payload.a, len(payload.s) > 0)", mixed},
		{times("payload.a == payload.a"), objects},
		{times("payload.a == payload.a"), `{"a":[` + fill("[]") + `]}`},
		{times("!(2 in payload.a)"), numbers},
		{times("sum(payload.a) + max(payload.a) > 0"), numbers},
		{times(`string(payload.a) != ""`), `{"a":[` + strings.Repeat("1.5,", 3000) + `1]}`},
		{times(`!(payload.s matches "(a|aa)*(a?){20}b")`), text("a")},
		{times(`!(payload.s matches "(a|aa)*(a?){20}b")`), `{"s":"` + strings.Repeat("a", 2000) + `"}`},
		{times(`upper(payload.s) != ""`), text("é")},
		{times(`len(split(payload.s, "")) > 0`), text("a")},
		{times(`!(payload.s contains "` + strings.Repeat("a", 70) + `b")`), text("a")},
		{"let a = payload.s + payload.s; let b = a + a; let c = b + b; let d = c + c; let e = d + d; " +
			"let f = e + e; let g = f + f; let h = g + g; len(h + h) > 0", text("a")},
	}
}

func TestCostlyExpressionsRunOutOfBudget(t *testing.T) {
	for _, c := range costliest() {
		_, err := settingWith(t, "when", c[0]).When.Holds(&Facts{Payload: payloadOf(t, c[1])})
		if err == nil || !strings.Contains(err.Error(), "too much work") && !strings.Contains(err.Error(), "memory budget") {
			t.Errorf("%.60s: got %.100v", c[0], err)
		}
	}
	key := settingWith(t, "mergeBy", "map(payload.a, payload)").MergeBy
	if _, err := key.Key(&Facts{Payload: payloadOf(t, `{"a":[`+strings.Repeat("1,", 5000)+`1]}`)}); err == nil {
		t.Error("a key of 25 million numbers was encoded")
	}
}

func TestOneLoopOverTheLargestPayloadFitsTheBudget(t *testing.T) {
	payload := payloadOf(t, `{"items":[`+strings.Repeat(`{"level":10},`, 5000)+`{"level":10}]}`)
	checkCondition(t, "all(payload.items, .level < 20) && len(payload.items) > 3", &Facts{Payload: payload}, "true")
}

// The promise is 10 ms for each.
func BenchmarkCostliestExpressions(b *testing.B) {
	for _, c := range costliest() {
		x, facts := settingWith(b, "when", c[0]).When, &Facts{Payload: payloadOf(b, c[1])}
		b.Run(fmt.Sprintf("%.36s", c[0]), func(b *testing.B) {
			for b.Loop() {
				_, _ = x.Holds(facts)
			}
		})
	}
}
