package agent

import (
	"errors"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Each callback below runs on the loop once the input's effects are durable. It may be nil, and must not block.

func (a *Agent) hand(data []byte, origin plan.Origin, run func(), done func()) {
	j := job{size: len(data), run: run, done: done}
	if origin.Topic != "" && done != nil {
		a.unacknowledged.Add(1)
		j.done = func() {
			a.unacknowledged.Add(-1)
			done()
		}
	}
	a.inbox.send(j)
}

func answering[T any](callback func(T), result *T) func() {
	if callback == nil {
		return nil
	}
	return func() { callback(*result) }
}

// Trigger hands in a trigger.
func (a *Agent) Trigger(data []byte, origin plan.Origin, decided func(plan.Decision)) {
	var decision plan.Decision
	a.hand(data, origin, func() { decision = a.engine.Trigger(a.now, data, origin) }, answering(decided, &decision))
}

// Command hands in a command. A stop switches the outputs off before it returns.
func (a *Agent) Command(data []byte, origin plan.Origin, replied func(plan.Reply)) {
	var reply plan.Reply
	run := func() {
		reply = a.engine.Command(a.now, data, origin)
		if origin.Topic != "" {
			a.replies = append(a.replies, &reply)
		}
		if !reply.SetTime.IsZero() {
			a.newTime = &timeToSet{reply.SetTime, a.config.Clock.Elapsed()}
		}
	}
	if origin.Retained || !plan.IsStop(data) {
		a.hand(data, origin, run, answering(replied, &reply))
		return
	}
	j := a.stopJob(run, answering(replied, &reply))
	if acknowledge := j.done; origin.Topic != "" && acknowledge != nil {
		// While this robot cannot keep the stop, the broker does, and sends it again after a restart.
		j.done = func() {
			if a.fault != nil && !a.stopIsFiled && a.owedAck == nil {
				a.owedAck = acknowledge
			} else {
				acknowledge()
			}
		}
	}
	a.board.Halt()
	a.inbox.post(j)
}

// stopJob keeps the board halted until the engine has run the job.
func (a *Agent) stopJob(run func(), done func()) job {
	a.pendingStops.Add(1)
	heard := sync.OnceFunc(func() { a.pendingStops.Add(-1) })
	return job{done: done, run: func() {
		run()
		heard()
	}}
}

type offer struct {
	data   []byte
	origin plan.Origin
}

// OfferRules hands in a rule set from a rules topic. A stale or empty one is answered
// with nil. If it is lasting, as a retained one is, it is tried again after a storage fault.
func (a *Agent) OfferRules(data []byte, origin plan.Origin, lasting bool, answered func(*plan.RulesStatus)) {
	var status *plan.RulesStatus
	a.hand(data, origin, func() {
		if delete(a.owedRules, origin.Topic); len(data) == 0 {
			return
		}
		if status = a.engine.OfferRules(a.now, data, origin); a.fault != nil && origin.Refusal == nil && lasting {
			a.owedRules[origin.Topic] = offer{data, origin}
		}
	}, answering(answered, &status))
}

// HoldStartsAtBoot is HoldStarts for before Start, which would else start the tasks that are already due.
func (a *Agent) HoldStartsAtBoot(reason plan.Reason) {
	a.engine.HoldStarts(a.config.Clock.Read().Time, reason)
}

// HoldStarts keeps tasks from starting until it is called with no reason. It takes its turn among the inputs.
func (a *Agent) HoldStarts(reason plan.Reason) {
	a.inbox.send(job{run: func() { a.engine.HoldStarts(a.now, reason) }})
}

// Inspect calls look on the loop, with the engine to read.
func (a *Agent) Inspect(look func(*plan.Engine)) {
	a.hand(nil, plan.Origin{}, func() {}, func() { look(a.engine) })
}

// pinListener is the Agent as the board sees it.
type pinListener Agent

func (l *pinListener) OutputChanged(name string, on bool) { l.config.Observer.Switched(name, true, on) }

func (l *pinListener) InputChanged(name string, on bool) {
	l.config.Observer.Switched(name, false, on)
	event := l.config.Buttons[name]
	pressed := on && event != "" && l.started.Load()
	l.inbox.post(job{run: func() {
		if l.engine.SetInput(l.now, name, on); pressed {
			trigger := loose.AppendQuoted([]byte(`{"eventName":`), event)
			trigger = append(loose.AppendQuoted(append(trigger, `,"payload":{"input":`...), name), "}}"...)
			l.engine.Trigger(l.now, trigger, plan.Origin{Source: "button"})
		}
	}})
}

func (l *pinListener) StopInputChanged(asserted bool) {
	l.config.Observer.Switched(hw.StopInputName, false, asserted)
	l.inbox.post((*Agent)(l).stopJob(func() { l.engine.SetStopInput(l.now, asserted) }, nil))
}

func (l *pinListener) PinFailed(err error) {
	a := (*Agent)(l)
	a.inbox.post(a.stopJob(func() {
		a.noteError(err.Error())
		a.engine.Stop(a.now, err.Error())
	}, nil))
}

// ending is the end of a run, kept until it is stored.
type ending struct {
	start   plan.Start
	outcome plan.Outcome
	reason  plan.Reason
	at      time.Duration
}

func (l *pinListener) Finished(start plan.Start, outcome plan.Outcome, reason plan.Reason) {
	a := (*Agent)(l)
	end, owed := ending{start, outcome, reason, a.config.Clock.Elapsed()}, false
	a.inbox.post(job{run: func() {
		if !owed {
			owed, a.owedEnds = true, append(a.owedEnds, end)
			delete(a.running, start.TaskID)
		}
		a.engine.Finished(a.now, start.TaskID, start.Attempt, outcome, reason)
	}})
}

func (l *pinListener) Publish(topic string, payload []byte, done func(error)) error {
	if l.config.Publish != nil {
		return l.config.Publish(topic, payload, done)
	}
	if l.outlet == nil {
		return errors.New("the agent has no broker")
	}
	return l.outlet.Publish(topic, payload, done)
}
