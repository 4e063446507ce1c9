package rules

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Constraint is a Rule shared by several events. Its limits count their tasks together.
type Constraint struct {
	Rule
	Name string
	// Events may hold "*" for every event.
	Events []string
	// Select limits the constraint to the robots with these labels.
	Select Selector
	// Prefer, when above 0, makes the constraint soft: missing it costs this
	// much in balanced placement, and it never forbids.
	Prefer int
	// SiteScope makes the constraint the site's: it counts the pooled tasks of all robots, and no others.
	SiteScope bool
}

// Names reports whether the constraint applies to event.
func (c *Constraint) Names(event string) bool {
	return slices.Contains(c.Events, event) || slices.Contains(c.Events, "*")
}

var constraintKeys = slices.Concat(ruleKeys, []string{"name", "events", "select", "prefer", "scope"})

func (p *reader) readConstraints(list loose.Value) {
	firstLines := map[string]int{}
	places := map[*Constraint]loose.Value{}
	p.later = append(p.later, func() { p.warnOfShutOut(places) })
	for _, v := range list.Items() {
		if !v.Object(constraintKeys...) {
			continue
		}
		c := &Constraint{Name: readUniqueName(v, firstLines), Select: p.readSelect(v), Prefer: v.Field("prefer").Int(1, 1_000_000)}
		c.Events = readAllowed(v.Field("events").Required(), func(item loose.Value) string {
			// A setting may be removed while a constraint still names its event.
			name := item.NormalName()
			if _, known := slices.BinarySearch(p.events, name); !known && name != "*" && name != "" {
				item.Warnf("no setting has the event %s, so the constraint does not limit it; %s",
					loose.Quote(name), loose.Hint(name, p.events))
			}
			return name
		})
		p.readScope(v.Field("scope"), c)
		c.Rule = p.readRule(v, loose.Quote(c.Name))
		// Days in another zone begin at another instant than the task's service day.
		c.ownDay = c.ownDay || v.Field("scheduleConstraints").Field("timezone").Given()
		p.set.Constraints, places[c] = append(p.set.Constraints, c), v
	}
}

// readUniqueName reads the name of an entry, and notes its line.
func readUniqueName(v loose.Value, firstLines map[string]int) string {
	name := v.Field("name").Required().Name()
	if line, twice := firstLines[name]; twice && name != "" {
		v.Field("name").Errorf("%s is given twice (first on line %d); rename one", loose.Quote(name), line)
	}
	firstLines[name] = v.Line
	return name
}
