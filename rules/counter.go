package rules

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Counter is a stored number that expressions see under counters. Exactly one of HoursOn and TasksDone is set.
type Counter struct {
	Name string
	// HoursOn is the output whose hours it counts. On a robot without that output it stays at 0.
	HoursOn string
	// TasksDone is the event whose done tasks it counts.
	TasksDone string
	// ResetBy, if set, is the event whose done tasks return it to 0.
	ResetBy string
	// Daily returns it to 0 at midnight in the rule set's zone.
	Daily bool

	unswitched *Problem // the place of a HoursOn that no script switches
}

// mostCounters bounds their record, the status and the metrics.
const mostCounters = 256

func (p *reader) readCounters(v loose.Value) {
	entries := v.Entries()
	if len(entries) > mostCounters {
		v.Errorf("has too many entries; use at most %d", mostCounters)
		return
	}
	for _, entry := range entries {
		c := &Counter{Name: loose.Normal(entry.Key)}
		if c.Name == "" || len(c.Name) > loose.LongestName {
			entry.Errorf("needs a name of 1 to %d bytes", loose.LongestName)
		} else if slices.Contains(p.set.counterNames(), c.Name) {
			entry.Errorf("is given twice; keep one")
		}
		p.set.Counters = append(p.set.Counters, c)
		if entry.Required().Object("hoursOn", "tasksDone", "resetBy", "resetEvery", "description") {
			p.readCounter(entry, c)
		}
	}
}

func (p *reader) readCounter(v loose.Value, c *Counter) {
	v.Field("description").Str()
	output := v.Field("hoursOn")
	c.HoursOn, c.TasksDone, c.ResetBy = output.NormalName(), p.readEvent(v.Field("tasksDone")), p.readEvent(v.Field("resetBy"))
	c.Daily = v.Field("resetEvery").Given() && v.Field("resetEvery").Choice("day") == "day"
	switch {
	case output.Given() == v.Field("tasksDone").Given():
		v.Errorf("must count one thing; give it either hoursOn with an output, or tasksDone with an event")
	case c.ResetBy != "" && c.ResetBy == c.TasksDone:
		v.Field("resetBy").Errorf("is the event that it counts, so it would always be 0; name another event")
	}
	p.later = append(p.later, func() {
		switched := p.switchedOutputs()
		if c.HoursOn != "" && !slices.Contains(switched, c.HoursOn) && !p.Failed() {
			c.unswitched = new(placeOf(output))
			output.Warnf("no script switches %s, so this counts nothing; %s", loose.Quote(c.HoursOn), loose.Hint(c.HoursOn, switched))
		}
	})
}

func (p *reader) switchedOutputs() []string {
	if p.outputs == nil {
		for _, script := range p.set.Scripts {
			p.outputs = append(p.outputs, script.Outputs()...)
		}
		slices.Sort(p.outputs)
		p.outputs = slices.Compact(p.outputs)
	}
	return p.outputs
}

func (s *Set) counterNames() (names []string) {
	for _, c := range s.Counters {
		names = append(names, c.Name)
	}
	return names
}

// checkCountersOf refuses an expression that reads a counter which the rule set lacks: it would be missing for good.
func (p *reader) checkCountersOf(v loose.Value, x *Expr) {
	for _, path := range x.paths {
		if path[0] != "counters" || len(path) < 2 {
			continue
		}
		if known := p.set.counterNames(); !slices.Contains(known, path[1]) {
			v.Errorf("there is no counter %s; %s", loose.Quote(path[1]), loose.Hint(path[1], known))
		}
	}
}

// counters lets a robot lack an output that some script switches, since a rule set may serve several kinds of robot.
func (f *fitting) counters(all []*Counter) {
	for _, c := range all {
		if c.unswitched != nil {
			f.needs(*c.unswitched, "output", c.HoursOn, slices.Sorted(maps.Keys(f.robot.Outputs)))
		}
	}
}
