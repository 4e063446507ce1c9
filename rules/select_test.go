package rules

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const mixedFleet = `
settings:
  - {eventName: work, description: plain}
  - {eventName: work, description: cart, select: {kind: cart}, defaultScriptReferenceId: drive}
  - {eventName: work, description: berlin-cart, select: "kind=cart, site=berlin"}
  - {eventName: work, description: seven, robotId: 7}
  - {eventName: scrub, description: scrub, select: {kind: scrubber}, defaultScriptReferenceId: scrub}
constraints: [{name: quiet, events: ["*"], select: {site: berlin}, maxPerDay: 1}]
sources:
  - {name: shelves, topic: shelves/+, eventName: work, select: {kind: cart}}
  - {name: spills, topic: spills/+, eventName: scrub}
routines:
  blocks: [{id: morning, start: "08:00", eventName: work, select: {kind: cart}}]
  recurring: [{id: deep, every: 7d, eventName: work, select: {kind: scrubber}}]
  watches: [{id: tank, when: inputs.empty, eventName: work, select: {kind: scrubber}}]
scripts:
  drive: {steps: [{set: wheel, to: on}]}
  scrub: {steps: [{set: brush, to: on}]}
`

func parsed(t *testing.T, text string) *Set {
	t.Helper()
	set, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// entriesOf names all that holds on one robot.
func entriesOf(view *Set, robotID string) string {
	var names []string
	for _, s := range view.SettingsFor(robotID) {
		names = append(names, s.Description)
	}
	for _, c := range view.Constraints {
		names = append(names, c.Name)
	}
	for _, s := range view.Sources {
		names = append(names, s.Name)
	}
	for _, b := range view.Routines.Week[time.Monday] {
		names = append(names, b.ID)
	}
	for _, r := range view.Routines.Recurring {
		names = append(names, r.ID)
	}
	for _, w := range view.Routines.Watches {
		names = append(names, w.ID)
	}
	return strings.Join(names, " ")
}

func TestEachRobotSeesWhatItsLabelsSelect(t *testing.T) {
	set := parsed(t, mixedFleet)
	for _, c := range []struct {
		id     string
		labels Selector
		want   string
	}{
		{"1", nil, "plain"},
		{"1", Selector{"kind": "cart"}, "cart shelves morning"},
		{"1", Selector{"kind": "cart", "site": "berlin", "model": "k2"}, "berlin-cart quiet shelves morning"},
		{"7", Selector{"kind": "cart", "site": "berlin"}, "seven quiet shelves morning"},
		{"1", Selector{"kind": "scrubber"}, "plain scrub spills deep tank"},
	} {
		view := set.For(c.id, c.labels)
		if got := entriesOf(view, c.id); got != c.want || view.Whole() != set || string(view.JSON()) != string(set.JSON()) {
			t.Errorf("robot %s with %s sees %q, want %q", c.id, c.labels, got, c.want)
		}
	}
}

func TestOnlyWhatIsSelectedIsCheckedAgainstARobot(t *testing.T) {
	set := parsed(t, mixedFleet)
	cart := &Robot{Labels: Selector{"kind": "cart"}, Outputs: map[string]time.Duration{"wheel": 0}, AllowedTopics: []string{"shelves/#"}}
	if problems := set.Fit("1", cart); len(problems) > 0 {
		t.Error(problems)
	}
	cart.Labels["kind"] = "scrubber"
	if problems := set.Fit("1", cart); len(problems) != 3 {
		t.Errorf("want the brush, the input and the topic to be refused, got %v", problems)
	}
}

func TestWhatOnlySomeLabelsMakeAmbiguousIsAnErrorOnThoseRobots(t *testing.T) {
	for want, text := range map[string]string{
		"two settings of": `settings: [{eventName: a}, {eventName: a, select: {kind: cart}}, {eventName: a, select: {site: berlin}}]`,
		"form a circle": `settings: [{eventName: a, select: {kind: cart}, followUps: [{eventName: b}]},
  {eventName: b, select: {site: berlin}, followUps: [{eventName: a}]}]`,
	} {
		set, robot := parsed(t, text), &Robot{Labels: Selector{"kind": "cart"}}
		if problems := set.Fit("1", robot); slices.ContainsFunc(problems, func(p Problem) bool { return !p.Warning }) {
			t.Error(problems)
		}
		robot.Labels["site"] = "berlin"
		if problems := set.Fit("1", robot); len(problems) != 1 || problems[0].Warning || !strings.Contains(problems.Error(), want) {
			t.Errorf("got %v, want the error %q", problems, want)
		}
		// Stored rules load whatever the labels have become, so the event must not run.
		if view := set.For("1", robot.Labels); view.settingOf("a", "1", nil) != nil {
			t.Errorf("%s: the event still has a setting", want)
		}
	}
}

func TestWithoutARobotEverySelectIsChecked(t *testing.T) {
	const tie = `{eventName: a, select: {kind: cart}}, {eventName: a, select: {site: berlin}}`
	var many strings.Builder
	for i := range mostSelectors + 1 {
		fmt.Fprintf(&many, "{eventName: a, select: {n: %d}}, ", i)
	}
	for settings, want := range map[string]string{
		tie: "a robot with the labels kind=cart,site=berlin would have two settings",
		tie + `, {eventName: a, select: {site: berlin, kind: cart}}`:                   "",
		`{eventName: a, select: {kind: cart}}, {eventName: a, select: {kind: tug}}`:    "",
		`{eventName: a, select: {n: 1, m: 2}}, {eventName: a, select: {m: "2", n: 1}}`: "is given twice",
		"{eventName: a, select: {n: \u00e9}}, {eventName: a, select: {n: e\u0301}}":    "is given twice",
		`{eventName: a, select: {kind: cart}, followUps: [{eventName: a}]}`:            "form a circle",
		`{eventName: a, select: {}}`:                  "holds on every robot",
		`{eventName: a, select: {kind: }}`:            "is missing",
		`{eventName: a, select: {kind: [cart, tug]}}`: "must be a single value",
		`{eventName: a, select: cart}`:                "is not a label and its value",
		`{eventName: a, select: "kind!=cart"}`:        "is not a label and its value",
		many.String():                                 "is one too many",
	} {
		set, err := Parse([]byte("settings: [" + settings + "]"))
		if err == nil {
			err = append(set.Warnings, set.Fit("", nil)...)
		}
		if got := err.Error(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%.100s: got %q, want %q", settings, got, want)
		}
	}
}

func TestASelectThatCannotWorkAsMeantDrawsAWarning(t *testing.T) {
	robot := &Robot{Labels: Selector{"kind": "cart", "model": "k2"}}
	for settings, want := range map[string]string{
		`{eventName: a, select: {kind: Cart}}`:                                              "spelt a little differently",
		`{eventName: a, select: {Kind: cart.}}`:                                             "spelt a little differently",
		`{eventName: a, select: {kind: ｃａｒｔ}}`:                                              "spelt a little differently",
		`{eventName: a, select: {model: k3}}`:                                               "",
		`{eventName: a, followUps: [{eventName: b}]}, {eventName: b, select: {kind: tug}}`:  "would be blocked",
		`{eventName: a, followUps: [{eventName: b}]}, {eventName: b, select: {kind: cart}}`: "",
	} {
		if got := parsed(t, "settings: ["+settings+"]").Fit("1", robot).Error(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", settings, got, want)
		}
	}
}
