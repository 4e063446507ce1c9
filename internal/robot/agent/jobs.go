package agent

import (
	"context"
	"errors"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/courier"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// newRuns puts a runner on the guard, with a courier for its messages.
func (a *Agent) newRuns() *runs {
	engine, clock := a.config.Engine, a.config.Clock
	robot := script.Robot{ID: engine.RobotID, File: engine.Robot}
	sender := courier.New(courier.Config{
		Robot: robot, Clock: clock, Send: a.send,
		Settled: func() { a.inbox.post(job{run: func() {}}) },
		GaveUp:  func(err error) { a.incidents.note(onAbortCause, err.Error()) },
	})
	scripts := script.New(a.guard.Controls(), script.Config{
		Robot: robot, StateMaxAge: engine.StateMaxAge, Sender: sender, Finished: a.finished,
		Now: func() time.Time { return clock.Read().Time },
	})
	return &runs{guard: a.guard, scripts: scripts, courier: sender, given: map[string]plan.Start{}}
}

func (a *Agent) send(ctx context.Context, m script.Message, done func(error)) error {
	switch {
	case a.config.Publish != nil:
		return a.config.Publish(m.Topic, m.Payload, done)
	case a.outlet != nil:
		return a.outlet.Publish(ctx, m.Topic, m.Payload, m.QoS, done)
	default:
		return errors.New("the agent has no broker")
	}
}

// LinkUp says that the outlet has reached the broker anew. It calls the outlet's Publish.
func (a *Agent) LinkUp() { a.runs.courier.Retry() }

// finished hands in the end of a run.
func (a *Agent) finished(start plan.Start, outcome plan.Outcome, reason plan.Reason) {
	end, owed := ending{start, outcome, reason, a.config.Clock.Elapsed()}, false
	a.inbox.post(job{run: func() {
		if !owed {
			owed = true
			a.debts.oweEnd(end)
			a.runs.ended(start)
		}
		if outcome == plan.Interrupted && start.RunWhile != nil {
			a.runs.tellLapses(a.engine, a.now, start.RunWhile)
		}
		a.engine.Finished(a.now, start.TaskID, start.Attempt, outcome, reason)
	}})
}
