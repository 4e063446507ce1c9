package planner

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/index"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// groups indexes the planned tasks that may move, and the blocked ones.
type groups struct {
	lanes map[*slot.Class]*lane
	all   []*group
}

// group is the tasks that can be in each other's way, through an output, a limit or a dependency.
type group struct {
	lanes   []*lane
	byStart *index.Tree[*Item, summary]
	blocked map[*Item]struct{}
	// horizon is the instant up to which the plan is exact. It is Past while new room has yet to be used.
	horizon millis
	// hasNewRoom is set until the blocked tasks have been offered that room.
	hasNewRoom bool
}

// lane is one class's part of a group.
type lane struct {
	class *slot.Class
	group *group
	// delayed holds, in order, the tasks that start later than they ask to.
	delayed *index.Tree[*Item, summary]
}

// indexed is what the indexes know of an item. It stands while the item is moved on trial.
type indexed struct {
	movable, delayed bool
	summary
	heldBackBy *task.Dependency // the dependency that decides earliestAsked, if one does
}

// summary describes some planned tasks.
type summary struct {
	earliestAsked, lastStart millis
	shortest, longest        millis
	lowestPriority           int
	anyOwed                  bool
}

type query = index.Query[*Item, summary]

func merge(a, b summary) summary {
	return summary{
		min(a.earliestAsked, b.earliestAsked), max(a.lastStart, b.lastStart), min(a.shortest, b.shortest), max(a.longest, b.longest),
		min(a.lowestPriority, b.lowestPriority), a.anyOwed || b.anyOwed,
	}
}

func byStart(a, b *Item) int {
	if a.indexed.lastStart != b.indexed.lastStart {
		return cmp.Compare(a.indexed.lastStart, b.indexed.lastStart)
	}
	return byTurn(a, b)
}

func (l *lane) hasDelayed(now millis) bool {
	return l.delayed.Len() > 0 && l.delayed.Summary().lastStart > now
}

func (gs *groups) of(c *slot.Class) *group { return gs.laneOf(c).group }

func (gs *groups) laneOf(c *slot.Class) *lane {
	if l := gs.lanes[c]; l != nil {
		return l
	}
	l := &lane{class: c, delayed: index.New(byTurn, merge)}
	l.group = &group{lanes: []*lane{l}, byStart: index.New(byStart, merge), blocked: map[*Item]struct{}{}, horizon: milli.Never}
	others := slices.Clone(gs.all)
	gs.lanes[c], gs.all = l, append(gs.all, l.group)
	for _, g := range others {
		if slices.ContainsFunc(g.lanes, func(other *lane) bool { return c.Meets(other.class) }) {
			gs.join(g, l.group)
		}
	}
	return l
}

func (gs *groups) joinPredecessors(t *task.Task) {
	for i := range t.Dependencies {
		if on := t.Dependencies[i].On(); on != nil {
			own, other := gs.laneOf(t.Class), gs.laneOf(on.Class)
			gs.join(other.group, own.group)
		}
	}
}

// join moves all of one group into another.
func (gs *groups) join(into, from *group) {
	if into == from {
		return
	}
	for it := range from.byStart.All() {
		into.byStart.Add(it, it.indexed.summary)
	}
	for _, l := range from.lanes {
		l.group, into.lanes = into, append(into.lanes, l)
	}
	maps.Copy(into.blocked, from.blocked)
	into.horizon, into.hasNewRoom = min(into.horizon, from.horizon), into.hasNewRoom || from.hasNewRoom
	gs.all = slices.DeleteFunc(gs.all, func(g *group) bool { return g == from })
}

// add indexes a planned task as it now stands.
func (gs *groups) add(it *Item, now millis) {
	gs.remove(it)
	if it.Fixed() || it.preempting {
		return
	}
	l, r := gs.laneOf(it.Class), it.Reach(now)
	own := summary{r.Earliest(), it.At(), it.Duration(), it.Duration(), it.Priority, it.Owed}
	it.indexed = indexed{movable: true, delayed: own.earliestAsked < it.At(), summary: own, heldBackBy: r.HeldBackBy()}
	l.group.byStart.Add(it, own)
	if it.indexed.delayed {
		l.delayed.Add(it, own)
	}
}

func (gs *groups) remove(it *Item) {
	l := gs.laneOf(it.Class)
	delete(l.group.blocked, it)
	if it.indexed.movable {
		l.group.byStart.Remove(it)
	}
	if it.indexed.delayed {
		l.delayed.Remove(it)
	}
	it.indexed = indexed{}
}

// near returns depth tasks on either side of from, and a few more, so that it can also return a
// horizon: a task no longer than longest that starts before it cannot reach any later task.
func (g *group) near(from millis, depth int, longest millis) (items []*Item, horizon millis, leftEarlier bool) {
	isLater := func(it *Item) bool { return it.At() > from }
	for it := range g.byStart.Search(query{TooHigh: isLater, Descending: true}) {
		if len(items) == depth {
			leftEarlier = true
			break
		}
		items = append(items, it)
	}
	var pause millis
	for _, l := range g.lanes {
		pause = max(pause, l.class.LongestPause())
	}
	margin, count, wanted := max(longest, g.byStart.Summary().longest)+pause, 0, from
	for it := range g.byStart.Search(query{TooLow: func(it *Item) bool { return !isLater(it) }}) {
		if count < depth {
			wanted = it.At()
		} else if it.At()-margin > wanted || count == depth*depth {
			return items, it.At() - margin, leftEarlier
		}
		items, count = append(items, it), count+1
	}
	return items, milli.Never, leftEarlier
}
