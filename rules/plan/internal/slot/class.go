package slot

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type classKey struct{ event, ref string }

// Class is what all tasks of one event and script have in common. Its exported fields never change.
type Class struct {
	// Event and Ref are those of a trigger; Ref is "" for the default script.
	Event, Ref string
	// Setting is nil if the event has none.
	Setting *rules.Setting
	Script  *rules.Script
	// Broken says why no task of the class can run at any time, if that is so.
	Broken why.Reason
	Zone   *time.Location
	// HeldAlike is set if a condition that holds one of its tasks holds them all.
	HeldAlike bool
	// Pooled is set at a site, if its tasks run on robots.
	Pooled bool
	// Duration and Outputs are the script's.
	Duration millis
	Outputs  []string
	// NeedsBroker is set if its tasks are held while the broker is away.
	NeedsBroker bool

	limits []*limit // all that count its tasks, hard and soft
	hard   []*limit
	soft   []*limit
	lead   *limit // its windows decide the service day
	needs  []*resource
	claims []claim
	memos  map[millis]*memo
	closed closedSpan // the last that FirstOpen found
}

// claim is a class's use of a resource, widened by the pause of an interlock.
type claim struct {
	*resource
	pause millis
}

// Resolve returns the class that a sender asks for, or says why there is none.
func (b *Board) Resolve(event, ref string) (*Class, why.Reason) {
	if c := b.classes[classKey{event, ref}]; c != nil {
		return c, c.Broken
	}
	// Classes are kept, so none is made for a name that a sender made up.
	if _, reason := b.script(event, ref); reason.Code != "" {
		return nil, reason
	}
	return b.Class(b.settings[event].EventName, strings.Clone(ref)), why.Reason{}
}

// Class returns the class of an event and a script, even one that is Broken.
func (b *Board) Class(event, ref string) *Class {
	if c := b.classes[classKey{event, ref}]; c != nil {
		return c
	}
	c := &Class{Event: event, Ref: ref, Setting: b.settings[event], Zone: b.ZoneOf(event)}
	b.classes[classKey{event, ref}] = c
	c.Pooled = b.robot.IsSite && c.Setting != nil && c.Setting.Pool
	c.Script, c.Broken = b.script(event, ref)
	if c.Script != nil {
		c.Duration, c.Outputs = c.Script.Duration.Milliseconds(), c.Script.Outputs()
		c.NeedsBroker = c.Script.NeedsBroker()
	}
	c.lead = b.own[event]
	if c.lead != nil {
		c.limits, c.HeldAlike = []*limit{c.lead}, !c.Setting.StartWhen.ReadsPayload() && !c.Setting.RunWhile.ReadsPayload()
	}
	for _, l := range b.constraints {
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
		if c.lead != nil && !c.lead.OwnsDay() && l.OwnsDay() && l.Zone.String() == c.Zone.String() {
			c.lead = l
		}
	}
	for _, name := range c.Outputs {
		c.needs = append(c.needs, b.output(name))
	}
	c.claims = b.claimsOf(c.limits, c.Outputs)
	return c
}

// script finds the script for an event, or says why the event cannot run.
func (b *Board) script(event, ref string) (*rules.Script, why.Reason) {
	s := b.settings[event]
	if s == nil && b.robot.IsSite {
		const message = "no pooled setting of this site has the event %s; give its setting pool: true, or send the trigger to a robot"
		return nil, why.Becausef(why.UnknownEvent, message, loose.Quote(event))
	}
	if s == nil {
		for _, other := range b.set.Whole().Settings {
			if other.EventName == event && len(other.Select) > 0 && !other.Select.Fits(b.robot.Labels()) {
				return nil, why.Becausef(why.UnknownEvent, "no setting on this robot has the event %s; it is for robots with %s",
					loose.Quote(event), other.Select)
			}
		}
		hint := "this robot has no settings at all"
		if len(b.settings) > 0 {
			hint = loose.Hint(event, b.Events())
		}
		return nil, why.Becausef(why.UnknownEvent, "no setting has the event %s; %s", loose.Quote(event), hint)
	}
	ref = cmp.Or(ref, s.Script)
	script := b.set.Scripts[ref]
	switch {
	case ref == "":
		return nil, why.Reason{}
	case ref != s.Script && !slices.Contains(s.AllowedScripts, ref):
		return nil, why.Becausef(why.UnknownScript, "%s may not run the script %s; add it to allowedScriptReferenceIds",
			event, loose.Quote(ref))
	case script == nil:
		return nil, why.Becausef(why.UnknownScript, "the script %s is not defined in the rules", loose.Quote(ref))
	}
	if pin := b.missingPin(script); pin != "" {
		return nil, why.Becausef(why.UnknownPin, "the script %s needs the pin %s, which the robot file lacks", ref, pin)
	}
	return script, why.Reason{}
}

func (b *Board) missingPin(script *rules.Script) string {
	if !b.robot.Wired() {
		return ""
	}
	for _, name := range script.Outputs() {
		if _, exists := b.robot.File.Outputs[name]; !exists {
			return name
		}
	}
	for _, name := range script.Inputs() {
		if !slices.Contains(b.robot.File.Inputs, name) {
			return name
		}
	}
	return ""
}

func (b *Board) claimsOf(limits []*limit, outputs []string) (claims []claim) {
	for _, l := range limits {
		if l.busy != nil {
			claims = append(claims, claim{resource: l.busy})
		}
	}
	pauses := map[string]time.Duration{}
	for _, name := range outputs {
		pauses[name] += 0
		if b.robot.File != nil {
			for rival, pause := range b.robot.File.Rivals(name) {
				pauses[rival] = max(pauses[rival], pause)
			}
		}
	}
	for name, pause := range pauses {
		claims = append(claims, claim{b.output(name), pause.Milliseconds()})
	}
	return claims
}

// LeastDuration is the shortest that a task of the class may be.
func (c *Class) LeastDuration() int64 {
	if c.Script == nil {
		return 0
	}
	return c.Script.FixedWaits().Milliseconds()
}

// Unfit says why no task of that duration can run at any time, if that is so.
func (c *Class) Unfit(duration millis) why.Reason {
	if c.Broken.Code == "" && duration < c.LeastDuration() {
		return why.Becausef(why.Invalid, "duration: %s is shorter than the %s that the script %s waits",
			milli.FormatDuration(duration), milli.FormatDuration(c.LeastDuration()), c.Script.ID)
	}
	return c.Broken
}

// LookBack returns how old a start can be and still matter to a rate limit, and to any limit.
func (c *Class) LookBack() (rate, all int64) {
	for _, l := range c.limits {
		if l.rate != nil {
			rate = max(rate, l.rate.Frame())
		}
		if l.perDay != nil && l.prefer() == 0 {
			all = 3 * milli.Day
		}
	}
	return rate, max(rate, all)
}

// Meets reports whether a task of the class can be in the way of one of other.
func (c *Class) Meets(other *Class) bool {
	for _, l := range c.hard {
		if (l.rate != nil || l.busy != nil || l.perDay != nil) && slices.Contains(other.hard, l) {
			return true
		}
	}
	return slices.ContainsFunc(c.claims, func(k claim) bool { return slices.Contains(other.needs, k.resource) })
}

// LongestPause returns the most that an interlock can make a task of the class wait.
func (c *Class) LongestPause() (pause int64) {
	for _, k := range c.claims {
		pause = max(pause, k.pause)
	}
	return pause
}
