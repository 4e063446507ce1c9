package e2e

import (
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const (
	cartFile     = "labels: {kind: cart}\noutputs: {wheel: {pin: A, maxOn: 1s}}\nallowedTopics: [shelves/#, site/#]\nvars: {dock: 4}\n"
	scrubberFile = "labels: {kind: scrubber}\noutputs: {brush: {pin: A}}\nallowedTopics: [spills/#]\n"
	mixedRules   = `
settings:
  - {eventName: work, select: {kind: cart}, defaultScriptReferenceId: drive}
  - {eventName: work, select: {kind: scrubber}, defaultScriptReferenceId: scrub}
sources:
  - {name: shelves, topic: shelves/+, eventName: work, select: {kind: cart}, payloadExpr: '{dock: vars.dock}'}
  - {name: spills, topic: spills/+, eventName: work, select: {kind: scrubber}}
scripts:
  drive: {steps: [{set: wheel, to: on}, {publish: site/go, payloadExpr: payload}]}
  scrub: {steps: [{set: brush, to: on}]}
`
)

func newMixedFleet(t *testing.T, files map[string]string) *testFleet {
	t.Parallel()
	f := &testFleet{t: t, dir: t.TempDir(), broker: testkit.StartMosquitto(t, ""), robots: map[string]*robot{}}
	f.client = testkit.Connect(t, f.broker.URL())
	testkit.Run(t, 0, "fleet", "keygen", f.dir+"/fleet.key")
	for id, file := range files {
		f.robots[id] = newRobot(t, id, f.broker.URL(), "trustedKeys: ["+f.dir+"/fleet.pub]\n"+file, "")
		f.start(id)
	}
	return f
}

func TestAPushToAMixedFleetIsAppliedByAll(t *testing.T) {
	f := newMixedFleet(t, map[string]string{"1": cartFile, "2": scrubberFile})
	rules := testkit.Write(t, f.dir, "mixed.yaml", mixedRules)
	want(t, f.run(0, "fleet", "push", rules, "--dry-run"), "ok", "true")
	want(t, f.run(0, "fleet", "push", rules), "applied", `["1","2"]`)

	// A source's subscription follows the rules a moment later, so its message is repeated.
	testkit.Eventually(t, "the cart to act on its source", func() bool {
		f.client.Send("shelves/7", "{}")
		return len(f.client.Matching("site/go", "dock=4")) > 0
	})
	if decisions := f.client.Matching("robots/2/decisions"); len(decisions) > 0 {
		t.Errorf("the scrubber heard the cart's source: %s", decisions)
	}

	settings := func() string {
		return f.run(0, "ctl", "-r", "1", "history", f.run(0, "ctl", "-r", "1", "history").Get("result.current").Raw).
			Get("result.rules.settings.#.[select.kind,priority]").Raw
	}
	f.run(0, "ctl", "-r", "1", "put-setting", `{eventName: work, select: {kind: scrubber}, priority: 5}`)
	f.run(0, "ctl", "-r", "1", "put-setting", `{eventName: work, priority: 1}`)
	if got, want := settings(), `[["cart"],["scrubber",5],[1]]`; got != want {
		t.Errorf("the settings are %s, want %s", got, want)
	}
	f.run(1, "ctl", "-r", "1", "remove-setting", "work", "--select", "kind=tug")
	f.run(0, "ctl", "-r", "1", "remove-setting", "work", "--select", "kind=scrubber")
	if got, want := settings(), `[["cart"],[1]]`; got != want {
		t.Errorf("the settings are %s, want %s", got, want)
	}
}

func TestOneRuleSetOnOneRobotGetsOneVerdict(t *testing.T) {
	files := map[string]string{"1": cartFile, "2": "stateTopics: {lift: lift/state}\n"}
	f := newMixedFleet(t, files)
	for i, c := range []struct {
		robot, steps string
		status       int
	}{
		{"1", "{set: wheel, to: on}, {wait: 1m}", 0},
		{"1", "{set: brush, to: on}", 1},
		{"2", "{publish: lift/state}", 0},
		{"2", "{waitUntil: state.lfit.up, timeout: 1s}", 0},
	} {
		text := "settings: [{eventName: a, robotId: " + c.robot + ", defaultScriptReferenceId: s}]\n" +
			"scripts: {s: {steps: [" + c.steps + "]}}"
		rules, config := testkit.Write(t, f.dir, "rules.yaml", text), testkit.Write(t, f.dir, "robot.yaml", files[c.robot])
		if _, problems := testkit.Run(t, c.status, "check", rules, "--config", config, "--robot-id", c.robot); problems == "" {
			t.Errorf("case %d: check has nothing to say", i)
		}
		f.run(c.status, "ctl", "-r", c.robot, "set-rules", rules)
		f.run(c.status, "fleet", "push", rules)
	}
}

func TestAPushNamesWhatMayNotWorkAsMeant(t *testing.T) {
	f := newMixedFleet(t, map[string]string{"1": cartFile, "2": scrubberFile})
	doubtful := strings.NewReplacer("{set: wheel, to: on}", "{set: wheel, to: on}, {wait: 1m}", "kind: scrubber", "kind: scruber")
	rules := testkit.Write(t, f.dir, "mixed.yaml", doubtful.Replace(mixedRules))
	for _, dryRun := range []string{"--dry-run=true", "--dry-run=false"} {
		report := f.run(0, "fleet", "push", rules, dryRun)
		want(t, report, "[unusedSelects,robotWarnings.@keys,robotWarnings.1.0.field]", `[["kind=scruber"],["1"],"scripts.drive.steps[0]"]`)
	}
	out, _ := testkit.Run(t, 0, "fleet", "push", rules, "--broker", f.broker.URL(), "--key", f.dir+"/fleet.key", "--timeout", "60s")
	if !strings.Contains(out, "maxOn cuts it") || !strings.Contains(out, "No robot has the labels kind=scruber") {
		t.Errorf("the push says:\n%s", out)
	}
}

func TestCheckSaysWhatHoldsOnWhichRobot(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rules, cart := testkit.Write(t, dir, "mixed.yaml", mixedRules), testkit.Write(t, dir, "cart.yaml", cartFile)
	forAll, _ := testkit.Run(t, 0, "check", "--strict", rules)
	forCart, _ := testkit.Run(t, 0, "check", "--strict", rules, "--config", cart)
	for words, in := range map[string][2]bool{
		"work, on robots with kind=cart":                     {true, true},
		"work, on robots with kind=scrubber":                 {true, false},
		"Sources, on robots with kind=scrubber":              {true, false},
		"Script drive":                                       {true, true},
		"Script scrub":                                       {true, false},
		"The source spills is for robots with kind=scrubber": {false, true},
		"vars.dock is `4`":                                   {false, true},
		"It has no opening":                                  {false, false},
	} {
		if got := [2]bool{strings.Contains(forAll, words), strings.Contains(forCart, words)}; got != in {
			t.Errorf("%q is said for the fleet and for the cart: %v, want %v\n%s\n%s", words, got, in, forAll, forCart)
		}
	}
}

func TestCheckAndSimulateWarnOfAnEmptyRobotFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rules := testkit.Write(t, dir, "rules.yaml", "eventName: a")
	inputs := testkit.Write(t, dir, "inputs.yaml", "# one trigger\n- {at: 2026-10-05 08:00, eventName: a}")
	for file, want := range map[string]string{"": "the robot file is empty", "outputs: {belt: {pin: A, maxOn: }}": "maxOn: is empty"} {
		config := testkit.Write(t, dir, "robot.yaml", file)
		_, checked := testkit.Run(t, 1, "check", "--strict", rules, "--config", config)
		_, simulated := testkit.Run(t, 0, "simulate", rules, inputs, "--config", config)
		if !strings.Contains(checked, want) || !strings.Contains(simulated, want) {
			t.Errorf("want %q from check and from simulate, got:\n%s\n%s", want, checked, simulated)
		}
	}
}
