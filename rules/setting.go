package rules

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Setting says when and how the tasks of one event run.
type Setting struct {
	Rule
	EventName string
	// RobotID is empty in the event's default setting.
	RobotID string
	// Select limits the setting to the robots with these labels.
	Select Selector
	// Reschedulable lets a task wait when it cannot start when it asks to.
	Reschedulable bool
	// Validity is how long after it occurred a task may still start; 0 is for ever.
	Validity time.Duration
	// Balanced picks the least loaded day within BalanceWithin, not the earliest.
	Balanced      bool
	BalanceWithin time.Duration
	// Script is the id of the default script, if any. A trigger may also name
	// one of AllowedScripts. Neither need be defined.
	Script         string
	AllowedScripts []string
	// Priority puts a task ahead of those with a lower one. PriorityExpr, if not nil, stands in its place.
	Priority     int
	PriorityExpr *Expr
	// Preempt lets a task interrupt running tasks of lower priority whose scripts retry or resume.
	Preempt bool
	// When, StartWhen, RunWhile and MergeBy are nil when absent.
	When, StartWhen, RunWhile, MergeBy *Expr
	// MergeRunning lets a trigger also join a task that has started.
	MergeRunning bool
	// FollowUps are queued together with each task. EndFollowUps are made only when it ends.
	FollowUps    []FollowUp
	EndFollowUps []EndFollowUp
	// Retry is nil if every failure is final.
	Retry *Retry
	// Pool has the site keep the event's tasks, and give each to one robot.
	Pool bool
	// Cost, if not nil, is asked on each free robot, and the lowest goes first.
	Cost *Expr
	// ReassignAfter is how long a robot keeps a pooled task without hearing its site; 0 is for good.
	ReassignAfter time.Duration

	place Problem
}

var settingKeys = slices.Concat(ruleKeys, []string{
	"eventName", "robotId", "select", "isReschedulable", "maxValidityDuration", "placement", "balanceWithin",
	"defaultScriptReferenceId", "allowedScriptReferenceIds", "when", "startWhen", "mergeBy", "followUps",
	"priority", "preempt", "runWhile", "retry", "mergeRunning", "pool", "cost", "reassignAfter",
})

func (p *reader) readSettings(items []loose.Value, extraKeys []string) {
	places := map[*Setting]loose.Value{}
	firstLines := map[[3]string]int{}
	for _, v := range items {
		if !v.Object(slices.Concat(settingKeys, extraKeys)...) {
			continue
		}
		s := p.readSetting(v)
		key := [3]string{s.EventName, s.RobotID, s.Select.String()}
		if line, twice := firstLines[key]; twice && s.EventName != "" {
			v.Field("eventName").Errorf("%s is given twice (first on line %d); keep one, or give one a robotId or a select of its own",
				loose.Quote(s.EventName), line)
		}
		firstLines[key], places[s] = v.Line, v
		p.set.Settings = append(p.set.Settings, s)
		if s.EventName != "" {
			p.events = append(p.events, s.EventName)
		}
	}
	p.set.setSettings(p.set.Settings)
	slices.Sort(p.events)
	p.events = slices.Compact(p.events)
	p.later = append(p.later, func() { p.checkFollowUps(places) })
}

func (p *reader) readSetting(v loose.Value) *Setting {
	s := &Setting{
		EventName:     v.Field("eventName").Required().NormalName(),
		RobotID:       v.Field("robotId").Name(),
		Select:        p.readSelect(v),
		Reschedulable: v.Field("isReschedulable").Bool(true),
		Validity:      v.Field("maxValidityDuration").Duration(),
		Balanced:      v.Field("placement").Choice("earliest", "balanced") == "balanced",
		BalanceWithin: v.Field("balanceWithin").Duration(),
		Script:        p.readScriptID(v.Field("defaultScriptReferenceId")),
	}
	s.place = Problem{Line: v.Line, Field: "settings"}
	if s.Select != nil {
		s.place = placeOf(v.Field("select"))
	}
	s.Rule = p.readRule(v, loose.Quote(s.EventName))
	if s.BalanceWithin == 0 {
		s.BalanceWithin = 7 * loose.Day
	} else if s.BalanceWithin > 366*loose.Day {
		v.Field("balanceWithin").Errorf("is too long; use at most 366d")
	}
	for _, item := range v.Field("allowedScriptReferenceIds").Items() {
		s.AllowedScripts = append(s.AllowedScripts, p.readScriptID(item))
	}
	s.When = p.compile(v.Field("when"), roles["when"], &s.Rule)
	s.StartWhen = p.compile(v.Field("startWhen"), roles["startWhen"], &s.Rule)
	s.MergeBy = p.compile(v.Field("mergeBy"), roles["mergeBy"], &s.Rule)
	s.RunWhile = p.compile(v.Field("runWhile"), roles["runWhile"], &s.Rule)
	p.readPriority(v, s)
	s.Retry = readRetry(v.Field("retry"))
	s.MergeRunning = v.Field("mergeRunning").Bool(false)
	if s.MergeRunning && !v.Field("mergeBy").Given() {
		v.Field("mergeRunning").Errorf("merges nothing by itself; add mergeBy")
	}
	p.readFollowUps(v.Field("followUps"), s)
	p.readPool(v, s)
	return s
}

func (p *reader) readPriority(v loose.Value, s *Setting) {
	if priority := v.Field("priority"); priority.Given() && priority.Text != "" && isNumeral(priority.Text) {
		s.Priority = priority.Int(-largestLimit, largestLimit)
	} else {
		s.PriorityExpr = p.compile(priority, roles["priority"], &s.Rule)
	}
	s.Preempt = v.Field("preempt").Bool(false)
	if s.Preempt && !slices.ContainsFunc(slices.Collect(maps.Values(p.set.Scripts)), func(script *Script) bool { return script.Retry }) {
		v.Field("preempt").Warnf("can interrupt nothing; give the scripts that may give way onInterrupt: retry or resume")
	}
}

func (p *reader) readScriptID(v loose.Value) string {
	id := v.NormalName()
	if id != "" && p.set.Scripts[id] == nil {
		v.Warnf("the script %s is not defined, so its triggers are rejected; define it under scripts (%s)",
			loose.Quote(id), loose.Hint(id, slices.Sorted(maps.Keys(p.set.Scripts))))
	}
	return id
}

// readEvent reads the name of an event that must have a setting.
func (p *reader) readEvent(v loose.Value) string {
	name := v.NormalName()
	p.later = append(p.later, func() {
		if _, known := slices.BinarySearch(p.events, name); !known && name != "" {
			v.Errorf("no setting has the event %s; %s", loose.Quote(name), loose.Hint(name, p.events))
		}
	})
	return name
}
