package ruletest

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

const beltRules = `
timezone: Europe/Berlin
settings: [{eventName: a, defaultScriptReferenceId: belt, when: payload.item > 0}]
scripts: {belt: {steps: [{set: belt, to: on}, {publish: bell, payload: {n: 1}}, {wait: 1m}]}}`

const beltInputs = `[{at: 2026-10-05 10:00, id: 7, eventName: a, payload: {item: 3}}, {at: 2026-10-05 11:00, id: c, command: plan}]`

func TestEachExpectationCanPassAndFail(t *testing.T) {
	for _, pair := range [][2]string{
		{"decisions: {7: {status: run}}", "decisions: {7: {status: run, duplicate: true}}"},
		{"decisions: {8: null}", "decisions: {8: {}}"},
		{"replies: {c: {ok: true}}", "replies: {c: {ok: 'true'}}"},
		{"changes: {7: {state: ~do}}", "changes: {7: {state: ~fail}}"},
		{"starts: {7: 2026-10-05T08:00:00Z}", "starts: {7: 2026-10-05T10:00:00Z}"},
		{"starts: {8: null}", "starts: {7: null}"},
		{"ends: {7: 2026-10-05 10:01}", "ends: {7: 2026-10-05 10:00}"},
		{"states: {7: done}", "states: {8: done}"},
		{"reasons: {7: null}", "reasons: {7: timeout}"},
		{"items: {7: 3.0}", "items: {7: '3'}"},
		{"attempts: {7: 1, 8: 0}", "attempts: {7: 0}"},
		{"runs: {7: [2026-10-05 10:00], 8: []}", "runs: {7: []}"},
		{"payloads: {a: [{item: 3}]}", "payloads: {a: [{item: 3}, {item: 3}]}"},
		{"pins: [[belt, on, 2026-10-05 10:00], [belt, false, 2026-10-05 10:01]]", "pins: [[belt, on, 2026-10-05 10:00]]"},
		{"publishes: [[bell, {n: 1}, 2026-10-05 10:00]]", "publishes: []"},
		{"states: {7: done}", "refused: anything"},
	} {
		for i, expect := range pair {
			tests, err := Read([]byte("- {name: n, inputs: " + beltInputs + ", expect: {" + expect + "}}"))
			if err != nil {
				t.Fatal(expect, err)
			}
			if result := tests[0].Run([]byte(beltRules), &robotfile.File{}); len(result.Failures) != i {
				t.Errorf("%s: want %d failures, got\n%s", expect, i, result)
			}
		}
	}
}

func TestFaultyTestsAreRefused(t *testing.T) {
	test := func(fields string) string { return "- {name: n, inputs: " + beltInputs + ", " + fields + "}" }
	for _, c := range [][2]string{
		{"", "no tests"},
		{"[]", "no tests"},
		{test("until: 2026-10-06"), "expects nothing"},
		{test("expect: {}"), "expects nothing"},
		{test("expect: {starts: {}}"), "expects nothing"},
		{test("expect: {refused: ''}"), "expects nothing"},
		{test("expect: {pins: null, states: {7: done}}"), "pins: is empty"},
		{test("expect: {strats: {7: null}}"), `did you mean "starts"`},
		{test("expect: {starts: [7]}"), "must be an object"},
		{test("expect: {pins: [[belt, on]]}"), "[name, on or off, time]"},
		{test("expect: {refused: x, pins: []}"), "nothing to run"},
		{test("expect: {pins: []}, until: soon"), "not a time"},
		{test("expect: {pins: []}, robot: {outpts: {}}"), `did you mean "outputs"`},
		{"- name: n\n  expect: {pins: []}\n  inputs:\n    - {id: 1}", "line 4: [0].inputs[0]: at is missing"},
		{"- {name: n, expect: {pins: []}}", "no time to begin at"},
		{`{"name":"a","from":"2026-10-05","expect":{"pins":[]}}` + "\n" + `{"name":"b","from":"2026-10-05"}`, "line 2: [1].expect"},
	} {
		if _, err := Read([]byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s\nwant %q, got %v", c[0], c[1], err)
		}
	}
}

// Beside each example NAME.yaml stand its tests, NAME.test.yaml, and perhaps its robot file or those of a site's carts.
func TestTheExamplesPassTheirTests(t *testing.T) {
	top, _ := filepath.Glob("../../../examples/*.yaml")
	nested, _ := filepath.Glob("../../../examples/*/*.yaml")
	examples := 0
	for _, path := range append(top, nested...) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Contains(text, []byte("\nsettings:")) {
			continue
		}
		examples++
		stem, robot := strings.TrimSuffix(path, ".yaml"), &robotfile.File{}
		for _, beside := range []string{filepath.Join(filepath.Dir(path), "robot.yaml"), stem + ".robot.yaml"} {
			if file, err := robotfile.Load(beside); err == nil {
				robot = file
			}
		}
		suite, err := Load(stem + ".test.yaml")
		if err != nil {
			t.Fatal(err)
		}
		carts, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "cart-*.yaml"))
		for _, cart := range carts {
			file, err := robotfile.Load(cart)
			if err != nil {
				t.Fatal(err)
			}
			suite.Site = append(suite.Site, file)
		}
		var report strings.Builder
		if err := suite.Run(&report, text, robot); err != nil {
			t.Errorf("%s: %v\n%s", path, err, &report)
		}
	}
	if examples < 2 {
		t.Fatal("the examples were not found")
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("- {name: n, inputs: " + beltInputs + ", expect: {pins: [[belt, on, 2026-10-05]], starts: {7: null}}}"))
	f.Add([]byte(`{"name":"a","from":"2026-10-05","config":{"robotId":1},"expect":{"refused":"x"}}` + "\n{}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		tests, err := Read(data)
		if (err == nil) == (len(tests) == 0) {
			t.Fatalf("%d tests, and the error %v", len(tests), err)
		}
		for _, test := range tests {
			if test.expect == nil && test.refused == "" {
				t.Fatalf("%q expects nothing", test.Name)
			}
		}
	})
}

func TestAnExpectationOfAMisspeltNameDrawsAWarning(t *testing.T) {
	for expect, want := range map[string]string{
		"starts: {lwo: null}":                    `starts of lwo, on line 1: no task, trigger or command has this id`,
		"attempts: {lwo: 0}":                     `did you mean "low"?`,
		"payloads: {b: []}":                      `payloads of b, on line 1: no setting has this event`,
		"starts: {low: null}":                    "",
		"decisions: {late: null}":                "",
		"starts: {low/a: null, w@2: null}":       "",
		"payloads: {a: []}, replies: {c: {}}":    "",
		"starts: {lwo: 2026-10-05 10:00, c: ~ }": "",
	} {
		const inputs = `[{at: 2026-10-05 10:00, id: low, eventName: a}, {at: 2026-10-05 10:00, id: c, command: plan},
			{at: 2026-10-05 11:00, power: off}, {at: 2026-10-05 12:00, id: late, eventName: a}]`
		text := "- {name: n, expect: {" + expect + "}, inputs: " + strings.Join(strings.Fields(inputs), " ") + "}"
		path := filepath.Join(t.TempDir(), "tests.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		_ = RunFiles(&out, []byte(beltRules), &robotfile.File{}, path) // one of them fails, which says enough
		if got := out.String(); got == "" || !strings.Contains(got, want) || strings.Contains(got, "warning") != (want != "") {
			t.Errorf("%s: want %q, got\n%s", expect, want, got)
		}
	}
}

func TestAnInputAfterTheEndDrawsAWarning(t *testing.T) {
	for until, want := range map[string]string{
		"2026-10-05":       "until ends the test before its input at 2026-10-05 10:00:00",
		"2026-10-05 10:00": "",
	} {
		tests, err := Read([]byte(`- {name: n, from: 2026-10-04, until: ` + until + `, expect: {states: {low: null}},
  inputs: [{at: 2026-10-05 10:00, id: low, eventName: a}]}`))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(tests[0].Run([]byte(beltRules), &robotfile.File{}).Warnings, "\n"); got != want {
			t.Errorf("until %s: want %q, got %q", until, want, got)
		}
	}
}
