package fleet

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// ownWarnings returns what a robot warns of beyond that which the rule set draws anywhere, and the operator has seen.
func ownWarnings(set *rules.Set, warnings rules.Problems) rules.Problems {
	return slices.DeleteFunc(slices.Clone(warnings), func(p rules.Problem) bool {
		return slices.ContainsFunc(set.Warnings, func(known rules.Problem) bool { return known.Message == p.Message })
	})
}

// unusedSelects returns those that fit no known robot. Each is most likely a typing error, and no robot would say so.
func (s *Survey) unusedSelects(set *rules.Set) []string {
	unused := map[string]bool{}
	look := func(selector rules.Selector) {
		for _, robot := range s.robots {
			if !protocol.IsSite(robot.ID) && selector.Fits(robot.Status.Labels) {
				return
			}
		}
		unused[selector.String()] = true
	}
	for _, setting := range set.Settings {
		look(setting.Select)
	}
	for _, constraint := range set.Constraints {
		look(constraint.Select)
	}
	for _, source := range set.Sources {
		look(source.Select)
	}
	for _, block := range slices.Concat(set.Routines.Week[:]...) {
		look(block.Select)
	}
	for _, entry := range set.Routines.Recurring {
		look(entry.Select)
	}
	for _, watch := range set.Routines.Watches {
		look(watch.Select)
	}
	if len(s.robots) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(unused))
}

// Doubts are what does not keep rules from being applied, but may keep them from working.
type Doubts struct {
	// RobotWarnings has, by robot, those that come from its own robot file.
	RobotWarnings map[string]rules.Problems `json:"robotWarnings,omitempty"`
	// UnusedSelects fit no robot that the broker knows.
	UnusedSelects []string `json:"unusedSelects,omitempty"`
	// TooOld are the robots whose release cannot work with a site, and MissingSites
	// the sites that the broker does not know. Both are given only for rules that need a site.
	TooOld       []string `json:"tooOld,omitempty"`
	MissingSites []string `json:"missingSites,omitempty"`
}

// compare notes in what the rules do not fit the fleet as a whole.
func (d *Doubts) compare(set *rules.Set, survey *Survey) {
	d.UnusedSelects = survey.unusedSelects(set)
	d.TooOld, d.MissingSites = survey.siteDoubts(set)
}

func (d *Doubts) note(set *rules.Set, robotID string, warnings rules.Problems) {
	if own := ownWarnings(set, warnings); len(own) > 0 {
		if d.RobotWarnings == nil {
			d.RobotWarnings = map[string]rules.Problems{}
		}
		d.RobotWarnings[robotID] = own
	}
}

func (d *Doubts) show(t *term.Terminal) {
	var warnings grievances
	for _, id := range slices.SortedFunc(maps.Keys(d.RobotWarnings), compareIDs) {
		for _, p := range d.RobotWarnings[id] {
			warnings.add(id, withoutLine(p))
		}
	}
	warnings.show(t, "Warned of")
	for _, selector := range d.UnusedSelects {
		t.Say("No robot has the labels %s, so what selects them holds nowhere.", selector)
	}
	showTooOld(t, d.TooOld)
	for _, name := range d.MissingSites {
		t.Say("The broker knows no site %s. "+
			"Until `edge-agent site --name %[1]s` runs, its robots get no pooled task and no resource.", name)
	}
}
