package rules

import (
	"strings"
	"testing"
)

const siteRules = `
settings:
  - {eventName: restock, description: berlin, select: {site: berlin}, pool: true, allowedStartTime: "08:00"}
  - eventName: restock
    description: anywhere
    select: {kind: cart}
    pool: true
    maxPerDay: 3
    startWhen: state.battery > 30
    defaultScriptReferenceId: drive
    followUps: [{eventName: sweep}, {eventName: tell, on: [failed]}]
  - {eventName: sweep, description: sweep}
  - {eventName: tell, description: tell, defaultScriptReferenceId: tell}
  - {eventName: charge, description: charge}
constraints:
  - {name: all, events: [restock], scope: site, maxConcurrentTriggers: 2}
  - {name: each, events: [restock], maxPerDay: 9}
sources:
  - {name: shelves, topic: shelves/+, eventName: restock}
  - {name: dirt, topic: dirt/+, eventName: sweep}
routines:
  blocks: [{id: morning, start: "08:00", eventName: restock}]
  watches: [{id: low, when: state.low == true, eventName: restock}]
scripts:
  drive: {steps: [{set: wheel, to: on}, {wait: 2m}]}
  tell: {steps: [{publish: alerts, queued: true}]}
`

func TestTheSiteAndItsRobotsDivideTheRules(t *testing.T) {
	set := parsed(t, siteRules)
	for _, c := range []struct {
		view *Set
		want string
	}{
		{set.ForSite("default"), "anywhere sweep tell all shelves morning"},
		{set.ForSite("berlin"), "berlin all shelves morning"},
		{set.For("1", Selector{"kind": "cart"}), "anywhere sweep tell charge each dirt low"},
	} {
		if got := entriesOf(c.view, "1"); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
	site := set.ForSite("default")
	restock, sweep, tell := site.Settings[0], site.Settings[1], site.Settings[2]
	if restock.LimitsDays() || restock.StartWhen != nil || site.Scripts["drive"].Outputs() != nil {
		t.Error("the site applies what is each robot's own")
	}
	if !sweep.Pool || tell.Pool || !set.Settings[1].LimitsDays() {
		t.Error("a follow-up goes to a robot unless the site can send it, and the whole set stays as it was")
	}
}

func TestWhatASiteCannotDoIsRefused(t *testing.T) {
	const scripts = `
expressions: {low: state.battery < 20}
scripts:
  once: {steps: [{wait: 1s}]}
  again: {onInterrupt: retry, steps: [{wait: 1s}]}
  order: {onInterrupt: retry, steps: [{publish: go}]}
  tell: {steps: [{publish: alerts, queued: true, payloadExpr: state.x}]}
`
	const follows = `{eventName: a, pool: true, followUps: [{eventName: b}]}, `
	for settings, want := range map[string]string{
		`{eventName: a, pool: true, when: low}`:                                           "error: cannot read a robot's state",
		`{eventName: a, pool: true, mergeBy: vars.zone}`:                                  "error: cannot read a robot's vars",
		`{eventName: a, pool: true, priority: 'inputs.x ? 1 : 0'}`:                        "error: cannot read a robot's inputs",
		follows + `{eventName: b, when: low}`:                                             "error: cannot read a robot's state",
		follows + `{eventName: b, defaultScriptReferenceId: tell}`:                        "error: cannot read a robot's state",
		`{eventName: a, pool: true, reassignAfter: 5m}`:                                   "error: needs a script that can start over",
		`{eventName: a, pool: true, reassignAfter: 5m, defaultScriptReferenceId: once}`:   "error: cannot start over",
		`{eventName: a, pool: true, reassignAfter: 5ms, defaultScriptReferenceId: again}`: "error: is too short",
		`{eventName: a, pool: true, reassignAfter: 5m, defaultScriptReferenceId: order}`:  "warning: may have the work done twice",
		`{eventName: a, cost: state.x}`:                                                   "warning: has no effect",
		`{eventName: a, pool: true, cost: '"near"'}`:                                      "error: a number",
	} {
		set, err := Parse([]byte("settings: [" + settings + "]" + scripts))
		kind := "error"
		if err == nil {
			kind, err = "warning", set.Warnings
		}
		wantKind, text, _ := strings.Cut(want, ": ")
		if kind != wantKind || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got the %s %q, want %q", settings, kind, err, want)
		}
	}
}
