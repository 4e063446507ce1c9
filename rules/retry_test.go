package rules

import (
	"strings"
	"testing"
	"time"
)

func TestFaultsInTheFieldsOfRecovery(t *testing.T) {
	const (
		job    = "steps: [{publish: go, payload: 1}, {waitUntil: state.done, timeout: 1m}]"
		source = "{settings: [{eventName: a}], sources: [{name: s, topic: t, eventName: a, "
		watch  = "{settings: [{eventName: a}], routines: {watches: [{id: w, when: state.x, eventName: a, "
		tell   = "settings: [{eventName: b}, {eventName: a, followUps: [{eventName: b, "
	)
	for _, c := range []struct {
		rules, want string
		loads       bool
	}{
		{"{eventName: a, retry: {after: 1m}}", "retry.times: is missing", false},
		{"{eventName: a, retry: {times: 2, after: 5}}", "retry.after", false},
		{"{eventName: a, retry: {times: 2, after: 1m, backoff: 0.5}}", "a number from 1 to 1000", false},
		{"{eventName: a, retry: {times: 2, after: 1m, backoff: NaN}}", "a number from 1 to 1000", false},
		{"{eventName: a, retry: {times: 2, on: [max_on]}}", "max_on is never retried", false},
		{"{eventName: a, retry: {times: 2, on: [timeot]}}", `did you mean "timeout"`, false},
		{"{eventName: a, retry: {times: 2, on: []}}", "retry.on: is empty", false},
		{"{eventName: a, retry: {times: 2, backoff: 2}}", "add after", true},
		{"{eventName: a, mergeRunning: true}", "add mergeBy", false},
		{tell + "on: [faild]}]}]", `did you mean "failed"`, false},
		{tell + "on: failed, type: SS}]}]", "must be FS beside on", false},
		{tell + "on: failed, lag: -1m}]}]", "must not be negative", false},
		{"{eventName: a, followUps: [{eventName: a, on: failed}]}", "circle", false},
		{"{settings: [], scripts: {s: {onInterrupt: retry, maxInterruptions: many, steps: []}}}", "a whole number, or unlimited", false},
		{"{settings: [], scripts: {s: {maxInterruptions: 5, steps: []}}}", "add onInterrupt", true},
		{"{settings: [], scripts: {s: {onInterrupt: retry, " + job + "}}}", "doneWhen: is missing", true},
		{"{settings: [{eventName: a, retry: {times: 1}, defaultScriptReferenceId: s}], scripts: {s: {" + job + "}}}", "done twice", true},
		{"{settings: [], scripts: {s: {doneWhen: state.done, " + job + "}}}", "never runs again", true},
		{source + "cancelWhen: message.full}]}", "add mergeBy", true},
		{source + "repeatWithin: 1h}]}", "add idExpr", false},
		{source + "durationExpr: '90'}]}", "a duration with a unit", false},
		{source + "occurredAtExpr: state.ts}]}", "state is not known here", false},
		{watch + "repeatAfter: 10ms}]}}", "must be from 1s", false},
	} {
		set, err := Parse([]byte(c.rules))
		if err == nil {
			err = set.Warnings
		}
		if (set != nil) != c.loads || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\nwant %q, and that it loads is %t; got %q, %t", c.rules, c.want, c.loads, err, set != nil)
		}
	}
}

func TestTheWaitBeforeARetryGrowsButStaysWithinAYear(t *testing.T) {
	setting := mustParse(t, "{eventName: a, retry: {times: 100000, after: 10m, backoff: 1.5}}").Settings[0]
	for n, want := range map[int]time.Duration{1: 10 * time.Minute, 3: 22*time.Minute + 30*time.Second, 100_000: longestTask} {
		if got := setting.Retry.Delay(n); got != want {
			t.Errorf("retry %d: want %s, got %s", n, want, got)
		}
	}
	const words = "fails with job_failed, timeout or publish_failed runs again, at most 100000 times, 10m after the failure; " +
		"each further wait is 1.5 times as long"
	if got := strings.Join(setting.Describe(), " "); !strings.Contains(got, words) {
		t.Error(got)
	}
}
