package plan

import (
	"cmp"
	"iter"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// pool is a site's engine as its dispatcher sees it. It implements siterole.Pool.
type pool struct {
	e          *Engine
	dispatcher siterole.Dispatcher
	// opensAt is when time alone may next let a waiting task through the site's windows and limits.
	opensAt int64
	// missed are waiting tasks whose locked start has passed.
	missed []*task.Task
}

// act lets the dispatcher give out what it can.
func (p *pool) act() {
	p.opensAt = milli.Never
	p.dispatcher.Act(p)
	for _, t := range p.missed {
		if t.Phase() == task.Held {
			p.e.queue.MissStart(t)
		}
	}
	p.missed = nil
}

func (p *pool) Rules() *rules.Set { return p.e.Rules() }
func (p *pool) Frozen() bool      { return !p.e.gate.Open() }
func (p *pool) Stopped() bool     { return p.e.gate.Stopped().Code != "" }
func (p *pool) Shut() Reason      { return cmp.Or(p.e.gate.Stopped(), p.e.gate.WhyShut()) }

func (p *pool) Waiting(wanted func(event string) bool) iter.Seq[siterole.Job] {
	type line struct {
		first *task.Task
		next  func() (*task.Task, bool)
	}
	return func(yield func(siterole.Job) bool) {
		var lines []*line
		for _, c := range p.e.queue.HeldClasses() {
			if c.Pooled && wanted(c.Event) {
				next, stop := iter.Pull(p.startable(c))
				defer stop()
				first, _ := next()
				lines = append(lines, &line{first, next})
			}
		}
		for {
			lines = slices.DeleteFunc(lines, func(l *line) bool { return l.first == nil })
			if len(lines) == 0 {
				return
			}
			l := slices.MinFunc(lines, func(a, b *line) int { return a.first.Turn().Compare(b.first.Turn()) })
			if !yield(l.first.Job()) {
				return
			}
			l.first, _ = l.next()
		}
	}
}

// startable yields, in order, the tasks of a class that only need a robot.
func (p *pool) startable(c *slot.Class) iter.Seq[*task.Task] {
	now := p.e.gate.Clock.Now()
	return func(yield func(*task.Task) bool) {
		anyTask := slot.Question{At: now, Starting: &slot.Booking{}}
		if p.e.pauses.Holds(c.Event, c.Zone).Code != "" || !p.allows(p.e.queue.Board().Ask(c, anyTask)) {
			return
		}
		for t := range p.e.queue.Held(c) {
			_, answer := p.e.queue.AskStart(t)
			switch {
			case t.Reason().Code != siterole.NoRobot || !p.allows(answer):
			case t.Pinned() && t.Missed(now):
				p.missed = append(p.missed, t)
			case !yield(t):
				return
			}
		}
	}
}

func (p *pool) allows(answer slot.Answer) bool {
	if next := answer.Next(); next > p.e.gate.Clock.Now() {
		p.opensAt = min(p.opensAt, next)
	}
	return answer.Yes()
}

// explain says why a task of the site waits, or is not simply running. The stored reason of such a task is only a mark.
func (p *pool) explain(t *task.Task) Reason {
	if t.Phase() == task.Running {
		_, reason := p.dispatcher.Holder(t.ID)
		return reason
	}
	if t.Reason().Code != siterole.NoRobot {
		return t.Reason()
	}
	if question, answer := p.e.queue.AskStart(t); !answer.Yes() {
		return cmp.Or(p.Shut(), answer.Reason(question))
	}
	return cmp.Or(p.Shut(), p.dispatcher.WhyWaiting(t.Class.Event, t.ID))
}

func (p *pool) Reserve(taskID string) (within siterole.Millis) {
	return p.e.queue.Offer(p.e.queue.Find(taskID)) - p.e.gate.Clock.Now()
}

// onRobot calls do with a task that a robot has, and lets the queue follow. The site may have no such task after a restore.
func (p *pool) onRobot(taskID string, do func(*task.Task)) {
	if t := p.e.queue.Find(taskID); t != nil && t.Phase() == task.Running && t.AtSite != nil {
		do(t)
		p.e.advance()
	}
}

func (p *pool) Confirm(taskID, robotID string) {
	p.onRobot(taskID, func(t *task.Task) { p.e.queue.Confirm(t, robotID) })
}

func (p *pool) Unreserve(taskID string) { p.onRobot(taskID, p.e.queue.TakeOfferBack) }

func (p *pool) Finish(end siterole.End) {
	p.onRobot(end.TaskID, func(t *task.Task) { p.e.queue.FinishedOnRobot(t, end) })
}

func (p *pool) Adopt(job siterole.Job, robotID string) bool {
	t := p.e.queue.Find(job.TaskID)
	if _, ended := p.e.ended.Recall(job.TaskID); t == nil && ended {
		return false
	}
	if class, refusal := p.e.queue.Board().Resolve(job.EventName, job.Script); t == nil && refusal.Code == "" {
		t = p.e.admitter.Raise(new(task.NewFromJob(job, class)), Reason{})
	}
	p.start(t, robotID)
	return true
}

// start records the start of a task that is waiting, if there is such a task.
func (p *pool) start(t *task.Task, robotID string) {
	if t != nil && t.Pending() && t.Class.Setting != nil {
		p.e.queue.Offer(t)
		p.Confirm(t.ID, robotID)
	}
}

func (p *pool) Learn(end siterole.End, robotID string) {
	t, now := p.e.queue.Find(end.TaskID), p.e.gate.Clock.Now()
	_, remembered := p.e.ended.Recall(end.TaskID)
	switch {
	case t == nil && !remembered && end.State == task.StateDone: // Its trigger may come again, and must then run nothing.
		first := task.Verdict{Status: task.StatusRun, RulesVersion: p.e.rules.Number()}
		p.e.ended.Remember(end.TaskID, history.Memory{Event: end.EventName, State: end.State, End: now, First: first})
	case t == nil:
	case t.Robot() == robotID && end.State == task.StateDone: // That start has been announced.
		p.e.queue.End(t, task.StateDone, end.Reason)
		p.e.advance()
	default:
		p.start(t, robotID)
		p.Finish(end)
	}
}
