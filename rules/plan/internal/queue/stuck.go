package queue

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// hold takes the slot from a task that waits for something other than time.
func (p *placer) hold(e *entry, reason why.Reason) {
	p.unbook(e)
	p.roster.change(e, func() { e.Hold(reason) })
	p.awaitExpiry(e)
	p.agenda.rouse(e)
}

func (p *placer) awaitExpiry(e *entry) {
	if e.Phase() == task.Undated {
		e.leaveAgenda()
		return
	}
	wake := e.Reach(p.Now).Expires
	if e.Reason().Code == why.RetryWait {
		wake = min(wake, e.RetryAt())
	}
	p.agenda.wakeAt(e, wake)
}

// block leaves a task, unbooked, at the start that breaks the fewest rules.
func (p *placer) block(e *entry, r *task.Reach, obstacle why.Reason) {
	at := e.Position()
	if !e.Pinned() && (!e.Rigid() || p.Now < r.Expires) {
		at.At = min(r.Asks(), milli.Last)
	}
	var violations []why.Reason
	if e.Class.Setting != nil {
		if obstacle.Code == "" && !e.Pinned() && !e.Rigid() {
			at.At = p.board.LeastRefused(e.Class, at.Duration, at.At, r.Last)
		}
		q := slot.Question{At: at.At, Duration: at.Duration}
		a := p.board.Ask(e.Class, q)
		at.Day, violations = a.Day, a.Reasons(q)
	}
	e.MoveTo(at)
	violations = append(violations, r.Outside(at.At)...)
	switch {
	case obstacle.Code != "":
		violations = append([]why.Reason{obstacle}, violations...)
	case e.Pinned() && e.Missed(p.Now):
		start := milli.Format(at.At, e.Class.Zone)
		violations = []why.Reason{why.Because(why.Locked, "it missed its locked start on "+start+"; unlock or cancel it")}
	case violations == nil:
		violations = []why.Reason{why.Because(why.NoSlot, "no start is admissible within the ten years searched")}
	}
	binding := e.Rigid() || e.Terms.Lock().Pins() && obstacle.Code == ""
	p.roster.change(e, func() { e.Block(violations, binding) })
	e.Class.Await(at.Duration)
	p.lanes.groupOf(e.Class).preemptAt = milli.Past
	p.awaitExpiry(e)
}

// retryBlocked places the blocked tasks that have come to fit.
func (p *placer) retryBlocked() {
	var fitting []*entry
	for e := range p.roster.blocked {
		if p.hasComeToFit(e) {
			fitting = append(fitting, e)
		}
	}
	p.again(fitting...)
	p.freed = false
}

func (p *placer) hasComeToFit(e *entry) bool {
	if e.Obstacle().Code != "" {
		return false
	}
	r := e.Reach(p.Now)
	from, last := r.Asks(), r.Last
	switch {
	case e.Pinned() && (e.Missed(p.Now) || !r.Keeps(e.At())):
		return false
	case e.Pinned():
		from, last = e.At(), e.At()
	case e.Rigid():
		last = min(last, from)
	}
	_, ok := p.board.First(e.Class, e.Duration(), from, last)
	return ok
}
