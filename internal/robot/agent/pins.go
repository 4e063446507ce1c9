package agent

import (
	"math"
	"sync"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// pinWatcher is the Agent as the guard sees it.
type pinWatcher struct{ agent *Agent }

func (w pinWatcher) OutputChanged(name string, on bool) { w.agent.onTimes.switched(name, on) }

func (w pinWatcher) OutputSet(s work.OutputSetting) {
	if s.PWM {
		w.agent.config.Observer.LevelSet(s.Name, s.Level, s.Ramp)
	} else {
		w.agent.config.Observer.Switched(s.Name, true, s.Level > 0)
	}
}

func (w pinWatcher) ReadingChanged(name string, value float64, err error) {
	a := w.agent
	if err != nil {
		value = math.NaN()
	}
	if a.readings.replace(name, value, err) {
		a.inbox.post(inboxItem{run: func() { a.tellReading(name) }})
	}
}

func (a *Agent) tellReading(name string) {
	value, err := a.readings.take(name)
	if err != nil {
		a.incidents.note(sensorCause(name), err.Error())
	} else {
		a.incidents.cure(sensorCause(name))
	}
	a.engine.SetReading(a.now, name, value)
}

// readings holds the newest value of each analog input. At most one item waits for an
// input, so a noisy sensor cannot fill the inbox while the disk is slow. It is safe on any goroutine.
type readings struct {
	mu     sync.Mutex
	newest map[string]reading
}

type reading struct {
	value  float64
	err    error
	queued bool
}

// replace reports whether the input needs an inbox item.
func (r *readings) replace(name string, value float64, err error) (needsJob bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newest == nil {
		r.newest = map[string]reading{}
	}
	needsJob = !r.newest[name].queued
	r.newest[name] = reading{value, err, true}
	return needsJob
}

func (r *readings) take(name string) (float64, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	newest := r.newest[name]
	r.newest[name] = reading{newest.value, newest.err, false}
	return newest.value, newest.err
}

func (w pinWatcher) InputChanged(name string, on bool) {
	a := w.agent
	a.config.Observer.Switched(name, false, on)
	pressed := on && a.started.Load()
	a.inbox.post(inboxItem{run: func() {
		a.engine.SetInput(a.now, name, on)
		if pressed {
			a.engine.Press(a.now, name, a.config.Buttons[name])
		}
	}})
}

func (w pinWatcher) StopInputChanged(asserted bool) {
	a := w.agent
	a.config.Observer.Switched(hw.StopInputName, false, asserted)
	a.inbox.post(a.stopItem(func() { a.engine.SetStopInput(a.now, asserted) }, nil))
}

func (w pinWatcher) PinFailed(err error) {
	a := w.agent
	a.inbox.post(a.stopItem(func() {
		a.incidents.note(pinCause, err.Error())
		a.engine.Stop(a.now, err.Error())
	}, nil))
}

// tellInputs gives the engine the present inputs, ahead of the items that tell of changes.
func (a *Agent) tellInputs() {
	pins := a.guard.Pins()
	for name, on := range pins.Inputs {
		a.engine.SetInput(a.now, name, on)
	}
	for name, value := range pins.Readings {
		if value != nil {
			a.engine.SetReading(a.now, name, *value)
		}
	}
}
