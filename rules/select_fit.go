package rules

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// placedSelector is a select, with the first place at which it stands.
type placedSelector struct {
	Selector
	place Problem
}

// nearMisses warns of each select that fails to fit only by letter case, width or stray punctuation.
func (f *fitting) nearMisses(selectors map[string]placedSelector) {
	labels := roughLabels(f.robot.Labels)
	for _, key := range slices.Sorted(maps.Keys(selectors)) {
		if s := selectors[key]; !s.Fits(f.robot.Labels) && roughLabels(s.Selector).Fits(labels) {
			f.add(s.place.saying(true, "%s does not fit this robot, whose labels %s are spelt a little differently; spell them alike",
				s.Selector, Selector(f.robot.Labels)))
		}
	}
}

func roughLabels(labels map[string]string) Selector {
	plain := func(text string) string {
		return strings.TrimRightFunc(strings.ToLower(norm.NFKC.String(text)), unicode.IsPunct)
	}
	rough := Selector{}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		rough[plain(name)] = plain(labels[name])
	}
	return rough
}

// followUps warns of one whose event only other robots have. A site would give it to one of those.
func (f *fitting) followUps(view *Set, robotID string, setting *Setting) {
	for _, followUp := range setting.allFollowUps() {
		if !setting.Pool && view.faults == nil && view.settingOf(followUp.EventName, robotID, nil) == nil {
			f.add(setting.place.saying(true, "%s has the follow-up %s, which has no setting on this robot and would be blocked; add one",
				loose.Quote(setting.EventName), loose.Quote(followUp.EventName)))
		}
	}
}
