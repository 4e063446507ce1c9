package rules

import (
	"strings"
	"testing"
	"time"
)

const countedRules = `
settings: [{eventName: scrub, robotId: 9, defaultScriptReferenceId: s}]
scripts: {s: {steps: [{set: brush, to: on}, {wait: 1m}]}}
`

func TestCountersThatAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"counters: {n: {}}": "must count one thing",
		"counters: {n: }":   "is missing",
		"counters: {n: {hoursOn: brush, tasksDone: scrub}}":     "must count one thing",
		"counters: {n: {tasksDone: scurb}}":                     `did you mean "scrub"`,
		"counters: {n: {tasksDone: scrub, resetBy: scrub}}":     "always be 0",
		"counters: {n: {hoursOn: brush, resetBy: nothing}}":     "no setting has the event",
		"counters: {n: {hoursOn: brush, resetEvery: week}}":     "choose from day",
		"counters: {hours: {hoursOn: brush}}\n" + misspeltWatch: `there is no counter "huors"; did you mean "hours"`,
	} {
		if _, err := Parse([]byte(countedRules + text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", text, want, err)
		}
	}
}

const misspeltWatch = "routines: {watches: [{id: w, when: counters.huors > 1, eventName: scrub}]}"

func TestARobotMayLackACountedOutputThatOthersSwitch(t *testing.T) {
	cart := &Robot{Outputs: map[string]time.Duration{"belt": 0}}
	for output, fits := range map[string]bool{"brush": true, "belt": true, "brsuh": false} {
		set, err := Parse([]byte(countedRules + "counters: {n: {hoursOn: " + output + "}}"))
		if err != nil {
			t.Fatal(err)
		}
		if problems := set.Fit("7", cart); (problems == nil) != fits || (set.Warnings == nil) != (output == "brush") {
			t.Errorf("%s: %v; %v", output, problems, set.Warnings)
		}
	}
}
