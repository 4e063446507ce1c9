package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Fit checks all that one robot would use against that robot. A pin that it lacks
// or a topic that it forbids is an error. A script that its maxOn or interlocks
// would cut short is a warning, and so is what looks like a misspelt state topic.
//
// Entries whose select does not fit the robot are left out. For a nil robot, of
// which nothing is known, Fit only warns of settings that could tie.
func (s *Set) Fit(robotID string, robot *Robot) Problems {
	if robot == nil {
		return s.possibleTies()
	}
	if s.whole == nil {
		s = s.For(robotID, robot.Labels)
	}
	f := &fitting{robot: robot, problems: slices.Clone(s.faults)}
	checked := map[*Script]bool{}
	for _, setting := range s.SettingsFor(robotID) {
		for _, id := range append([]string{setting.Script}, setting.AllowedScripts...) {
			if script := s.Scripts[id]; script != nil && !checked[script] {
				checked[script] = true
				f.script(script)
			}
		}
		f.followUps(s, robotID, setting)
		f.rule(&setting.Rule)
		f.expressions(setting.When, setting.StartWhen, setting.MergeBy, setting.RunWhile, setting.PriorityExpr, setting.Cost)
	}
	for _, c := range s.Constraints {
		f.rule(&c.Rule)
	}
	f.nearMisses(s.selectors)
	f.buttons(s.SettingsFor(robotID))
	for _, watch := range s.Routines.Watches {
		f.expressions(watch.When, watch.PayloadExpr)
	}
	for _, source := range s.Sources {
		f.expressions(source.When, source.PayloadExpr, source.IDExpr, source.CancelWhen, source.OccurredAtExpr, source.DurationExpr)
		if touchesOwn(source.Topic, robot.TopicPrefix) {
			f.refuse(source.place, errHearsAgents(source.Topic))
		} else if source.sites.touches(source.Topic, robot.TopicPrefix) {
			f.refuse(source.place, errSiteTopic(source.Topic))
		} else if !robot.Allows(source.Topic) {
			f.refuse(source.place, errNotAllowed(source.Topic))
		}
	}
	f.counters(s.Counters)
	return f.problems
}

type fitting struct {
	robot    *Robot
	problems Problems
}

func (f *fitting) add(problem Problem) {
	if !slices.Contains(f.problems, problem) {
		f.problems = append(f.problems, problem)
	}
}

func (f *fitting) refuse(place Problem, err error) {
	if err != nil {
		f.add(place.saying(false, "%v", err))
	}
}

func (f *fitting) needs(place Problem, kind, name string, known []string) {
	if !f.robot.Unwired && !slices.Contains(known, name) {
		f.add(place.saying(false, "this robot has no %s %s; %s", kind, loose.Quote(name), loose.Hint(name, known)))
	}
}

func (f *fitting) buttons(settings []*Setting) {
	var events []string
	for _, setting := range settings {
		events = append(events, setting.EventName)
	}
	for _, input := range slices.Sorted(maps.Keys(f.robot.Buttons)) {
		if event := loose.Normal(f.robot.Buttons[input]); !slices.Contains(events, event) {
			f.add(Problem{Field: "settings"}.saying(true, "the button %s raises %s, which has no setting on this robot; %s",
				input, loose.Quote(event), loose.Hint(event, events)))
		}
	}
}

func (f *fitting) rule(r *Rule) { f.expressions(r.windowExpr, r.dayExpr, r.perExpr) }

// vars warns of a path that leads nowhere. Unlike state, vars cannot come later.
func (f *fitting) vars(place Problem, path []string) {
	object := f.robot.Vars
	for i, key := range path[1:] {
		value, present := object[key]
		if !present {
			f.add(place.saying(true, "this robot has no %s; %s",
				strings.Join(path[:i+2], "."), loose.Hint(key, slices.Sorted(maps.Keys(object)))))
			return
		}
		object, _ = value.(map[string]any)
	}
}

func (f *fitting) expressions(all ...*Expr) {
	for _, x := range all {
		if x == nil {
			continue
		}
		for _, path := range x.paths {
			switch {
			case len(path) < 2:
			case path[0] == "inputs":
				f.needs(x.place, "input", path[1], slices.Concat(f.robot.Inputs, f.robot.AnalogInputs))
			case path[0] == "vars" && !x.hedges:
				f.vars(x.place, path)
			case path[0] == "state":
				// Any other key may still come on the agent's own state topic.
				if meant := loose.Misspelt(path[1], f.robot.StateNames); meant != "" {
					f.add(x.place.saying(true, "state.%s is none of this robot's stateTopics; did you mean state.%s?", path[1], meant))
				}
			}
		}
	}
}
