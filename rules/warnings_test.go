package rules

import (
	"strings"
	"testing"
	"time"
)

func TestAConstraintThatLeavesAnEventNoDayDrawsAWarning(t *testing.T) {
	const monday, tuesday = "scheduleConstraints: {allowedDaysOfWeek: [mon]}", "scheduleConstraints: {allowedDaysOfWeek: [tue]}"
	for _, c := range []struct {
		setting, constraint, second string
		warns                       bool
	}{
		{monday, tuesday, "", true},
		{monday, `dayExpr: weekday == "sun"`, "", true},
		{monday, "scheduleConstraints: {allowedDates: [2031-01-01]}", "", true},
		{"allowedEndTime: '12:00'", "allowedStartTime: '12:00'", "", true},
		{"", monday, tuesday, true},
		{"select: {kind: cart}, " + monday, tuesday, "", true},
		{monday, "select: {kind: cart}, " + tuesday, "", true},
		{monday, monday, "", false},
		{monday, "scheduleConstraints: {allowedDates: [02-29]}", "", false},
		{monday, "prefer: 1, " + tuesday, "", false},
		{monday, `dayExpr: weekday == labels.day`, "", false},
		{"allowedEndTime: '05:00', " + tuesday, "allowedStartTime: '22:00', allowedEndTime: '06:00', " + monday, "", false},
		{"select: {kind: tug}, " + monday, "select: {kind: cart}, " + tuesday, "", false},
		{"", "select: {kind: cart}, " + monday, "select: {kind: tug}, " + tuesday, false},
	} {
		set := parsed(t, "settings: [{eventName: a, "+c.setting+"}]\n"+
			"constraints: [{name: k, events: [a], "+c.constraint+"}, {name: m, events: ['*'], "+c.second+"}]")
		if warns := strings.Contains(set.Warnings.Error(), `leaves "a" no possible day`); warns != c.warns {
			t.Errorf("%+v: the warnings are %q", c, set.Warnings)
		}
	}
}

func TestWhatWouldGoWrongOnARobotDrawsAWarning(t *testing.T) {
	const on, off = "{set: belt, to: on}, ", "{set: belt, to: off}, "
	robot := &Robot{
		Outputs: map[string]time.Duration{"belt": time.Minute}, Inputs: []string{"full"},
		Vars: map[string]any{"shelves": map[string]any{"a": 1}},
	}
	for steps, want := range map[string]string{
		on + "{waitFor: full, timeout: 2m}":                   "maxOn cuts belt after 1m, so this time-out of 2m is never reached",
		on + "{waitUntil: state.x, timeout: 2m}":              "is never reached",
		on + "{wait: 40s}, {waitFor: full, timeout: 30s}":     "is never reached",
		on + "{waitFor: full, timeout: 1m}":                   "",
		on + off + "{waitFor: full, timeout: 2m}":             "",
		`{publishExpr: '"doors/" + payload.door'}`:            "add allowedTopics",
		`{publishExpr: '"doors/" + robotId'}`:                 "",
		`{publishExpr: 'string(vars.shelves[payload.door])'}`: "",
		`{publish: a, payloadExpr: vars.shelfs.a}`:            `no vars.shelfs; did you mean "shelves"?`,
		`{publish: a, payloadExpr: 'vars.speed ?? 1'}`:        "",
	} {
		problems := parsed(t, "settings: [{eventName: a, defaultScriptReferenceId: s}]\nscripts: {s: {steps: ["+steps+"]}}").Fit("1", robot)
		if got := problems.Error(); !strings.Contains(got, want) || want == "" && got != "" || want != "" && !problems[0].Warning {
			t.Errorf("%s: got %q, want the warning %q", steps, got, want)
		}
	}
	set := parsed(t, mixedFleet)
	for event, want := range map[string]string{"work": "", "woork": `did you mean "work"?`, "scrub": "no setting on this robot"} {
		got := set.Fit("1", &Robot{Unwired: true, Buttons: map[string]string{"green": event}}).Error()
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("a button for %s: got %q, want %q", event, got, want)
		}
	}
}
