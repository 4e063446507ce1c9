package agent

import (
	"context"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/courier"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// newRuns puts a runner on the guard, with a courier for its messages.
func (a *Agent) newRuns() *runs {
	engine, clock := a.config.Engine, a.config.Clock
	robot := script.Robot{ID: engine.RobotID, File: engine.Robot}
	dropped := func(err error) { a.incidents.note(queuedCause, err.Error()) }
	sender := courier.New(courier.Config{
		Robot: robot, Clock: clock, Send: a.send, Dropped: dropped,
		Changed: func() { a.inbox.post(inboxItem{run: func() {}}) },
		GaveUp:  func(err error) { a.incidents.note(onAbortCause, err.Error()) },
	})
	scripts := script.New(a.guard.Controls(), script.Config{
		Robot: robot, StateMaxAge: engine.StateMaxAge, Sender: sender, Finished: a.finished,
		Acquire: a.acquire, Release: a.release,

		Dropped: dropped, Ran: a.ran,
		Now: func() time.Time { return clock.Read().Time },
	})
	return &runs{guard: a.guard, scripts: scripts, courier: sender, given: map[string]plan.Start{}}
}

func (a *Agent) send(ctx context.Context, m script.Message, done func(error)) error {
	switch {
	case a.config.Publish != nil:
		return a.config.Publish(m, done)
	case a.outlet != nil:
		return a.outlet.Publish(ctx, m, done)
	default:
		return fmt.Errorf("%w: the agent has none", ErrAway)
	}
}

// LinkUp says that the broker is there. It calls the outlet's Publish.
func (a *Agent) LinkUp() {
	a.runs.courier.Retry()
	a.setOnline(true)
}

// LinkDown says that the broker is away. An agent with an outlet starts so.
func (a *Agent) LinkDown() {
	a.runs.courier.BrokerLost()
	a.setOnline(false)
}

func (a *Agent) setOnline(online bool) {
	a.runs.scripts.SetOnline(online, func() {
		a.inbox.post(inboxItem{run: func() {
			a.engine.SetOnline(a.now, online)
			a.tellRoleOnline(online)
		}})
	})
}

// ran hands in a whole minute of a run that resumes.
func (a *Agent) ran(start plan.Start, lasted time.Duration) {
	a.inbox.post(inboxItem{run: func() { a.engine.Ran(a.now, start.TaskID, start.Attempt, lasted) }})
}

// finished hands in the end of a run.
func (a *Agent) finished(start plan.Start, outcome plan.Outcome, reason plan.Reason) {
	end, owed := ending{start, outcome, reason, a.config.Clock.Elapsed()}, false
	a.inbox.post(inboxItem{run: func() {
		if !owed {
			owed = true
			a.uncommitted.addEnd(end)
			a.runs.ended(start, outcome)
		}
		a.engine.Finished(a.now, start.TaskID, start.Attempt, outcome, reason)
	}})
}
