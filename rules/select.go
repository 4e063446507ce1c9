package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Selector is the select of an entry: the labels that a robot must have for the entry to hold there.
// An empty one fits every robot.
type Selector map[string]string

// Fits reports whether a robot with these labels has all of s.
func (s Selector) Fits(labels map[string]string) bool {
	for name, value := range s {
		if labels[name] != value {
			return false
		}
	}
	return true
}

// String returns s as kind=cart,site=berlin.
func (s Selector) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(s)) {
		pairs = append(pairs, name+"="+s[name])
	}
	return strings.Join(pairs, ",")
}

// joined returns the labels of a robot that fits both. It reports false if no robot can.
func (s Selector) joined(other Selector) (Selector, bool) {
	both := Selector{}
	maps.Copy(both, s)
	maps.Copy(both, other)
	return both, s.Fits(both)
}

// mostSelectors bounds the kinds of robot for which a rule set is checked.
const mostSelectors = 256

// readSelect reads the select of an entry.
func (p *reader) readSelect(entry loose.Value) Selector {
	v := entry.Field("select")
	before := len(p.Faults)
	selector := Selector(v.Labels())
	if selector == nil {
		if v.Node != nil && len(p.Faults) == before {
			v.Warnf("is empty, so this holds on every robot; name labels, as in {kind: cart}, or remove it")
		}
		return nil
	}
	if _, known := p.set.selectors[selector.String()]; !known && len(p.set.selectors) <= mostSelectors {
		p.set.selectors[selector.String()] = placedSelector{selector, placeOf(v)}
	}
	if len(p.set.selectors) > mostSelectors {
		v.Errorf("is one too many; a rule set may have %d different ones, so give single robots a robotId instead", mostSelectors)
	}
	return selector
}

// For returns the rule set as one robot sees it, without the entries whose select does not
// fit its labels, and without those that its site looks after. Its JSON is still the whole document.
//
// An event whose settings tie, or whose follow-ups form a circle on this robot, has no setting
// in the result. Fit reports that as an error.
func (s *Set) For(robotID string, labels map[string]string) *Set {
	whole := s.Whole()
	if !whole.selects {
		return whole
	}
	fits := func(selector Selector) bool { return selector.Fits(labels) }
	unfit := func(setting *Setting) bool { return !fits(setting.Select) }
	return whole.view(robotID, slices.DeleteFunc(slices.Clone(whole.Settings), unfit), fits).leaveToSite(labels)
}

// Whole returns the rule set that For or ForSite made s from, or else s.
func (s *Set) Whole() *Set {
	if s.whole != nil {
		return s.whole
	}
	return s
}

// mostViewFaults bounds the work on a rule set that is wrong throughout. With that many, a view has no settings.
const mostViewFaults = 20

func (s *Set) view(robotID string, settings []*Setting, keep func(Selector) bool) *Set {
	v := new(*s)
	v.whole = s
	v.setSettings(settings)
	for fault, event := v.firstFault(robotID); event != ""; fault, event = v.firstFault(robotID) {
		v.faults = append(v.faults, fault)
		hopeless := len(v.faults) == mostViewFaults
		v.setSettings(kept(v.Settings, func(setting *Setting) bool { return setting.EventName != event && !hopeless }))
	}
	// What raises an event that is only for other robots is only for them too.
	events := map[string]bool{}
	for _, setting := range v.Settings {
		events[setting.EventName] = true
	}
	holds := func(selector Selector, event string) bool { return events[event] && keep(selector) }
	v.Constraints = kept(s.Constraints, func(c *Constraint) bool { return keep(c.Select) })
	v.Sources = kept(s.Sources, func(source *Source) bool { return holds(source.Select, source.EventName) })
	v.Routines.Recurring = kept(s.Routines.Recurring, func(r Recurring) bool { return holds(r.Select, r.EventName) })
	v.Routines.Watches = kept(s.Routines.Watches, func(w Watch) bool { return holds(w.Select, w.EventName) })
	for day, blocks := range s.Routines.Week {
		v.Routines.Week[day] = kept(blocks, func(b Block) bool { return holds(b.Select, b.EventName) })
	}
	return v
}

func kept[T any](all []T, keep func(T) bool) (some []T) {
	for _, entry := range all {
		if keep(entry) {
			some = append(some, entry)
		}
	}
	return some
}

// setSettings also indexes them.
func (s *Set) setSettings(settings []*Setting) {
	s.Settings, s.byEvent = settings, map[[2]string][]*Setting{}
	for _, setting := range settings {
		key := [2]string{setting.EventName, setting.RobotID}
		s.byEvent[key] = append(s.byEvent[key], setting)
	}
}

// firstFault finds an event that a robot with this view could not act on safely.
func (s *Set) firstFault(robotID string) (fault Problem, event string) {
	for _, setting := range s.Settings {
		if best, rival := s.choose(setting.EventName, robotID, nil); rival != nil {
			return rival.place.saying(false, "this robot has the labels of two settings of %s, %s and %s; give one of them a further label",
				loose.Quote(best.EventName), best.Select, rival.Select), best.EventName
		}
	}
	if culprit, err := s.walkFollowUps(robotID, nil); err != nil {
		return culprit.place.saying(false, "on this robot %v", err), culprit.EventName
	}
	return Problem{}, ""
}

// choose returns the setting of an event on one robot, or nil, and another that ties with it.
// A robotId goes first, then more labels before fewer. In a view every setting fits, whatever the labels.
func (s *Set) choose(event, robotID string, labels map[string]string) (best, rival *Setting) {
	for _, id := range []string{robotID, ""} {
		for _, setting := range s.byEvent[[2]string{event, id}] {
			switch {
			case s.whole == nil && !setting.Select.Fits(labels):
			case best == nil || len(setting.Select) > len(best.Select):
				best, rival = setting, nil
			case len(setting.Select) == len(best.Select):
				rival = setting
			}
		}
		if best != nil {
			break
		}
	}
	return best, rival
}

// settingOf returns the setting of an event on one robot, or nil.
func (s *Set) settingOf(event, robotID string, labels map[string]string) *Setting {
	best, _ := s.choose(event, robotID, labels)
	return best
}

// SettingsFor returns the settings that hold on one robot, one for each event.
// Call it on the result of For, or the robot is taken to have no labels.
func (s *Set) SettingsFor(robotID string) []*Setting {
	if s.byEvent == nil { // a program has put the Set together itself
		s = new(*s)
		s.setSettings(s.Settings)
	}
	return kept(s.Settings, func(setting *Setting) bool { return s.settingOf(setting.EventName, robotID, nil) == setting })
}

// possibleTies warns of each setting that would tie on a robot which has the labels of an earlier one too.
func (s *Set) possibleTies() (warnings Problems) {
	for _, setting := range s.Settings {
		for _, earlier := range s.byEvent[[2]string{setting.EventName, setting.RobotID}] {
			if earlier == setting {
				break
			}
			labels, possible := earlier.Select.joined(setting.Select)
			if !possible || len(earlier.Select) != len(setting.Select) {
				continue
			}
			if _, rival := s.choose(setting.EventName, setting.RobotID, labels); rival != nil {
				warnings = append(warnings, setting.place.saying(true,
					"a robot with the labels %s would have two settings of %s, and refuse the rules; add one that selects all of those",
					labels, loose.Quote(setting.EventName)))
				break
			}
		}
	}
	return warnings
}
