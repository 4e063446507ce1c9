package rules

import (
	"reflect"
	"testing"
)

func TestExpressionsSeeTheLinkTheCountersAndTheVars(t *testing.T) {
	set, err := Parse([]byte(`settings: [{eventName: a, dayExpr: day == vars.day,
  startWhen: online && counters.hours < vars.limits.hours && inputs.tank > 5}]
counters: {hours: {tasksDone: a}}`))
	if err != nil || set.Warnings != nil {
		t.Fatal(err, set)
	}
	x := set.Settings[0].StartWhen
	want := [][]string{{"online"}, {"counters", "hours"}, {"vars", "limits", "hours"}, {"inputs", "tank"}}
	if got := x.Reads(); !reflect.DeepEqual(got, want) {
		t.Errorf("it reads %v, want %v", got, want)
	}
	robot := &Robot{Vars: map[string]any{"day": 1, "limits": map[string]any{"hours": 50}}}
	facts := robot.Facts("1")
	facts.Online, facts.Counters = true, map[string]any{"hours": 49.5}
	if got := x.Missing(&facts); got != "inputs.tank" {
		t.Errorf("%q is missing, want inputs.tank", got)
	}
	facts.Inputs = map[string]any{"tank": 5.5}
	if holds, err := x.Holds(&facts); !holds {
		t.Errorf("it does not hold: %v", err)
	}
	if day := set.Settings[0].DayOn(trialYear, "1", robot); day.Forbidden != "" {
		t.Error(day.Forbidden)
	}
}

func TestANamedExpressionHidesALaterName(t *testing.T) {
	set, err := Parse([]byte(`{expressions: {online: state.up, vars: "1", counters: "2"},
  settings: [{eventName: a, startWhen: online && vars + counters == 3}]}`))
	if err != nil || set.Warnings != nil {
		t.Fatal(err, set)
	}
	if holds, err := set.Settings[0].StartWhen.Holds(&Facts{State: map[string]any{"up": true}}); !holds {
		t.Errorf("it does not hold: %v", err)
	}
}
