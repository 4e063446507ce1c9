package rules

import (
	"fmt"
	"strings"
	"testing"
)

func TestOnlyRulesThatNeedASiteMustLeaveItsTopicsAlone(t *testing.T) {
	needsSite := map[string]bool{
		"settings: [{eventName: a}]":                         false,
		"settings: [{eventName: a, pool: true}]":             true,
		"settings: [{eventName: a}]\nresources: {aisle: {}}": true,
	}
	const source, step = "sources: [{name: s, topic: '%s', eventName: a}]", "scripts: {s: {steps: [{publish: '%s'}]}}"
	for _, c := range []struct {
		use, topic string
		isOwn      bool
	}{
		{source, "sites/berlin/tasks", true},
		{source, "sites/#", true},
		{source, "plant/sites/+/reports/+", true},
		{source, "+/berlin/hello", true},
		{source, "sites/berlin/shelves/+", false},
		{step, "sites/berlin/reports/7", true},
		{step, "sites/berlin/orders/7", true},
		{step, "plant/sites/berlin/commands", true},
		{step, "sites/berlin/door", false},
	} {
		for settings, reserved := range needsSite {
			text := settings + "\n" + fmt.Sprintf(c.use, c.topic)
			_, err := Parse([]byte(text))
			wantRefusal := reserved && c.isOwn
			if wantRefusal != (err != nil) || wantRefusal && !strings.Contains(err.Error(), "a site's own") {
				t.Errorf("%s\ngives %v", text, err)
			}
		}
	}
}

func TestAComputedTopicAndATopicPrefixCannotReachASite(t *testing.T) {
	for _, pool := range []bool{false, true} {
		set, err := Parse(fmt.Appendf(nil, `
settings: [{eventName: a, pool: %v}]
sources: [{name: s, topic: plant/+/berlin/hello, eventName: a}]
scripts: {s: {steps: [{publishExpr: '"sites/berlin/" + "hello"'}]}}`, pool))
		if err != nil {
			t.Fatal(err)
		}
		if _, _, err := set.Scripts["s"].Steps[0].Message(&Facts{}, nil); (err != nil) != pool {
			t.Errorf("with pool: %v, the step gives %v", pool, err)
		}
		if problems := set.ForSite("berlin").Fit("berlin", &Robot{TopicPrefix: "plant"}); (len(problems) > 0) != pool {
			t.Errorf("with pool: %v, the source gives %v", pool, problems)
		}
	}
}
