package agent

import (
	"iter"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

// onTimes measures how long each output is on, for the engine's counters. It wakes the loop only when a
// counter reaches its next minute, so an output that pulses costs no step for each pulse. It is safe on any goroutine.
type onTimes struct {
	timers clock.Timers
	wake   func()

	mu      sync.Mutex
	outputs map[string]*onTime
}

// onTime is about one output. All totals count from the start of the agent.
type onTime struct {
	on        bool
	since     time.Duration // when it last went on
	before    time.Duration // the total until then, or until now while it is off
	told      time.Duration // the total that the engine has
	committed time.Duration // what it had at the last commit
	wakeAt    time.Duration // the total at which it wants to hear more; 0 is never
	stopTimer func()
}

func (o *onTime) total(now time.Duration) time.Duration {
	if o.on {
		return o.before + now - o.since
	}
	return o.before
}

func (m *onTimes) output(name string) *onTime {
	if m.outputs == nil {
		m.outputs = map[string]*onTime{}
	}
	if m.outputs[name] == nil {
		m.outputs[name] = &onTime{stopTimer: func() {}}
	}
	return m.outputs[name]
}

func (m *onTimes) switched(name string, on bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	o, now := m.output(name), m.timers.Elapsed()
	o.before, o.on, o.since = o.total(now), on, now
	m.setTimer(o, now)
}

// setTimer also wakes the loop for an output that has gone off just as its minute was full.
func (m *onTimes) setTimer(o *onTime, now time.Duration) {
	o.stopTimer()
	if left := o.wakeAt - o.total(now); o.wakeAt > o.told && (o.on || left <= 0) {
		o.stopTimer = m.timers.AfterFunc(left, m.wake)
	}
}

// takeNew returns the time that the engine has not been told of, by output.
func (m *onTimes) takeNew() (added map[string]time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.timers.Elapsed()
	for name, o := range m.outputs {
		if total := o.total(now); total > o.told {
			if added == nil {
				added = map[string]time.Duration{}
			}
			added[name], o.told = total-o.told, total
		}
	}
	return added
}

// wakeAfter takes the engine's NextOnTimes.
func (m *onTimes) wakeAfter(next iter.Seq2[string, time.Duration]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, left := range next {
		o := m.output(name)
		o.wakeAt = o.told + left
		m.setTimer(o, m.timers.Elapsed())
	}
}

// commit notes that all that the engine was told has been stored.
func (m *onTimes) commit() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, o := range m.outputs {
		o.committed = o.told
	}
}

// rollBack follows the engine back to the last commit, so that the time since is told again.
func (m *onTimes) rollBack() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, o := range m.outputs {
		o.told = o.committed
	}
}
