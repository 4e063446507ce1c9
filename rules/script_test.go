package rules

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func parseScript(t *testing.T, scripts string) *Set {
	t.Helper()
	set, err := Parse([]byte("settings: [{eventName: e, defaultScriptReferenceId: s}]\nscripts: {" + scripts + "}"))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestWhichScriptsNeedTheBroker(t *testing.T) {
	const send, until = "{publish: x}", "{waitUntil: state.ok, timeout: 1m}"
	for steps, want := range map[string]bool{
		send:                                    true,
		"{set: m, to: on}, " + send:             true,
		until + ", " + send:                     true,
		"{wait: 1s}, " + send:                   false,
		"{set: m, to: 5%, ramp: 1s}, " + send:   false,
		"{waitFor: door, timeout: 1s}, " + send: false,
		"{wait: 1s}, " + send + ", " + until:    true,
		"{wait: 1s}, " + until + ", " + send:    false,
		"{publish: x, queued: true}, " + until:  false,
		"{call: order}":                         true,
		"{wait: 1s}, {call: order}, " + until:   true,
		"{repeat: 2, steps: [{wait: 1s}, " + until + ", " + send + "]}": true,
	} {
		if got := parseScript(t, "order: {steps: ["+send+"]}, s: {steps: ["+steps+"]}").Scripts["s"].NeedsBroker(); got != want {
			t.Errorf("%s: got %v", steps, got)
		}
	}
}

func TestAScriptIsPlannedWithAllThatIsInsideIt(t *testing.T) {
	s := parseScript(t, `s: {steps: [{repeat: 3, steps: [{call: inner}, {set: brush, to: 60%, ramp: 2s}]}]},
  inner: {steps: [{set: horn, to: on}, {waitFor: door, timeout: 10s}, {repeat: 2, steps: [{wait: 1s}]}]}`).Scripts["s"]
	got := fmt.Sprint(s.FixedWaits(), s.Duration, s.Outputs(), s.LevelOutputs(), s.Inputs())
	if want := "12s 42s [brush horn] [brush] [door]"; got != want {
		t.Fatalf("want %s, got %s", want, got)
	}
}

func TestCallsCannotMultiplyStepsWithoutEnd(t *testing.T) {
	scripts := "s0: {steps: [{wait: 1s}]}"
	for i := range 4 {
		scripts += fmt.Sprintf(", s%d: {steps: [%s]}", i+1, strings.Repeat(fmt.Sprintf("{call: s%d}, ", i), 1000))
	}
	_, err := Parse([]byte("settings: []\nscripts: {" + scripts + "}"))
	if err == nil || !strings.Contains(err.Error(), "too many steps") {
		t.Fatal(err)
	}
}

func TestFitFollowsLoops(t *testing.T) {
	robot := &Robot{
		Outputs: map[string]time.Duration{"pump": time.Minute, "a": 0, "b": 0}, Interlocks: []Interlock{{Outputs: []string{"a", "b"}}},
	}
	const on, off = "{set: pump, to: on}", "{set: pump, to: off}"
	for steps, want := range map[string]string{
		"{repeat: 100, steps: [" + on + ", {wait: 2s}, " + off + ", {wait: 28s}]}":                "",
		"{repeat: 100, steps: [" + off + ", {wait: 28s}, " + on + ", {wait: 2s}]}, " + off:        "",
		"{repeat: rest, steps: [" + on + ", {wait: 2s}, " + off + ", {wait: 28s}]}":               "",
		"{repeat: 100, until: state.full, steps: [" + on + ", {wait: 2s}]}, " + off:               "",
		"{repeat: 100, steps: [" + on + ", {wait: 2s}]}, " + off:                                  "pump would stay on for 3m20s",
		on + ", {repeat: rest, steps: [{wait: 7s}]}, " + off:                                      "pump would stay on for 1h",
		"{repeat: 2, steps: [{set: a, to: on}, {wait: 1s}, {set: a, to: off}, {set: b, to: on}]}": "a is interlocked with b",
	} {
		got := parseScript(t, "s: {duration: 1h, steps: ["+steps+"]}").Fit("42", robot).Error()
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s:\nwant %q\n got %q", steps, want, got)
		}
	}
}

func TestACallWarnsOfWhatItLeavesOut(t *testing.T) {
	set := parseScript(t, "s: {steps: [{call: job}]}, job: {duration: 1m, steps: [{wait: rest}], onAbort: [{publish: x}]}")
	warnings := set.Warnings.Error()
	if !strings.Contains(warnings, "its onAbort is not sent") || !strings.Contains(warnings, "its duration does not count") {
		t.Fatal(warnings)
	}
}

func TestWhatIsSaidOfResourcesInScripts(t *testing.T) {
	take := func(names ...string) (steps string) {
		for _, name := range names {
			steps += "{acquire: " + name + ", timeout: 1m}, "
		}
		return steps
	}
	for _, c := range []struct{ first, second, want string }{
		{take("a", "b"), take("a", "b", "a"), ""},
		{take("[a, b]"), take("[b, a]"), ""},
		{take("a", "b"), take("b") + "{release: b}, " + take("a"), ""},
		{take("a", "b"), take("b", "a"), "in a circle, a → b → a"},
		{take("a", "b") + "{release: [a, b]}, " + take("b", "c"), take("c", "a"), "in a circle, a → b → c → a"},
		{"{repeat: 2, steps: [" + take("a") + "{release: b}, " + take("b") + "{release: a}]}", "", "in a circle"},
		{take("a"), "{release: a}", `no step before this one acquires "a"`},
		{take("a") + "{call: second}", "{release: a}", ""},
		{"{acquireExpr: payload.aisle, timeout: 1m}, {release: a}", "", ""},
		{take("aisle"), "", `the resource "aisle" is not defined`},
		{take("[]"), "", "name a resource"},
		{"{acquire: a}", "", "timeout: is missing"},
	} {
		const document = "settings: []\nscripts: {first: {steps: [%s]}, second: {steps: [%s]}}\nresources: {a: {}, b: {}, c: {}}"
		set, said := Parse(fmt.Appendf(nil, document, c.first, c.second))
		if said == nil {
			said = set.Warnings
		}
		if got := said.Error(); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s and %s:\nwant %q\n got %q", c.first, c.second, c.want, got)
		}
	}
}
