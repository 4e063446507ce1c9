package rulefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

func onRobotsWith(selector rules.Selector) string {
	if len(selector) == 0 {
		return ""
	}
	return ", on robots with " + selector.String()
}

// entry is anything that may have a select.
type entry struct {
	name     string
	event    string // of a source or a routine
	selector rules.Selector
}

func entriesOf(set *rules.Set, settings []*rules.Setting) (all []entry) {
	add := func(kind, name, event string, selector rules.Selector) {
		all = append(all, entry{kind + " " + name, event, selector})
	}
	for _, s := range settings {
		add("setting", s.EventName, "", s.Select)
	}
	for _, c := range set.Constraints {
		add("constraint", c.Name, "", c.Select)
	}
	for _, s := range set.Sources {
		add("source", s.Name, s.EventName, s.Select)
	}
	for _, b := range slices.Concat(set.Routines.Week[:]...) {
		add("block", b.ID, b.EventName, b.Select)
	}
	for _, r := range set.Routines.Recurring {
		add("recurring entry", r.ID, r.EventName, r.Select)
	}
	for _, w := range set.Routines.Watches {
		add("watch", w.ID, w.EventName, w.Select)
	}
	return all
}

func (e entry) String() string { return "The " + e.name + onRobotsWith(e.selector) }

// fleetSections describes the rule set for every robot, with the sources and routines of each select apart.
func fleetSections(set *rules.Set) (all []Section) {
	selectors := map[string]rules.Selector{}
	for _, e := range entriesOf(set, nil) {
		selectors[e.selector.String()] = e.selector
	}
	for _, key := range slices.Sorted(maps.Keys(selectors)) {
		other := func(selector rules.Selector) bool { return selector.String() != key }
		sources := slices.DeleteFunc(slices.Clone(set.Sources), func(s *rules.Source) bool { return other(s.Select) })
		routines := rules.Routines{
			Recurring: slices.DeleteFunc(slices.Clone(set.Routines.Recurring), func(r rules.Recurring) bool { return other(r.Select) }),
			Watches:   slices.DeleteFunc(slices.Clone(set.Routines.Watches), func(w rules.Watch) bool { return other(w.Select) }),
		}
		for day, blocks := range set.Routines.Week {
			routines.Week[day] = slices.DeleteFunc(slices.Clone(blocks), func(b rules.Block) bool { return other(b.Select) })
		}
		where := onRobotsWith(selectors[key])
		all = append(all, Section{"Sources" + where, describeSources(sources)}, Section{"Routines" + where, describeRoutines(routines)})
	}
	rest := *set
	rest.Sources, rest.Routines = nil, rules.Routines{}
	return append(slices.DeleteFunc(all, func(s Section) bool { return s.Words == nil }), sections(&rest)...)
}

// robotSections describes a robot's view of the rule set, and names what that leaves out.
func robotSections(view *rules.Set, robotID string, robot *rules.Robot) []Section {
	whole, settings := view.Whole(), view.SettingsFor(robotID)
	own := *view
	own.Scripts = maps.Clone(view.Scripts)
	for _, s := range whole.Settings {
		if len(s.Select) > 0 {
			maps.DeleteFunc(own.Scripts, func(id string, _ *rules.Script) bool { return namesScript(s, id) })
		}
	}
	for _, s := range settings {
		for id, script := range view.Scripts {
			if namesScript(s, id) {
				own.Scripts[id] = script
			}
		}
	}
	all := sections(&own)
	if facts := describeRobot(robot); facts != nil {
		all = append(all, Section{"This robot", facts})
	}
	if ignored := describeIgnored(view, settings, robot.Labels); ignored != nil {
		all = append(all, Section{"Not on this robot", ignored})
	}
	return all
}

func namesScript(s *rules.Setting, id string) bool {
	return s.Script == id || slices.Contains(s.AllowedScripts, id)
}

func describeRobot(robot *rules.Robot) (lines []string) {
	if len(robot.Labels) > 0 {
		lines = append(lines, "Its labels are "+rules.Selector(robot.Labels).String()+".")
	}
	for _, name := range slices.Sorted(maps.Keys(robot.Vars)) {
		lines = append(lines, fmt.Sprintf("vars.%s is %s.", name, brief(string(loose.Encode(robot.Vars[name])))))
	}
	return lines
}

func describeIgnored(view *rules.Set, settings []*rules.Setting, labels map[string]string) (lines []string) {
	told := map[string]bool{}
	for _, e := range entriesOf(view, settings) {
		told[e.String()] = true
	}
	selecting := slices.DeleteFunc(slices.Clone(view.Whole().Settings), func(s *rules.Setting) bool { return len(s.Select) == 0 })
	for _, e := range entriesOf(view.Whole(), selecting) {
		switch {
		case told[e.String()]:
		case !e.selector.Fits(labels):
			lines = append(lines, "The "+e.name+" is for robots with "+e.selector.String()+".")
		case strings.HasPrefix(e.name, "setting "):
			lines = append(lines, "The "+e.name+" for "+e.selector.String()+" gives way to one that fits more closely.")
		case e.event == "" || slices.ContainsFunc(settings, func(s *rules.Setting) bool { return s.EventName == e.event }):
			lines = append(lines, "The "+e.name+" is left to the site.")
		default:
			lines = append(lines, "The "+e.name+" raises an event that has no setting here.")
		}
		told[e.String()] = true
	}
	return lines
}
