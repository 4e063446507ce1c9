package rules

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Resource is a place or a thing that the robots of a site share, such as an aisle.
type Resource struct {
	Name string
	// Capacity is how many robots may hold it at once.
	Capacity int
	// ClearWhen, if not nil, tells that a robot whose task did not end as done has left the resource.
	ClearWhen *Expr
}

// Describe returns the resource in plain words.
func (r *Resource) Describe() string {
	text := "One robot holds it at a time."
	if r.Capacity > 1 {
		text = fmt.Sprintf("At most %d robots hold it at a time.", r.Capacity)
	}
	text += " After a task that does not end as done, the robot keeps it until "
	if r.ClearWhen != nil {
		text += "`" + shorten(r.ClearWhen.source) + "`, "
	}
	return text + "a later task gives it back, or an operator releases it."
}

func (p *reader) readResources(resources loose.Value) {
	p.set.Resources = map[string]*Resource{}
	for _, v := range resources.Entries() {
		r := &Resource{Name: loose.Normal(strings.TrimSpace(v.Key)), Capacity: 1}
		if p.set.Resources[r.Name] != nil {
			v.Errorf("is given twice; keep one")
		}
		p.set.Resources[r.Name] = r
		if !v.Given() || !v.Object("capacity", "clearWhen", "description") {
			continue
		}
		v.Field("description").Str()
		r.Capacity = max(v.Field("capacity").Int(1, largestLimit), 1)
		r.ClearWhen = p.compile(v.Field("clearWhen"), roles["resources.clearWhen"], nil)
	}
}

const leastReassignAfter = time.Second

// readPool reads what a setting says of its site.
func (p *reader) readPool(v loose.Value, s *Setting) {
	cost, reassignAfter := v.Field("cost"), v.Field("reassignAfter")
	s.Pool, s.Cost, s.ReassignAfter = v.Field("pool").Bool(false), p.compile(cost, roles["cost"], &s.Rule), reassignAfter.Duration()
	p.set.selects = p.set.selects || s.Pool
	if s.ReassignAfter != 0 {
		p.checkReassignAfter(reassignAfter, s)
	}
	p.later = append(p.later, func() {
		for _, field := range []loose.Value{cost, reassignAfter} {
			if field.Given() && !s.Pool && !p.isPooledAnywhere(s.EventName) {
				field.Warnf("has no effect, since no site gives out this event; add pool: true")
			}
		}
	})
}

func (p *reader) checkReassignAfter(v loose.Value, s *Setting) {
	if s.ReassignAfter < leastReassignAfter {
		v.Errorf("is too short; use at least %s", loose.FormatDuration(leastReassignAfter))
	}
	if s.Script == "" {
		v.Errorf("needs a script that can start over on another robot; give the setting one with onInterrupt: retry or resume")
	}
	for _, id := range slices.Concat([]string{s.Script}, s.AllowedScripts) {
		switch script := p.set.Scripts[id]; {
		case script == nil:
		case !script.Retry:
			v.Errorf("gives the task to another robot, but the script %s cannot start over; give it onInterrupt: retry or resume",
				loose.Quote(id))
		case script.ordersAnotherProgram():
			v.Warnf("may have the work done twice: the script %s gives orders over MQTT, and a machine that has lost the broker drives on",
				loose.Quote(id))
		}
	}
}

func (s *Script) ordersAnotherProgram() bool {
	for step := range s.Walk() {
		if step.Action == Publish && !step.Queued {
			return true
		}
	}
	return false
}

// needsNoRobot reports whether the script has only queued publishes, which a site can send itself.
func (s *Script) needsNoRobot() bool {
	if s == nil || len(s.Steps) == 0 {
		return false
	}
	for step := range s.Walk() {
		if step.Action != Call && !step.Queued {
			return false
		}
	}
	return true
}

// siteNames returns the name of every site that the rules tell apart. "" stands for all others.
func (s *Set) siteNames() []string {
	names := map[string]bool{"": true}
	for _, setting := range s.Settings {
		names[setting.Select["site"]] = true
	}
	return slices.Sorted(maps.Keys(names))
}

func (p *reader) isPooledAnywhere(event string) bool {
	return slices.ContainsFunc(p.set.siteNames(), func(site string) bool { return p.set.poolSettings(site)[event] != nil })
}

func (s Selector) fitsSite(site string) bool { return s["site"] == "" || s["site"] == site }

// poolSettings returns, by event, the settings that a site goes by: those of the pooled events, and of all that follow them.
func (s *Set) poolSettings(site string) map[string]*Setting {
	chosen := map[string]*Setting{}
	var todo []*Setting
	choose := func(wanted func(*Setting) bool) {
		for _, setting := range s.Whole().Settings {
			if chosen[setting.EventName] == nil && wanted(setting) && setting.Select.fitsSite(site) {
				chosen[setting.EventName], todo = setting, append(todo, setting)
			}
		}
	}
	choose(func(setting *Setting) bool { return setting.Pool })
	for ; len(todo) > 0; todo = todo[1:] {
		for _, f := range todo[0].allFollowUps() {
			choose(func(setting *Setting) bool { return setting.EventName == f.EventName && setting.RobotID == "" })
			choose(func(setting *Setting) bool { return setting.EventName == f.EventName })
		}
	}
	return chosen
}

// staysAtSite reports whether a site that goes by the chosen settings does the tasks of one of them itself.
// It does so for a follow-up that only sends queued messages, unless only a robot could tell when, or what to send.
func (s *Set) staysAtSite(setting *Setting, chosen map[string]*Setting) bool {
	script := s.Whole().Scripts[setting.Script]
	switch {
	case !script.needsNoRobot() || setting.StartWhen.robotsOwnName() != "" || setting.RunWhile.robotsOwnName() != "":
		return false
	case !setting.Pool:
		return true
	default:
		needsRobot := slices.ContainsFunc(script.allExpressions(), func(x *Expr) bool { return x.robotsOwnName() != "" })
		return !needsRobot && followsAny(setting.EventName, chosen)
	}
}

func followsAny(event string, settings map[string]*Setting) bool {
	for _, setting := range settings {
		for _, f := range setting.allFollowUps() {
			if f.EventName == event {
				return true
			}
		}
	}
	return false
}

func (s *Script) allExpressions() (all []*Expr) {
	for step := range s.Walk() {
		all = append(all, step.expressions()...)
	}
	return all
}

// keepRaisers narrows a view to the sources, blocks and recurring entries of the wanted events.
func (s *Set) keepRaisers(wanted func(event string) bool) {
	s.Sources = kept(s.Sources, func(source *Source) bool { return wanted(source.EventName) })
	s.Routines.Recurring = kept(s.Routines.Recurring, func(r Recurring) bool { return wanted(r.EventName) })
	for day, blocks := range s.Routines.Week {
		s.Routines.Week[day] = kept(blocks, func(b Block) bool { return wanted(b.EventName) })
	}
}

// leaveToSite takes from a robot's view all that its site looks after.
func (s *Set) leaveToSite(labels map[string]string) *Set {
	settings := s.poolSettings(protocol.SiteOf(labels))
	s.keepRaisers(func(event string) bool { return settings[event] == nil || !settings[event].Pool })
	s.Constraints = kept(s.Constraints, func(c *Constraint) bool { return !c.SiteScope })
	return s
}

// ForSite returns the rule set as a site sees it: the pooled events and their follow-ups, without the
// conditions, limits and steps that are each robot's own. In the result, Pool marks the settings whose
// tasks go to a robot. Its JSON is still the whole document.
func (s *Set) ForSite(name string) *Set {
	whole := s.Whole()
	chosen := whole.poolSettings(name)
	var settings []*Setting
	for _, setting := range whole.Settings {
		if chosen[setting.EventName] == setting {
			settings = append(settings, setting.atSite(!whole.staysAtSite(setting, chosen)))
		}
	}
	v := whole.view("", settings, func(selector Selector) bool { return selector.fitsSite(name) })
	v.keepRaisers(func(event string) bool { return chosen[event].Pool })
	v.Routines.Watches, v.Counters = nil, nil
	v.Constraints = kept(v.Constraints, func(c *Constraint) bool { return c.SiteScope })
	v.Scripts = maps.Clone(whole.Scripts)
	for id, script := range v.Scripts {
		if !script.needsNoRobot() {
			v.Scripts[id] = script.atSite()
		}
	}
	return v
}

func (s *Setting) atSite(pooled bool) *Setting {
	at := new(*s)
	at.Pool, at.RobotID, at.Select, at.Preempt = pooled, "", nil, false
	at.Cost = nil
	if pooled {
		at.StartWhen, at.RunWhile = nil, nil
		at.MaxConcurrent, at.Timeframe, at.perDay, at.perExpr = 0, 0, NoLimit, nil
	}
	return at
}

// atSite keeps of a script only how long it takes. The robot that runs it says whether it can start over.
func (s *Script) atSite() *Script {
	return &Script{
		ID: s.ID, Steps: []Step{{Action: Wait, Duration: s.FixedWaits()}}, Duration: s.Duration, EndsWithSteps: s.EndsWithSteps,
		Retry: true, Resume: s.Resume, MaxInterruptions: s.MaxInterruptions,
	}
}

// robotsOwnName returns a name that the expression reads and a site cannot see, or "". It may be called on nil.
func (x *Expr) robotsOwnName() string {
	for _, name := range []string{"state", "inputs", "vars", "counters"} {
		if x.reads(name) {
			return name
		}
	}
	return ""
}

// checkSites refuses what a site would have to evaluate, but could not.
func (p *reader) checkSites() {
	if !p.set.selects {
		return
	}
	evaluated := kept(p.set.Settings, func(s *Setting) bool { return s.Pool })
	sentBySite := map[*Setting]bool{}
	for _, site := range p.set.siteNames() {
		chosen := p.set.poolSettings(site)
		for _, s := range chosen {
			evaluated, sentBySite[s] = append(evaluated, s), sentBySite[s] || p.set.staysAtSite(s, chosen)
		}
	}
	for _, s := range p.set.Settings {
		if !slices.Contains(evaluated, s) {
			continue
		}
		expressions := []*Expr{s.When, s.MergeBy, s.PriorityExpr}
		if sentBySite[s] {
			expressions = append(expressions, p.set.Scripts[s.Script].allExpressions()...)
		}
		for _, x := range expressions {
			if name := x.robotsOwnName(); name != "" {
				p.Faults = append(p.Faults, loose.Fault(x.place.saying(false,
					"the site evaluates this for the pooled event %s, and cannot read a robot's %s; "+
						"use payload, or move the test to startWhen",
					loose.Quote(s.EventName), name)))
			}
		}
	}
}

// readScope reads whether a constraint is the site's.
func (p *reader) readScope(v loose.Value, c *Constraint) {
	c.SiteScope = v.Choice("robot", "site") == "site"
	p.set.selects = p.set.selects || c.SiteScope
	if c.SiteScope && !slices.ContainsFunc(p.events, func(event string) bool { return c.Names(event) && p.isPooledAnywhere(event) }) {
		v.Warnf("limits nothing, since a site counts only pooled tasks; give a setting of these events pool: true")
	}
}

func (s *Setting) describePool() (lines []string) {
	if s.Pool {
		lines = append(lines, "The site keeps its tasks, and gives each to one robot that is free.")
	}
	if s.Cost != nil {
		lines = append(lines, "The task and robot with the lowest `"+shorten(s.Cost.source)+"` go first.")
	}
	if s.ReassignAfter != 0 {
		silence := loose.FormatDuration(s.ReassignAfter)
		lines = append(lines, "A robot that has not heard the site for "+silence+" gives its task up to another.")
	}
	return lines
}
