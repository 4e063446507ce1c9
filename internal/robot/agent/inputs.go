package agent

import "github.com/edgeagent/edge-agent/rules/plan"

// Each callback below runs on the loop once the input's effects are durable. It may be nil, and must not block.

func (a *Agent) hand(data []byte, origin plan.Origin, run func(), done func()) {
	item := inboxItem{size: len(data), run: run, done: done}
	if origin.Waited && !origin.Retained {
		item.run = a.fromBacklog(run)
	}
	if origin.Topic != "" && done != nil {
		item.done = a.stall.counting(done)
	}
	if origin.Topic == "" { // the link must not wait here, and calls AwaitRoom where it can
		a.inbox.awaitRoom()
	}
	a.inbox.send(item)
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
	origin.InParts = true
	run := func() {
		a.runs.tellProgress(a.engine)
		reply = a.engine.Command(a.now, data, origin)
		a.publishReply(&reply, origin)
		if !reply.SetTime.IsZero() {
			a.batch.newTime = &timeToSet{reply.SetTime, a.config.Clock.Elapsed()}
		}
	}
	origin.Halted = !origin.Retained && a.engine.WouldStop(data)
	if !origin.Halted {
		a.hand(data, origin, run, func() { a.finishCommand(reply, origin, replied) })
		return
	}
	item := a.stopItem(run, answering(replied, &reply))
	if acknowledge := item.done; origin.Topic != "" && acknowledge != nil {
		item.done = func() {
			if a.storage.failing() {
				a.stop.acknowledgeOnceKept(acknowledge)
			} else {
				acknowledge()
			}
		}
	}
	a.guard.Halt()
	a.inbox.post(item)
}

func (a *Agent) publishReply(reply *plan.Reply, origin plan.Origin) {
	if origin.Topic != "" && reply.Rest == nil {
		a.batch.replies = append(a.batch.replies, reply)
	}
}

// finishCommand passes a reply on. If it is not ready, its next part is done after the inputs that have come meanwhile.
// A message over MQTT is acknowledged at once, since the acknowledgements of later ones would wait for it.
func (a *Agent) finishCommand(reply plan.Reply, origin plan.Origin, replied func(plan.Reply)) {
	if replied != nil && (reply.Rest == nil || origin.Topic != "") {
		replied(reply)
		replied = nil
	}
	if reply.Rest == nil {
		return
	}
	var next plan.Reply
	run := func() {
		next = reply.Rest()
		a.publishReply(&next, origin)
	}
	a.inbox.send(inboxItem{run: run, done: func() { a.finishCommand(next, origin, replied) }})
}

// stopItem keeps the guard halted until the engine has run the item.
func (a *Agent) stopItem(run func(), done func()) inboxItem {
	heard := a.halts.add()
	return inboxItem{done: done, run: func() {
		run()
		heard()
	}}
}

// OfferRules hands in a rule set from a rules topic. A stale or empty one is answered
// with nil. If it is lasting, as a retained one is, it is tried again after a storage fault.
func (a *Agent) OfferRules(data []byte, origin plan.Origin, lasting bool, answered func(*plan.RulesStatus)) {
	var status *plan.RulesStatus
	a.hand(data, origin, func() {
		a.uncommitted.dropRules(origin.Topic)
		if len(data) == 0 {
			return
		}
		status = a.engine.OfferRules(a.now, data, origin)
		if a.storage.failing() && origin.Refusal == nil && lasting {
			a.uncommitted.addRules(data, origin)
		}
	}, answering(answered, &status))
}

// AwaitRoom returns once the loop is not too far behind with its inputs.
func (a *Agent) AwaitRoom() { a.inbox.awaitRoom() }

// AfterInputs calls f on the loop, once all that was handed in before is durable. It does not block.
func (a *Agent) AfterInputs(f func()) { a.inbox.send(inboxItem{run: func() {}, done: f}) }

// Inspect calls look on the loop, with the engine to read.
func (a *Agent) Inspect(look func(*plan.Engine)) {
	a.hand(nil, plan.Origin{}, func() { a.runs.tellProgress(a.engine) }, func() { look(a.engine) })
}
