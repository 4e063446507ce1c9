package queue

import (
	"cmp"
	"slices"
	"sort"

	"github.com/edgeagent/edge-agent/rules/plan/internal/ledger"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// precedes is the order: priority, then arrival.
func precedes(a, b *task.Task) bool { return inOrder(a, b) < 0 }

func inOrder(a, b *task.Task) int {
	if a.Priority != b.Priority {
		return cmp.Compare(b.Priority, a.Priority)
	}
	return cmp.Compare(a.Arrival, b.Arrival)
}

func byOrder(a, b *entry) int { return inOrder(&a.Task, &b.Task) }

// filing is how a lane has sorted an entry. It stands while the task is moved on trial.
type filing struct {
	lane               *lane // nil if it is in none
	at, asks, duration millis
	delayed            *waitlist        // the list that has it, if it starts later than it asks to
	heldBackBy         *task.Dependency // the one that sets asks, if any
}

// sorted is a list of entries that is cheap to change near its ends.
type sorted struct {
	ledger.Deque[*entry]
	compare func(a, b *entry) int
}

func (s *sorted) add(e *entry) {
	i := s.Len()
	if i > 0 && s.compare(s.Items()[i-1], e) > 0 {
		i, _ = slices.BinarySearchFunc(s.Items(), e, s.compare)
	}
	s.Insert(i, e)
}

func (s *sorted) remove(e *entry) {
	i := s.Len() - 1
	if s.Items()[i] != e {
		i, _ = slices.BinarySearchFunc(s.Items(), e, s.compare)
	}
	s.Delete(i)
}

// waitlist holds tasks that start later than they ask to.
type waitlist struct {
	sorted
	durations ledger.Instants
}

func (w *waitlist) join(e *entry) {
	e.filed.delayed = w
	w.add(e)
	w.durations.Add(e.filed.duration)
}

func (w *waitlist) shortest() millis { return w.durations.All()[0] }

// lane holds the planned tasks of one class that are not fixed.
type lane struct {
	class *slot.Class
	group *group

	byStart sorted
	// The delayed tasks are ripe, in order, once the time that they ask for has come, and until then unripe, by that time.
	ripe, unripe waitlist
	priorities   ledger.Instants // of all

	// gap is the first instant to which the tasks that the last pass left out might
	// move up, and gapPriority the highest among them.
	gap         millis
	gapPriority int
}

// group is lanes whose tasks can be in each other's way.
type group struct {
	lanes []*lane
	size  int // tasks in all of them
	// loose is set when room has come free, or a task has become free to take some.
	loose bool
	// lagging is set while the last pass left tasks out. Each start then brings another.
	lagging bool
	// passAt is when the first gap is reached, and preemptAt when a waiting task may next be able to pre-empt.
	passAt, preemptAt millis
}

// lanes files the tasks that may move, so that those who are next are found without a search.
type lanes struct {
	of     map[*slot.Class]*lane
	groups []*group
}

func newLanes() *lanes { return &lanes{of: map[*slot.Class]*lane{}} }

func (ls *lanes) laneOf(c *slot.Class) *lane {
	if l := ls.of[c]; l != nil {
		return l
	}
	by := func(key func(*entry) millis) sorted {
		return sorted{compare: func(a, b *entry) int {
			if x, y := key(a), key(b); x != y {
				return cmp.Compare(x, y)
			}
			return byOrder(a, b)
		}}
	}
	l := &lane{class: c, gap: milli.Never, byStart: by(func(e *entry) millis { return e.filed.at })}
	l.ripe.compare, l.unripe.sorted = byOrder, by(func(e *entry) millis { return e.filed.asks })
	ls.of[c] = l
	joined := &group{passAt: milli.Never, preemptAt: milli.Never}
	ls.groups = slices.DeleteFunc(ls.groups, func(g *group) bool {
		meets := slices.ContainsFunc(g.lanes, func(other *lane) bool { return c.Meets(other.class) })
		if meets {
			joined.lanes, joined.size = append(joined.lanes, g.lanes...), joined.size+g.size
			joined.passAt, joined.preemptAt = min(joined.passAt, g.passAt), min(joined.preemptAt, g.preemptAt)
			joined.loose, joined.lagging = joined.loose || g.loose, joined.lagging || g.lagging
		}
		return meets
	})
	joined.lanes = append(joined.lanes, l)
	for _, member := range joined.lanes {
		member.group = joined
	}
	ls.groups = append(ls.groups, joined)
	return l
}

func (ls *lanes) groupOf(c *slot.Class) *group { return ls.laneOf(c).group }

// loosen notes that the tasks around a class may be able to move up.
func (ls *lanes) loosen(c *slot.Class) {
	g := ls.groupOf(c)
	g.loose, g.preemptAt = true, milli.Past
}

// file puts a planned task in its lane, unless it is fixed.
func (ls *lanes) file(e *entry, now millis) {
	if e.unfile(); e.Fixed() {
		return
	}
	l, r := ls.laneOf(e.Class), e.Reach(now)
	e.filed = filing{lane: l, at: e.At(), asks: r.Earliest(), duration: e.Duration(), heldBackBy: r.HeldBackBy()}
	l.byStart.add(e)
	l.group.size++
	l.priorities.Add(millis(e.Priority))
	if e.filed.asks >= e.At() {
		return
	}
	if e.filed.asks <= now {
		l.ripe.join(e)
	} else {
		l.unripe.join(e)
	}
	if e.Class.Setting.Preempt {
		l.group.preemptAt = milli.Past
	}
}

func (e *entry) unfile() {
	if l := e.filed.lane; l != nil {
		e.endDelay()
		l.byStart.remove(e)
		l.group.size--
		l.priorities.Remove(millis(e.Priority))
		e.filed = filing{}
	}
}

// endDelay notes that e has nothing to gain by moving up. It can still be displaced.
func (e *entry) endDelay() {
	if list := e.filed.delayed; list != nil {
		list.remove(e)
		list.durations.Remove(e.filed.duration)
		e.filed.delayed = nil
	}
}

func (l *lane) ripen(now millis) {
	for l.unripe.Len() > 0 && l.unripe.Items()[0].filed.asks <= now {
		e := l.unripe.Items()[0]
		e.endDelay()
		l.ripe.join(e)
	}
}

func (l *lane) hasDelayed() bool { return l.ripe.Len()+l.unripe.Len() > 0 }

// startingFrom returns the index in byStart of the first task that starts at or after t.
func (l *lane) startingFrom(t millis) int {
	all := l.byStart.Items()
	return sort.Search(len(all), func(i int) bool { return all[i].filed.at >= t })
}

func (l *lane) lastStart() millis { return l.byStart.Items()[l.byStart.Len()-1].filed.at }

// lastAhead returns the last of the ripe tasks that precede t, or nil.
func (l *lane) lastAhead(t *task.Task) *entry {
	ripe := l.ripe.Items()
	if i := sort.Search(len(ripe), func(i int) bool { return !precedes(&ripe[i].Task, t) }); i > 0 {
		return ripe[i-1]
	}
	return nil
}

const (
	// A group of up to shortBacklog tasks is always planned exactly. Of a longer one only
	// the front of each lane is, or each early end would place the whole backlog again.
	shortBacklog = 64
	laneFront    = 8
)

func (g *group) isShort() bool { return g.size <= shortBacklog }

// depth is how many tasks of each lane make the front. Many lanes share a few.
func (g *group) depth() int {
	if g.isShort() {
		return shortBacklog
	}
	return max(min(laneFront, 2*laneFront/len(g.lanes)), 1)
}

func (l *lane) isNearFront(e *entry) bool {
	return l.group.isShort() || slices.Contains(l.ripe.Items()[:min(l.ripe.Len(), l.group.depth())], e)
}

// isNext reports whether no task of e's group is planned before it.
func (g *group) isNext(e *entry) bool {
	return e.filed.lane.byStart.Items()[0] == e && !slices.ContainsFunc(g.lanes, func(l *lane) bool {
		return l.byStart.Len() > 0 && l.byStart.Items()[0].filed.at < e.filed.at
	})
}

// front returns the delayed tasks that are next, in order or in time: depth of
// each. It marks them as visited.
func (l *lane) front(found []*entry, now millis, depth int) []*entry {
	l.ripen(now)
	for _, list := range [][]*entry{l.ripe.Items(), l.byStart.Items()[l.startingFrom(now+1):]} {
		for _, e := range list[:min(len(list), depth)] {
			if e.filed.delayed != nil && !e.visited {
				e.visited, found = true, append(found, e)
			}
		}
	}
	return found
}

// ripeningAhead adds those of the next to ripen that precede last, if there is one.
// Were they left out, the front would take their slots.
func (l *lane) ripeningAhead(found []*entry, last *entry, depth int) []*entry {
	for _, e := range l.unripe.Items()[:min(l.unripe.Len(), depth)] {
		if !e.visited && last != nil && precedes(&e.Task, &last.Task) {
			e.visited, found = true, append(found, e)
		}
	}
	return found
}

func unvisit(entries []*entry) {
	for _, e := range entries {
		e.visited = false
	}
}
