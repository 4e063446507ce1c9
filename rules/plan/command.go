package plan

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// IsStop reports whether data is a stop command. It is safe on any goroutine,
// so that outputs can go off before the engine has its turn.
func IsStop(data []byte) bool {
	_, ok := command.AsStop(data)
	return ok
}

// WouldStop is IsStop, but false for a fleet stop that this robot has already had
// lifted, which the broker may send again. It is safe on any goroutine too.
func (e *Engine) WouldStop(data []byte) bool {
	c, ok := command.AsStop(data)
	return ok && (!c.Fleet || !e.gate.WasLifted(c.ID))
}

// Command carries out one command, given as JSON. A refused command changes
// nothing. The reply holds only once the Records are stored; it is not among the
// Messages, because only the caller knows who asked.
func (e *Engine) Command(now time.Time, data []byte, origin Origin) Reply {
	e.setNow(now)
	reply := e.answer(data, origin)
	e.site.doubt()
	if reply.ID == "" {
		reply.ID = "auto-" + e.newReceipt()
	}
	e.finishTelling(true)
	return reply
}

func (e *Engine) answer(data []byte, origin Origin) (reply Reply) {
	r, refusal := command.Open(data)
	r.OverMQTT, r.Waited = origin.Topic != "", origin.Waited
	switch {
	case refusal != nil:
	case origin.Retained:
		const retained = "the broker replayed this command as retained; publish commands without the retain flag"
		refusal = command.Refusal(why.Because(why.Retained, retained))
	case r.Name == "stop":
		result, _ := e.execute(r, origin)
		return replyTo(r, result, nil)
	case origin.Refusal != nil && (!origin.MayRead || !r.Has(command.ReadsOnly)):
		refusal = &command.Error{Reason: *origin.Refusal}
	}
	if refusal != nil {
		return Reply{ID: r.ID, Error: (*CommandError)(refusal)}
	}
	if first := e.replies.Recall(r.ID); first != nil && json.Unmarshal(first, &reply) == nil {
		return reply
	}
	e.catchUp()
	var result any
	dryRun, refusal := r.Vet(e.scope())
	if refusal == nil && dryRun {
		result, refusal = e.rehearse(r, origin)
	} else if refusal == nil {
		result, refusal = e.execute(r, origin)
	}
	if report, ok := result.(*command.Report); ok {
		return e.beginReport(r, report, origin)
	}
	return e.conclude(r, result, refusal, origin)
}

// beginReport makes a report whole, or in parts if the caller can take it so.
func (e *Engine) beginReport(r *command.Request, report *command.Report, origin Origin) Reply {
	id := r.ID
	if id == "" {
		id = "auto-" + e.newReceipt()
	}
	unfinished := Reply{ID: id}
	unfinished.Rest = func() Reply {
		result, refusal := report.ReadPart(e.scope())
		if result == nil && refusal == nil {
			return unfinished
		}
		reply := e.conclude(r, result, refusal, origin)
		reply.ID = id
		return reply
	}
	reply := unfinished
	for reply.Rest != nil && !origin.InParts {
		reply = reply.Rest()
	}
	return reply
}

// conclude makes the reply to a command, and remembers it for a repeat.
func (e *Engine) conclude(r *command.Request, result any, refusal *command.Error, origin Origin) Reply {
	reply := replyTo(r, result, refusal)
	if r.ID != "" && e.gate.NoStorage().Code == "" && origin.Refusal == nil {
		e.replies.Remember(r.ID, loose.Encode(reply))
	}
	return reply
}

func replyTo(r *command.Request, result any, refusal *command.Error) Reply {
	reply := Reply{ID: r.ID, OK: refusal == nil, Error: (*CommandError)(refusal)}
	if r.Known() {
		reply.Command = r.Name
	}
	if reply.OK {
		reply.Result = loose.Encode(result)
	}
	if c, ok := result.(command.SetTime); ok {
		reply.SetTime = c.Time
	}
	return reply
}

// withoutDetails shortens a reply that is remembered.
func withoutDetails(whole []byte) []byte {
	var reply Reply
	if json.Unmarshal(whole, &reply) != nil {
		return whole
	}
	if reply.OK {
		reply.Result = json.RawMessage(`{"forgotten":true}`)
	} else {
		reply.Error = &CommandError{Reason: why.Because(reply.Error.Code, "the details of the first reply are no longer kept")}
	}
	return loose.Encode(reply)
}

func (e *Engine) scope() command.Scope {
	return command.Scope{
		Now: e.gate.Clock.Now(), Robot: e.config.robot(), Log: e.config.Log,
		Queue: e.queue, Ended: e.ended, Rules: e.rules, Routines: e.routines, Facts: e.facts, Gate: e.gate,
		Explain: e.site.explain, Retryable: e.retryable, Pauses: e.pauses,
	}
}

// execute hands a command to the part that owns what it changes.
func (e *Engine) execute(r *command.Request, origin Origin) (any, *command.Error) {
	read, refusal := r.Read(e.scope())
	if refusal != nil {
		return nil, refusal
	}
	switch c := read.(type) {
	case command.Move:
		return command.EditResult(e.queue.Edit(c.Task).Move(c.To))
	case command.Resize:
		return command.EditResult(e.queue.Edit(c.Task).Resize(c.Edge, c.To))
	case command.Reschedule:
		return command.EditResult(e.queue.Edit(c.Task).Reschedule(c.Within))
	case command.Prioritize:
		return command.EditResult(e.queue.Edit(c.Task).Prioritize(c.Priority), Reason{})
	case command.Undo:
		return command.EditResult(e.queue.Edit(c.Task).Undo())
	case command.Lock:
		e.queue.Edit(c.Task).Lock(c.Lock)
		return c.Result(), nil
	case command.Cancel:
		before := len(e.out.work.Messages)
		e.queue.End(c.Task, task.StateCancelled, c.Reason)
		e.hear()
		return c.Result(e.out.saidSince(before)), nil
	case *command.Retry:
		return e.retry(c)
	case command.Pause:
		e.pauses.Add(c.Pause)
		e.conditions.Doubt()
		return command.PausesResult(e.scope()), nil
	case command.Unpause:
		e.pauses.Lift(c.Event)
		e.conditions.Doubt()
		return command.PausesResult(e.scope()), nil
	case command.Stop:
		return e.obeyStop(c, origin), nil
	case command.Site:
		return e.site.execute(c)
	case command.Resume:
		// A resume that names a stop was not meant to end a site's wait for its robots.
		if !c.Fleet && c.ID == "" && e.gate.Stopped().Code == "" && e.site.endWait() {
			return command.StopResult(""), nil
		}
		lifted, refusal := e.resume(c.ID, c.Fleet)
		return command.StopResult(lifted), command.Refusal(refusal)
	case command.ChangeRules:
		source, author := cmp.Or(origin.Topic, origin.Source), cmp.Or(r.Author, c.Set.Author)
		e.rules.Add(e.gate.Clock.Now(), c.Set, history.Version{Source: source, Change: c.Change, Author: author, Text: c.Text})
		for old, id := range c.RenamedRoutines {
			e.routines.Rename(old, id)
		}
		e.install(0)
		return c.Result(e.scope()), nil
	case command.SetCounter:
		e.counters.Set(c.Name, c.Value)
		e.tellCounters(true)
		return c, nil
	case command.Pin:
		refusal := e.rules.Pin(c.Version, c.Pinned, c.Label)
		return c.Result(e.scope()), command.Refusal(refusal)
	case command.Rollback:
		orders, dropped := e.routines.Rollback(e.world(), c.Generation)
		e.obey(orders)
		return c.Result(e.scope(), dropped), nil
	default: // it only looked, or is for the caller to carry out
		return read, nil
	}
}

// rehearse runs a command on a copy of the engine, made the way a restart would make it.
func (e *Engine) rehearse(r *command.Request, origin Origin) (any, *command.Error) {
	twin := &Engine{config: e.config, gate: e.gate.Fork(), facts: e.facts.Fork(), unstoredEnds: map[string]ending{}}
	parts := newStored(e.config)
	parts.ended, parts.retryable = e.ended.Fork(), e.retryable.Fork()
	if err := twin.load(parts, e.snapshot(e.gate)); err != nil {
		return nil, command.Refusal(why.Becausef(why.Storage, "the queue could not be copied: %v", err))
	}
	twin.routines.CopyWatches(e.routines)
	twin.queue.CopyLastEdit(e.queue)
	twin.Boot(time.UnixMilli(e.gate.Clock.Reading()), func(string) bool { return true })
	result, refusal := twin.execute(r, origin)
	if refusal != nil {
		return nil, refusal
	}
	twin.finish()
	return r.Rehearsal(e.scope(), twin.scope(), result, twin.out.saidSince(0)), nil
}
