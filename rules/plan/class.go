package plan

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// ruleIndex is one rule set as this robot sees it, with the ledgers of its limits.
type ruleIndex struct {
	source      *rules.Set
	robot       Config
	settings    map[string]*rules.Setting
	own         map[string]*limit // of each setting
	constraints []*limit
	outputs     map[string]*busyLedger
	classes     map[classKey]*class
	load        map[rules.Date]int // tasks of all events, by service day
	days        dayCache
}

type classKey struct{ event, ref string }

// class is what all tasks of one event and script have in common.
type class struct {
	classKey
	setting  *rules.Setting // nil if the event has none
	script   *rules.Script
	broken   Reason // why no task of the class can run at any time
	zone     *time.Location
	duration millis
	outputs  []string

	limits []*limit // all that count its tasks, hard and soft
	hard   []*limit
	soft   []*limit
	lead   *limit // its windows decide the service day
	needs  []*busyLedger
	claims []claim
	memos  map[millis]*memo

	line         queue // tasks that are due and about to start
	listed       bool  // in Engine.lines
	stalledUntil millis
	held         taskSet // by startWhen
	heldFor      Reason  // what startWhen last said
}

// limit is a setting's or a constraint's Rule.
type limit struct {
	*rules.Rule
	constraint *rules.Constraint // nil in a setting
	index      *ruleIndex
	recent     *serviceDay
	rate       *rateLedger
	busy       *busyLedger
	perDay     map[rules.Date]int
	memos      []*memo
}

func newRuleIndex(set *rules.Set, config Config) *ruleIndex {
	x := &ruleIndex{
		source: set, robot: config, settings: map[string]*rules.Setting{}, own: map[string]*limit{},
		outputs: map[string]*busyLedger{}, classes: map[classKey]*class{}, load: map[rules.Date]int{}, days: dayCache{},
	}
	for _, s := range set.SettingsFor(config.RobotID) {
		x.settings[s.EventName], x.own[s.EventName] = s, x.newLimit(&s.Rule, nil)
	}
	for _, c := range set.Constraints {
		x.constraints = append(x.constraints, x.newLimit(&c.Rule, c))
	}
	return x
}

func (x *ruleIndex) newLimit(rule *rules.Rule, constraint *rules.Constraint) *limit {
	l := &limit{Rule: rule, constraint: constraint, index: x}
	if rule.Timeframe != 0 {
		l.rate = &rateLedger{most: rule.MaxConcurrent, frame: rule.Timeframe.Milliseconds()}
	} else if rule.MaxConcurrent != 0 {
		l.busy = &busyLedger{most: rule.MaxConcurrent, freeAt: past}
	}
	if rule.LimitsDays() {
		l.perDay = map[rules.Date]int{}
	}
	return l
}

func (l *limit) prefer() int {
	if l.constraint == nil {
		return 0
	}
	return l.constraint.Prefer
}

func (x *ruleIndex) output(name string) *busyLedger {
	if x.outputs[name] == nil {
		x.outputs[name] = &busyLedger{most: 1, output: name, freeAt: past}
	}
	return x.outputs[name]
}

// zoneOf returns the zone in which an event's times are read and written.
func (x *ruleIndex) zoneOf(event string) *time.Location {
	if s := x.settings[event]; s != nil {
		return s.Zone
	}
	return x.source.Zone
}

// classOf returns the class of an event and a trigger's own script, if it names one.
func (x *ruleIndex) classOf(event, ref string) *class {
	if c := x.classes[classKey{event, ref}]; c != nil {
		return c
	}
	c := &class{classKey: classKey{event, ref}, setting: x.settings[event], zone: x.zoneOf(event), held: taskSet{}}
	x.classes[c.classKey] = c
	if c.script, c.broken = x.resolve(event, ref); c.script != nil {
		c.duration, c.outputs = c.script.Duration.Milliseconds(), c.script.Outputs()
	}
	if c.lead = x.own[event]; c.lead != nil {
		c.limits = []*limit{c.lead}
	}
	for _, l := range x.constraints {
		if l.constraint.Names(event) {
			c.limits = append(c.limits, l)
		}
	}
	for _, l := range c.limits {
		if l.prefer() != 0 {
			c.soft = append(c.soft, l)
			continue
		}
		c.hard = append(c.hard, l)
		if c.lead != nil && !c.lead.OwnsDay() && l.OwnsDay() && l.Zone.String() == c.zone.String() {
			c.lead = l
		}
	}
	for _, name := range c.outputs {
		c.needs = append(c.needs, x.output(name))
	}
	c.claims = x.claimsOf(c.limits, c.outputs)
	return c
}

// resolve finds the script for an event, or says why the event cannot run.
func (x *ruleIndex) resolve(event, ref string) (*rules.Script, Reason) {
	s := x.settings[event]
	if s == nil && len(x.settings) == 0 {
		return nil, because(codeUnknownEvent, fmt.Sprintf("no setting has the event %s; this robot has no settings at all", loose.Quote(event)))
	}
	if s == nil {
		hint := loose.Hint(event, slices.Sorted(maps.Keys(x.settings)))
		return nil, because(codeUnknownEvent, fmt.Sprintf("no setting has the event %s; %s", loose.Quote(event), hint))
	}
	if ref == "" {
		ref = s.Script
	}
	script := x.source.Scripts[ref]
	switch {
	case ref == "":
		return nil, Reason{}
	case ref != s.Script && !slices.Contains(s.AllowedScripts, ref):
		return nil, because(codeUnknownScript, fmt.Sprintf("%s may not run the script %s; add it to allowedScriptReferenceIds", event, loose.Quote(ref)))
	case script == nil:
		return nil, because(codeUnknownScript, fmt.Sprintf("the script %s is not defined in the rules", loose.Quote(ref)))
	}
	if robot := x.robot.Robot; robot != nil {
		for _, step := range script.Steps {
			_, isOutput := robot.Outputs[step.Name]
			if step.Action == rules.SetOutput && !isOutput || step.Action == rules.WaitFor && !slices.Contains(robot.Inputs, step.Name) {
				return nil, because(codeUnknownPin, fmt.Sprintf("the script %s needs the pin %s, which the robot file lacks", ref, step.Name))
			}
		}
	}
	return script, Reason{}
}

func (x *ruleIndex) claimsOf(limits []*limit, outputs []string) (claims []claim) {
	for _, l := range limits {
		if l.busy != nil {
			claims = append(claims, claim{ledger: l.busy})
		}
	}
	pauses := map[string]time.Duration{}
	for _, name := range outputs {
		pauses[name] += 0
		if x.robot.Robot != nil {
			for rival, pause := range x.robot.Robot.Rivals(name) {
				pauses[rival] = max(pauses[rival], pause)
			}
		}
	}
	for name, pause := range pauses {
		claims = append(claims, claim{x.output(name), pause.Milliseconds()})
	}
	return claims
}

// leastDuration is the shortest that a task of the class may be.
func (c *class) leastDuration() millis {
	if c.script == nil {
		return 0
	}
	return c.script.FixedWaits().Milliseconds()
}

// unfit says why no task of that duration can run at any time, if that is so.
func (c *class) unfit(duration millis) Reason {
	if c.broken.Code == "" && duration < c.leastDuration() {
		return because(codeInvalid, fmt.Sprintf("duration: %s is shorter than the %s that the script %s waits",
			formatDuration(duration), formatDuration(c.leastDuration()), c.script.ID))
	}
	return c.broken
}
