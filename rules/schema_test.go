package rules

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// The reader lists its keys when it meets a foreign one, so it can be asked for them at each level.
func TestSchemaHasTheReadersKeys(t *testing.T) {
	for definition, document := range map[string]string{
		"ruleSet":    "{@}",
		"setting":    "settings: [{@}]",
		"days":       "settings: [{scheduleConstraints: {@}}]",
		"nthWeekday": "settings: [{scheduleConstraints: {allowedWeeksOfMonth: [{@}]}}]",
		"followUp":   "settings: [{followUps: [{@}]}]",
		"retry":      "settings: [{retry: {@}}]",
		"constraint": "constraints: [{@}]",
		"script":     "scripts: {s: {@}}",
		"step":       "scripts: {s: {steps: [{@}]}}",
		"watch":      "routines: {watches: [{@}]}",
		"counter":    "counters: {c: {@}}",
		"resource":   "resources: {r: {@}}",
		"source":     "sources: [{@}]",
		"expression": "expressions: {x: {expr: 1, @}}",
		"routines":   "routines: {@}",
		"block":      "routines: {blocks: [{@}]}",
		"recurring":  "routines: {recurring: [{@}]}",
	} {
		_, err := Parse([]byte(strings.Replace(document, "@", "qqqqqqqq: 1", 1)))
		_, listed, _ := strings.Cut(err.Error(), "choose from ")
		listed, _, _ = strings.Cut(listed, "\n")
		read := slices.Sorted(strings.SplitSeq(listed, ", "))
		described := slices.Sorted(maps.Keys(gjson.Get(examples.Schema, "$defs."+definition+".properties").Map()))
		if !slices.Equal(read, described) {
			t.Errorf("%s:\nthe reader takes %v\nthe schema has   %v", definition, read, described)
		}
	}
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(examples.Schema))
	if err != nil || compiler.AddResource("rules.json", document) != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("rules.json")
	for _, text := range append(exampleFiles(t),
		strings.Replace(jobRules, "2026/12/14", "2026-12-14", 1),
		"settings: []\nscripts: {s: {steps: [{waitUntil: state.x}]}}",
		"settings: []\nscripts: {s: {steps: [{publish: x, payload: 1, payloadExpr: '1'}]}}",
		"settings: []\nscripts: {s: {steps: [], onAbort: [{wait: 1s}]}}",
		"settings: [{eventName: a}]\nsources: [{name: s, eventName: a}]",
		"{eventName: a, robotId: 42, scheduleConstraints: null}",
		"settings: [{eventName: a, scheduleConstraints: {allowedWeeksOfMonth: [{week: last, dayOfWeek: fri}], "+
			"allowedBusinessDaysOfMonth: [last]}}]",
		"settings: [{eventName: a, scheduleConstraints: {allowedDaysOfWeek: []}}]",
		"settings: [{eventName: a, scheduleConstraints: {allowedDaysOfMonth: [32]}}]",
		"settings: [{eventName: a, maxValidityDuration: 3}]",
		"settings: [{eventName: a, placement: soonest}]",
		"settings: [{description: nameless}]",
		"settings: [{eventName: a, allowedEndTime: '25:00'}]",
		"settings: [{eventName: a, allowedEndTime: '08:60'}]",
		"settings: [{eventName: a, allowedStartTime: '8:00:30', allowedEndTime: '24:00', select: {kind: cart, floor: 2}}]",
		"settings: [{eventName: a, select: {kind: [cart]}}]",
		"settings: [{eventName: a, maxValidityDuration: -1s}]",
		"settings: [{eventName: a, maxValidityDuration: soon}]",
		"settings: [{eventName: a, followUps: [{eventName: b, lag: -1.5m, max: PT5M}]}, {eventName: b}]",
		"settings: []\nscripts: {s: {steps: [{wait: -1s}]}}",
		"settings: []\nscripts: {s: {steps: [{waitFor: x}]}}",
		"settings: []\nconstraints: [{name: k}]",
	) {
		root, _ := loose.Parse([]byte(text), loose.Limits{Bytes: MaxSize, Depth: 32})
		set, readErr := Parse([]byte(text))
		if schemaErr := schema.Validate(root.Value()); (schemaErr == nil) != (readErr == nil) {
			t.Errorf("%.100s\nthe reader: %v\nthe schema: %v", text, readErr, schemaErr)
		}
		if readErr == nil {
			exported, _ := loose.Parse(set.JSON(), loose.Limits{Bytes: MaxSize, Depth: 32})
			if err := schema.Validate(exported.Value()); err != nil {
				t.Errorf("the export does not fit the schema: %v", err)
			}
		}
	}
}
