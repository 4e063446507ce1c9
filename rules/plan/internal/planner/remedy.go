package planner

import (
	"math"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// remedies are what earlier attempts at a draft have decided for a member, so that no task misses its deadline.
type remedies struct {
	// kept gives it its last slot back before any other member is placed.
	kept bool
	// follows has it placed after its predecessors although it has a higher priority, so that they can push it.
	follows bool
	// promoted gives a seeker the turn promotedTo.
	promoted   bool
	promotedTo task.Turn
	// notBefore keeps it near a successor that cannot move up as far. pulls counts how often it was such a successor.
	notBefore millis
	pulls     int
}

// solve tries the draft until every member has a slot or can get none. It reports false if it needs more tasks for that.
//
// It ends, because each attempt adds a remedy, and with all members kept the plan is the one that it began with.
func (d *draft) solve() (sure bool) {
	for tries := 1; d.seesFarEnough(); tries++ {
		stranded := d.try()
		d.unfinished = d.unfinished || tries > 1
		// In a backlog in which each task is at its deadline, each attempt would strand only one more.
		lastResort := tries >= 3 && tries*len(d.members) > smallGroup*smallGroup
		remedied := false
		for _, m := range stranded {
			if d.needsMoreTasks(m) {
				return false
			}
			remedied = d.remedy(m, lastResort) || remedied
		}
		if !remedied {
			return d.seesFarEnough()
		}
		for _, m := range d.members {
			if lastResort && (m.successors != nil || m.Reach(d.p.now).Last != milli.Never) {
				d.keep(m)
			}
		}
	}
	return false
}

func (d *draft) seesFarEnough() bool { return d.depth == 0 || d.horizon > d.p.now }

// needsMoreTasks reports whether a stranded member might get a slot if the tasks beyond the horizon moved too.
func (d *draft) needsMoreTasks(m *member) bool {
	if d.depth > 0 {
		return d.horizon <= min(m.last, milli.Last) || d.partial
	}
	for range d.rivals(m, d.p.now, min(m.last, milli.Last)) {
		return m.last >= d.horizon
	}
	return false
}

// remedy applies the mildest remedy that is left for a stranded member, and reports whether there was one.
func (d *draft) remedy(m *member, lastResort bool) bool {
	if m.seeker && d.isNew {
		return false
	}
	if !lastResort && !m.seeker && m.was.At > m.last && d.holdPredecessorsBack(m) {
		return true
	}
	return !lastResort && d.letSuccessorsFollow(m) || d.keep(m) || !lastResort && d.promote(m)
}

// letSuccessorsFollow frees a displaced member from the successors that were placed before it. It reports whether there are any.
func (d *draft) letSuccessorsFollow(m *member) (changed bool) {
	tookItsSlot := func(next Successor) bool { return m.displacedBy != nil && next.Item == m.displacedBy.Item }
	if m.seeker || slices.ContainsFunc(m.successors, tookItsSlot) {
		return false
	}
	for _, next := range m.successors {
		if other := d.member[&next.Task]; other != nil && !other.follows && !other.kept && other.turn.Compare(m.turn) < 0 {
			other.follows, changed = true, true
		}
	}
	return changed
}

// keep lets a member have its last slot back, if it had one. It reports whether that is new.
func (d *draft) keep(m *member) bool {
	if m.kept || m.Phase() != task.Planned {
		return false
	}
	m.kept = true
	for i := range m.Dependencies {
		if on := d.member[m.Dependencies[i].On()]; on != nil && on.seeker {
			d.keep(on)
		}
	}
	return true
}

// promote lets a seeker go before all that arrived later, whatever their priority.
// One that must stay near a predecessor goes right behind that.
func (d *draft) promote(m *member) bool {
	r := m.Reach(d.p.now)
	if m.promoted || !m.seeker || m.Rigid() || r.Last == milli.Never {
		return false
	}
	m.promoted, m.promotedTo = true, m.Turn()
	if r.Last == r.GapLast {
		m.promotedTo.Priority = math.MaxInt
	}
	for _, other := range d.done {
		if other == m || other.turn.Priority <= m.promotedTo.Priority {
			break
		}
		if other.Arrival > m.Arrival {
			m.promotedTo.Priority = other.turn.Priority
		}
	}
	return m.promotedTo != m.Turn()
}

// holdPredecessorsBack lets the predecessors of m move up only as far as m can follow. It reports whether that changes anything.
func (d *draft) holdPredecessorsBack(m *member) (changed bool) {
	const mostPulls = 4
	r := m.Reach(d.p.now)
	s, ok := d.p.firstOnItsDay(m.Item, max(r.Earliest(), m.notBefore), m.was.At)
	m.pulls++
	if !ok || m.pulls > mostPulls {
		return false
	}
	for i := range m.Dependencies {
		on, excess := d.member[m.Dependencies[i].On()], s.At-m.ReachOver(&m.Dependencies[i], d.p.now).Last
		if on != nil && excess > 0 && on.At()+excess <= on.was.At {
			on.notBefore, changed = on.At()+excess, true
		}
	}
	return changed
}
