package rules

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const jobRules = `
timezone: Europe/Berlin
expressions:
  lift: state.lift
  ours: {expr: lift.job == task.run, description: The lift speaks of this run}
  low: message.percent < 20
settings:
  - {eventName: restock, defaultScriptReferenceId: fetch, priority: 'payload.level < 5 ? 10 : 0', runWhile: state.battery > 10}
  - {eventName: spill, priority: -3, preempt: true, allowedStartTime: "22:00", allowedEndTime: "06:00",
     scheduleConstraints: {timezone: Asia/Tokyo}}
scripts:
  fetch:
    steps:
      - {set: horn, to: on, if: 'payload.loud ?? false'}
      - {publishExpr: '"lift/" + robotId + "/go"', payloadExpr: '{job: task.run, shelf: payload.shelf, sent: timestamp}', qos: 0}
      - {waitUntil: ours && lift.status == "done", failWhen: ours && lift.status == "jammed", timeout: 10m}
    onAbort:
      - {publish: lift/42/cancel, payloadExpr: '{job: task.run}'}
  vacuum: {duration: 30m, onInterrupt: resume, steps: [{set: vacuum, to: on}, {wait: rest}]}
sources:
  - {name: shelves, topic: shelves/+/level, eventName: restock, when: low,
     payloadExpr: '{shelf: topic[1], level: message.percent}', idExpr: message.eventId}
  - {name: plain, topic: "doors/#", eventName: spill}
routines:
  recurring: [{id: deep, eventName: spill, every: 14d, from: 2026/12/14}]
  watches: [{id: bin-full, when: state.bin > 90, for: 30s, eventName: restock, payloadExpr: '{level: state.bin}'}]
`

func stepFacts(t *testing.T, payload string) *Facts {
	return &Facts{
		Now: time.Date(2026, 10, 5, 18, 0, 0, 0, time.UTC), RobotID: "42", EventName: "restock", Payload: payloadOf(t, payload),
		TaskID: "t", Attempt: 2, Run: 7, Labels: map[string]string{"site": "berlin", "floor": "3"},
	}
}

// expect takes a want that starts with "!" as a part of the error.
func expect(t *testing.T, what, want, got string, err error) {
	t.Helper()
	part, fails := strings.CutPrefix(want, "!")
	if fails != (err != nil) || fails && !strings.Contains(err.Error(), part) || !fails && got != want {
		t.Errorf("%s:\nwant %s\n got %s, %v", what, want, got, err)
	}
}

func TestJobsAndOrderAreRead(t *testing.T) {
	set := mustParse(t, jobRules)
	fetch, vacuum, spill := set.Scripts["fetch"], set.Scripts["vacuum"], set.Settings[1]
	deep, watch := set.Routines.Recurring[0], set.Routines.Watches[0]
	got := fmt.Sprintln(set.Warnings, fetch.Duration, fetch.EndsWithSteps, fetch.Steps[1].AtMostOnce, fetch.OnAbort[0].AtMostOnce,
		vacuum.Retry, vacuum.Resume, spill.Priority, spill.Preempt, deep.Anchored, deep.From, watch.ID, watch.For,
		fetch.Steps[2].Until.Reads())
	expect(t, "fields", " 10m0s true true false true true -3 true true 2026-12-14 bin-full 30s [[state lift job] [state lift status]]\n",
		got, nil)
	if again := mustParse(t, string(set.JSON())); string(again.JSON()) != string(set.JSON()) {
		t.Errorf("the export changes:\n%s\n%s", set.JSON(), again.JSON())
	}
}

func TestWhatAStepSends(t *testing.T) {
	robot := &Robot{AllowedTopics: []string{"doors/+/set", "site/#", "+/robots/#", "agv"}, StateTopics: []string{"agv"},
		TopicPrefix: "site"}
	const fixed, steered = "publish: doors/1/set, ", "publishExpr: payload.to"
	for _, c := range [][3]string{
		{fixed + "payload: OPEN", `{}`, "doors/1/set OPEN"},
		{fixed + `payloadExpr: '{job: task.run, try: task.attempt, id: task.id, at: timestamp, by: robotId}'`, `{}`,
			`doors/1/set {"at":"2026-10-05T18:00:00.000Z","by":"42","id":"t","job":7,"try":2}`},
		{fixed + "payloadExpr: payload.x", `{"x":"a <b>"}`, "doors/1/set a <b>"},
		{fixed + "payloadExpr: payload.x", `{"x":[1.5,null,"<"]}`, `doors/1/set [1.5,null,"<"]`},
		{fixed + `payloadExpr: 'merge({a: 1, b: 1}, {b: payload.x ?? nil, c: payload.x == "y"})'`, `{}`,
			`doors/1/set {"a":1,"b":null,"c":false}`},
		{fixed + "payloadExpr: payload.x", `{}`, "!payload.x is missing"},
		{fixed + "payloadExpr: '{a: [{b: payload.x}]}'", `{}`, "!payload.x is missing"},
		{fixed + "payloadExpr: 'let m = {a: payload.x}; m'", `{}`, "!payload.x is missing"},
		{fixed + "payloadExpr: 'map(payload.x, .id)'", `{"x":[{"id":1},{}]}`, "!.id is missing"},
		{fixed + `payloadExpr: '"n-" + string(payload.x)'`, `{}`, "!is missing"},
		{fixed + `payloadExpr: '{go: !(payload.x == "open")}'`, `{}`, "!payload.x is missing"},
		{fixed + `payloadExpr: 'let open = payload.x == "open"; {go: !open}'`, `{}`, "!payload.x is missing"},
		{fixed + `payloadExpr: '{go: (payload.x == "open") == false}'`, `{}`, "!payload.x is missing"},
		{fixed + "payloadExpr: '{a: 1 / payload.x}'", `{"x":0}`, "!1 / payload.x is missing"},
		{fixed + "payloadExpr: '{a: 10 ** payload.x}'", `{"x":400}`, "!Inf"},
		{`publishExpr: '"doors/" + payload.n + "/set"'`, `{"n":3}`, "!write string(payload.n)"},
		{steered, `{"to":"doors/3/set"}`, "doors/3/set "},
		{steered, `{"to":"cranes/3/set"}`, "!allowedTopics"},
		{steered, `{"to":"agv"}`, "!stateTopics"},
		{steered, `{"to":"doors/+/set"}`, "!not a topic"},
		{steered, `{"to":""}`, "!empty"},
		{steered, `{"to":"doors/\u0000/set"}`, "!brokers refuse"},
		{steered, `{"to":5}`, "!not text"},
		{steered, `{"to":"site/robots/7/commands"}`, "!input topic"},
		{steered, `{"to":"site/fleet/stop/all"}`, "!own topics"},
		{steered, `{"to":"other/robots/7/status"}`, "!own topics"},
		{"publish: site/robots/7/status", `{}`, "!own topics"},
		{"publish: vendor/robots/7/status", `{}`, "vendor/robots/7/status "},
	} {
		step := mustParse(t, "settings: []\nscripts: {s: {steps: [{"+c[0]+"}]}}").Scripts["s"].Steps[0]
		topic, payload, err := step.Message(stepFacts(t, c[1]), robot)
		expect(t, c[0]+" on "+c[1], c[2], topic+" "+string(payload), err)
	}
}

func TestARobotWithoutPinsMayNameItsStateTopicInAStep(t *testing.T) {
	set := mustParse(t, "settings: [{eventName: a, defaultScriptReferenceId: s}]\nscripts: {s: {steps: [{publish: mode, payload: busy}]}}")
	robot := &Robot{StateTopics: []string{"mode"}, Unwired: true}
	if problems := set.Fit("42", robot); len(problems) != 1 || !problems[0].Warning {
		t.Errorf("want one warning, got %v", problems)
	}
	topic, payload, err := set.Scripts["s"].Steps[0].Message(stepFacts(t, `{}`), robot)
	expect(t, "the message", "mode busy", topic+" "+string(payload), err)
	robot.Unwired = false
	if problems := set.Fit("42", robot); len(problems) != 1 || problems[0].Warning {
		t.Errorf("with pins, want one error, got %v", problems)
	}
}

func TestSources(t *testing.T) {
	sources := mustParse(t, jobRules).Sources
	for _, c := range [][3]string{
		{"shelves/A1/level", `{"percent":"15","eventId":9}`, `{"id":"9","eventName":"restock","payload":{"level":"15","shelf":"A1"}}`},
		{"shelves/A1/level", `{"percent":50}`, ""},
		{"shelves/A1/weight", `{"percent":5}`, ""},
		{"shelves/A1/level", `{"percent":5}`, `!source shelves, on "shelves/A1/level": idExpr`},
		{"shelves/A1/level", `{"percent":5,"eventId":[1]}`, "!not an id"},
		{"shelves/A1/level", `{}`, "!message.percent is missing"},
		{"shelves/A1/level", `offline`, `!message is the text "offline"`},
		{"shelves/A1/level", `{"percent":`, "!not valid JSON"},
		{"doors", `{"z":12345678901234567890,"a":1}`, `{"eventName":"spill","payload":{"z":12345678901234567890,"a":1}}`},
		{"doors/1", "ON\n", `{"eventName":"spill","payload":{"value":"ON"}}`},
		{"doors/1", `[1]`, `{"eventName":"spill","payload":{"value":[1]}}`},
		{"doors/1", ``, "!empty"},
		{"doors/robots/42/tasks", `{}`, ""},
	} {
		source := sources[0]
		if strings.HasPrefix(c[0], "doors") {
			source = sources[1]
		}
		trigger, err := source.Trigger(c[0], []byte(c[1]), "42", nil)
		expect(t, c[0]+" "+c[1], c[2], string(trigger), err)
	}
}

func TestCompileForAField(t *testing.T) {
	set := mustParse(t, jobRules)
	for _, c := range [][4]string{
		{"restock", "scripts.steps.if", `[date, time, daysSince("2026/10/1")] == ["2026-10-05", "20:00", 4]`, "true"},
		{"spill", "expressions", `[date, time]`, `["2026-10-05","03:00"]`}, // in Tokyo, in the window of the day before
		{"", "dayExpr", `labels.site == "berlin" && labels.floor > 2 && daysSince("2026-10-19") % 14 == 0`, "true"},
		{"", "dayExpr", `labels.model != "k2"`, "!labels.model is missing"},
		{"", "settings.priority", `payload.kind == "urgent" ? 10 : payload.p`, "5"},
		{"", "priority", `payload.p / 2`, "!not a whole number"},
		{"", "windowExpr", `["8:00-9:00"]`, `["8:00-9:00"]`},
		{"", "routines.watches.payloadExpr", `{site: labels.site}`, `{"site":"berlin"}`},
		{"", "waitUntil", `let state = {}; let task = 1; ours`, "false"},
		{"", "when", `let labels = 1; let message = 2; let ours = 3; labels + message == ours`, "true"},
		{"", "when", `ours`, "!task is not known here"},
		{"", "onAbort.if", `ours`, "!state is not known here"},
		{"", "sources.when", `daysSince("2026-01-01") > 0`, "!daysSince is not known here"},
		{"", "if", `task.rum == 1`, "!rum"},
		{"", "startWen", `true`, `!did you mean "startWhen"`},
	} {
		facts := stepFacts(t, `{"p":"5"}`)
		facts.EventName = c[0]
		var value []byte
		x, err := set.Compile(c[1], c[2])
		if err == nil {
			value, err = x.JSON(facts)
		}
		expect(t, c[2], c[3], string(value), err)
	}
}

func TestReadsMissesNothing(t *testing.T) {
	set := mustParse(t, jobRules)
	for source, want := range map[string]string{
		`state.a.b > hour && state["a"]?.b < 9 && inputs.door`: "[[state a b] [inputs door]]",
		`state.a[payload.k].c == 1`:                            "[[state a] [payload k]]",
		`let s = state; s.x == get(payload, "y")`:              "[[state] [payload]]",
		`any(lift.errors, .level == state.worst)`:              "[[state lift errors] [state worst]]",
		`let state = {x: 1}; state.x == 1`:                     "[]",
	} {
		x, err := set.Compile("when", source)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, source, want, fmt.Sprint(x.Reads()), nil)
	}
	until := set.Scripts["fetch"].Steps[2].Until
	expect(t, "no lift", "state.lift", until.Missing(&Facts{}), nil)
	expect(t, "no status", "state.lift.status", until.Missing(&Facts{State: payloadOf(t, `{"lift":{"job":1}}`)}), nil)
}

func TestProblemsOfJobsAndOrder(t *testing.T) {
	const base = "settings: [{eventName: a}]\n"
	setting := func(fields string) string { return "settings: [{eventName: a, " + fields + "}]\n" }
	script := func(fields string) string { return base + "scripts: {s: {" + fields + "}}" }
	source := func(fields string) string { return base + "sources: [{name: n, eventName: a, " + fields + "}]" }
	recurring := func(fields string) string { return "routines: {recurring: [{id: r, eventName: a, " + fields + "}]}" }
	watch := func(fields string) string {
		return base + "routines: {watches: [{id: w, eventName: a, " + fields + "}]}"
	}
	mondays := setting("allowedStartTime: 5am, allowedEndTime: 7am, scheduleConstraints: {allowedDaysOfWeek: mon}")
	doubling := "expressions:\n  x0: hour\n"
	for i := range 40 {
		doubling += fmt.Sprintf("  x%d: x%d + x%[2]d\n", i+1, i)
	}
	for _, c := range [][2]string{ // an error starts with "!", and no warning is ""
		{setting("priority: 1.5"), "!whole number"},
		{setting(`priority: '"high"'`), "!must give a whole number"},
		{setting("priority: high"), "!unknown name"},
		{setting("preempt: true"), "can interrupt nothing"},
		{setting("runWhile: state.battery"), ""},
		{setting("runWhile: "), "is empty"},
		{setting("when: ' '"), "is empty"},
		{setting(`dayExpr: 'daysSince("03/04/2026") > 0'`), "!ambiguous"},
		{setting(`dayExpr: 'daysSince(3) > 0'`), "!does not compile"},
		{setting(`dayExpr: 'labels.site != "x"'`), ""},
		{script("onInterrupt: resume, steps: [{wait: 1m}]"), "!wait: rest"},
		{script("steps: [{waitUntil: state.ready}]"), "!timeout: is missing"},
		{script("steps: [{waitUntil: '', timeout: 1m}]"), "!is empty"},
		{script("steps: [{wait: null}]"), "!is missing"},
		{script("steps: [{waitFor: state.x > 3, timeout: 1m}]"), "write waitUntil"},
		{script("steps: [{waitFor: state.ready, timeout: 1m}]"), "write waitUntil"},
		{script("steps: [{waitFor: not door, timeout: 1m}]"), "write waitUntil"},
		{script("steps: [{waitFor: full or jammed, timeout: 1m}]"), "write waitUntil"},
		{script("steps: [{waitFor: x, failWhen: 'true', timeout: 1m}]"), "!unknown key"},
		{script("steps: [{publish: x, publishExpr: '\"y\"'}]"), "!keep one or the other"},
		{script("steps: [{publish: x, payload: 1, payloadExpr: '1'}]"), "!keep one or the other"},
		{script("steps: [{publish: x, payloadExpr: {job: task.run}}]"), "!single quotes"},
		{script("steps: [{publishExpr: task.run}]"), "!must give a topic"},
		{script("steps: [{publish: x, qos: 2}]"), "!from 0 to 1"},
		{script("steps: [{publish: robots/1/status}]"), "will fail"},
		{script("steps: [], onAbort: [{set: x, to: off}]"), "!only publish steps"},
		{script("steps: [], onAbort: [{publish: x, payloadExpr: state.x}]"), "!state is not known here"},
		{source("topic: robots/+/tasks"), "!own topics"},
		{source("topic: site/robots/#"), "!own topics"},
		{source("topic: '#'"), "!own topics"},
		{source("topic: +/+/state"), "!own topics"},
		{source("topic: robots/+/bumper"), ""},
		{source("topic: a/#/b"), "!put # last"},
		{source("topic: a+/b"), "!stand alone"},
		{source("topic: t, when: payload.x > 1"), "!use message"},
		{source("topic: t, payloadExpr: robotId"), "!must give an object"},
		{base + "sources: [{name: n, topic: t, eventName: b}]", "!no setting has the event"},
		{watch("for: 1s"), "!when: is missing"},
		{watch("when: payload.x"), "!no trigger yet"},
		{watch("when: state.x}, {id: w, eventName: a, when: state.y"), "!given twice"},
		{base + recurring("every: 36h, from: 2026-12-14"), "!whole days"},
		{mondays + recurring("every: 14d, duration: 30m"), "task 5 slips out of its window; add from"},
		{mondays + recurring("every: 14d, duration: 30m, from: 2026-12-14"), ""},
		{mondays + recurring("every: 14d"), ""},
		{base + recurring("every: 14d, duration: 30m"), ""},
		{base + "expressions: {a: b, b: a}", "!break the circle"},
		{base + "expressions: {state: 1}", "!choose another"},
		{base + "expressions: {is-low: 1}", "!cannot stand"},
		{base + "expressions: {low: state.x < 1}", "is not used"},
		{setting("when: lwo") + "expressions: {low: state.x < 1}", `!did you mean "low"`},
		{setting("dayExpr: low") + "expressions: {low: state.x < 1}", "!only the day is seen"},
		{setting("when: n") + "expressions: {n: hour + 1}", "!must give true or false"},
		{base + doubling, "!too long"},
	} {
		set, err := Parse([]byte(c[0]))
		var warnings string
		if err == nil {
			if warnings = set.Warnings.Error(); c[1] != "" && strings.Contains(warnings, c[1]) {
				warnings = c[1]
			}
		}
		expect(t, c[0], c[1], warnings, err)
	}
}

func TestFitOfJobs(t *testing.T) {
	set := mustParse(t, jobRules)
	for want, robot := range map[string]Robot{
		"": {Unwired: true, StateNames: []string{"lift", "vac"}, AllowedTopics: []string{"lift/#", "shelves/+/+", "doors/#"}},
		`line 18: scripts.fetch.onAbort[0]: "lift/42/cancel" is not within`: {Unwired: true, AllowedTopics: []string{}},
		`sources[0].topic: "shelves/+/level" is not within`: {Unwired: true,
			AllowedTopics: []string{"shelves/A1/level"}},
		`"doors/#" takes in an agent's own topics`:                                 {Unwired: true, TopicPrefix: "doors"},
		"state.lift is none of this robot's stateTopics; did you mean state.lfit?": {Unwired: true, StateNames: []string{"lfit"}},
		`no output "horn"`: {},
	} {
		if got := set.Fit("42", &robot).Error(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("want %q, got %q", want, got)
		}
	}
}
