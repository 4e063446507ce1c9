package queue

import (
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// starter starts tasks and ends them, and keeps the events.
type starter struct {
	placer *placer
	events []Event
}

// isReady checks all that is not a matter of conditions, windows and capacity.
func (s *starter) isReady(e *entry) bool {
	p := s.placer
	switch r := e.Reach(p.Now); {
	case p.Now >= r.Expires:
		s.end(e, task.StateExpired, r.WhyExpired())
	case e.Class.Unfit(e.Duration()).Code != "":
		p.again(e)
	case p.Stop.Code != "":
		p.hold(e, p.Stop)
	case s.awaitsPredecessor(e, r.Expires):
	case r.First > p.Now+2*milli.Grace || e.Pinned() && p.Now > e.At()+milli.Grace:
		s.missStart(e)
	case r.First > p.Now:
		e.Explain(r.WhyNotEarlier())
		p.agenda.wakeAt(e, r.First)
	default:
		return true
	}
	return false
}

func (s *starter) awaitsPredecessor(e *entry, expires millis) bool {
	var awaited *task.Dependency
	for i := range e.Dependencies {
		switch d := &e.Dependencies[i]; {
		case !d.Settled() && d.On().Stuck():
			s.placer.hold(e, d.Waiting())
			return true
		case d.Awaited():
			awaited = d // the last is likely to be settled last
		}
	}
	if awaited != nil {
		s.placer.agenda.wakeAt(e, expires)
		e.Explain(awaited.Waiting())
		e.awaits = awaited
	}
	return awaited != nil
}

func (s *starter) try(e *entry) bool {
	p := s.placer
	expires := e.Reach(p.Now).Expires
	q := slot.Question{At: p.Now, Duration: e.Duration(), Starting: &e.booking}
	a := p.board.Ask(e.Class, q)
	switch {
	case a.Yes():
		before := min(a.Closes, expires)
		if frame, _ := e.Class.LookBack(); frame > 0 { // any later, and the limit would count a start that is not the real one
			before = min(before, p.Now+milli.Grace)
		}
		s.start(e, a.Day, before)
		return true
	case a.Closed(), e.Duration() == 0 && p.board.Overtaken(e.Class, s.runningBookings):
		s.missStart(e)
	default:
		e.Explain(a.Reason(q))
		p.agenda.lineOf[e.Class].stalledUntil = min(a.Next(), expires)
	}
	return false
}

func (s *starter) runningBookings(yield func(*slot.Booking) bool) {
	for e := range s.placer.roster.running {
		if !yield(&e.booking) {
			return
		}
	}
}

// missStart places again a task that has lost its slot to the passing of time.
func (s *starter) missStart(e *entry) {
	p := s.placer
	if e.displacedAt == p.Now { // placement gave it this very instant again, so only time can help
		p.agenda.wakeAt(e, p.Now+milli.Second)
		return
	}
	e.displacedAt = p.Now
	e.Miss()
	p.giveTurnsBack([]*entry{e})
}

func (s *starter) start(e *entry, day rules.Date, before millis) {
	p, planned := s.placer, e.Position()
	e.leaveAgenda()
	p.freed = p.board.Start(&e.booking, day) || p.freed
	p.roster.change(e, func() { e.Start(slot.Slot{At: p.Now, Day: day}, e.Class) })
	if g := p.lanes.groupOf(e.Class); g.lagging || day != planned.Day {
		p.lanes.loosen(e.Class)
	} else {
		g.preemptAt = milli.Past
	}
	e.telling, e.Owed, e.scriptRuns = telling{}, false, e.Class.Script != nil || e.Duration() > 0
	started := Event{Task: &e.Task, State: task.StateStarted}
	if e.scriptRuns {
		started.Run = &work.Start{
			TaskID: e.ID, Attempt: e.Attempts(), Script: e.Class.Script, Duration: milli.Duration(e.Duration()),
			EndsWithSteps: e.EndsWithSteps(), Due: e.Time(planned.At), Before: e.Time(before),
			EventName: e.Class.Event, Payload: e.Payload, RunWhile: e.Class.Setting.RunWhile,
		}
	}
	s.events = append(s.events, started)
	p.settle(e, p.Now-planned.At, (*task.Dependency).Started)
	if !e.scriptRuns {
		s.end(e, task.StateDone, why.Reason{})
	}
}
