package agent

import (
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
		a.incidents.note(pinCause, err.Error())
		a.engine.Stop(a.now, err.Error())
	}, nil))
}
