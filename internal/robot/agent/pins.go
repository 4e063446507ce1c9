package agent

import (
	"context"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// pinWatcher is the Agent as the guard sees it.
type pinWatcher struct{ agent *Agent }

func (w pinWatcher) OutputChanged(name string, on bool) {
	w.agent.config.Observer.Switched(name, true, on)
}

func (w pinWatcher) InputChanged(name string, on bool) {
	a := w.agent
	a.config.Observer.Switched(name, false, on)
	event := a.config.Buttons[name]
	pressed := on && event != "" && a.started.Load()
	a.inbox.post(job{run: func() {
		if a.engine.SetInput(a.now, name, on); pressed {
			trigger := loose.AppendQuoted([]byte(`{"eventName":`), event)
			trigger = append(loose.AppendQuoted(append(trigger, `,"payload":{"input":`...), name), "}}"...)
			a.engine.Trigger(a.now, trigger, plan.Origin{Source: "button"})
		}
	}})
}

func (w pinWatcher) StopInputChanged(asserted bool) {
	a := w.agent
	a.config.Observer.Switched(hw.StopInputName, false, asserted)
	a.inbox.post(a.stopJob(func() { a.engine.SetStopInput(a.now, asserted) }, nil))
}

func (w pinWatcher) PinFailed(err error) {
	a := w.agent
	a.inbox.post(a.stopJob(func() {
		a.noteError(err.Error())
		a.engine.Stop(a.now, err.Error())
	}, nil))
}

// scriptHost is the Agent as the runner sees it.
type scriptHost struct{ agent *Agent }

func (h scriptHost) Finished(start plan.Start, outcome plan.Outcome, reason plan.Reason) {
	a := h.agent
	end, owed := ending{start, outcome, reason, a.config.Clock.Elapsed()}, false
	a.inbox.post(job{run: func() {
		if !owed {
			owed = true
			a.debts.oweEnd(end)
			a.runs.ended(start)
		}
		a.engine.Finished(a.now, start.TaskID, start.Attempt, outcome, reason)
	}})
}

func (h scriptHost) Publish(topic string, payload []byte, done func(error)) error {
	switch a := h.agent; {
	case a.config.Publish != nil:
		return a.config.Publish(topic, payload, done)
	case a.outlet != nil:
		return a.outlet.Publish(context.Background(), topic, payload, 1, done)
	default:
		return errNoBroker
	}
}
