package task

import (
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Dependency keeps a gap from an edge of the predecessor to an edge of the task.
// Until that edge is a fact, and the dependency is settled, the predecessor has not ended.
type Dependency struct {
	id          string
	kind        string // FS, SS, FF or SF
	least, most millis // most is Never if the gap is elastic
	anchor      millis // the predecessor's edge once it is a fact, else Past
	on          *Task  // nil once the predecessor has ended
}

// NewDependency returns one that is yet to be tied to its predecessor.
func NewDependency(id string, gap loose.Gap) Dependency {
	d := Dependency{id: id, kind: gap.Type, least: gap.Least.Milliseconds(), most: milli.Never, anchor: milli.Past}
	if gap.Bounded {
		d.most = gap.Most.Milliseconds()
	}
	return d
}

// FollowUpDependency returns that of a follow-up on its parent, which has not started.
func FollowUpDependency(parent *Task, f rules.FollowUp) Dependency {
	d := NewDependency(parent.ID, loose.Gap{Type: f.Type, Least: f.Least, Most: f.Most, Bounded: f.Bounded})
	d.on = parent
	return d
}

// ID returns the predecessor's id.
func (d *Dependency) ID() string { return d.id }

// Gap returns the type, and the least and the most gap, which may be Never.
func (d *Dependency) Gap() (kind string, least, most int64) { return d.kind, d.least, d.most }

// On returns the predecessor, or nil once it has ended.
func (d *Dependency) On() *Task { return d.on }

// Settled reports whether the predecessor's edge is a fact.
func (d *Dependency) Settled() bool { return d.anchor != milli.Past }

// Awaited reports whether the task must not start until the dependency is settled.
func (d *Dependency) Awaited() bool { return !d.Settled() && !d.toEnd() }

func (d *Dependency) fromEnd() bool { return d.kind[0] == 'F' }
func (d *Dependency) toEnd() bool   { return d.kind[1] == 'F' }

// Tie sets the predecessor to a task that has not ended.
func (d *Dependency) Tie(on *Task) {
	d.id, d.on = on.ID, on
	if on.phase == Running {
		d.Started()
	}
}

// TieToDone sets the predecessor to a task that is done. duration is as it was planned.
func (d *Dependency) TieToDone(id string, start, duration, end millis) {
	d.id, d.anchor = id, d.edge(start, duration, end)
}

// Started hears that the predecessor has started, and reports whether that settled it.
// FS waits for the actual end; FF goes by the end planned at the start.
func (d *Dependency) Started() bool { return d.kind != "FS" && d.settle(0) }

// Done hears that the predecessor is done, and reports whether that settled it.
func (d *Dependency) Done(now millis) bool {
	settled := d.settle(now)
	d.on = nil
	return settled
}

// Restart hears that the predecessor will run again. The gap counts from that run.
func (d *Dependency) Restart() { d.anchor = milli.Past }

func (d *Dependency) settle(end millis) bool {
	if d.Settled() {
		return false
	}
	d.anchor = d.edge(d.on.LastStart(), d.on.Duration(), end)
	return true
}

func (d *Dependency) edge(start, duration, end millis) millis {
	switch d.kind {
	case "FS":
		return end
	case "FF":
		return start + duration
	default:
		return start
	}
}

// anchorAt returns the predecessor's edge, actual if known and else as planned.
func (d *Dependency) anchorAt(now millis) millis {
	if d.Settled() {
		return d.anchor
	}
	start := d.on.At()
	if d.on.Stuck() {
		start = max(start, now)
	}
	if d.fromEnd() {
		return max(start+d.on.Duration(), now)
	}
	return start
}

// Waiting explains why the task waits for its predecessor.
func (d *Dependency) Waiting() why.Reason {
	if !d.Settled() && d.on.Stuck() {
		return why.Task(why.Dependency, d.id, "it depends on "+d.id+", which cannot start yet")
	}
	return d.explain(d.least, "at least")
}

func (d *Dependency) explain(gap millis, bound string) why.Reason {
	own, other := "start", "starts"
	if d.toEnd() {
		own = "end"
	}
	if d.fromEnd() {
		other = "ends"
	}
	if gap == 0 && bound == "at least" {
		return why.Task(why.Dependency, d.id, "it cannot "+own+" before "+d.id+" "+other)
	}
	return why.Task(why.Dependency, d.id, "it must "+own+" "+bound+" "+milli.FormatDuration(gap)+" after "+d.id+" "+other)
}
