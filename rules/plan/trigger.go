package plan

import (
	"cmp"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Trigger decides on one trigger, given as JSON. The decision is also among the
// Messages, and holds only once the Records are stored.
func (e *Engine) Trigger(now time.Time, data []byte, origin Origin) Decision {
	return e.trigger(now, data, origin, 0)
}

// Request carries out what a source has read from a message. One that withdraws tasks
// gets no decision, and fails if its merge key cannot be worked out.
func (e *Engine) Request(now time.Time, request rules.SourceRequest, origin Origin) (*Decision, error) {
	switch {
	case request.Trigger == nil:
		return nil, nil
	case request.Withdraws:
		return nil, e.withdraw(now, request.Trigger, origin)
	default:
		return new(e.trigger(now, request.Trigger, origin, request.RepeatWithin)), nil
	}
}

func (e *Engine) withdraw(now time.Time, data []byte, origin Origin) error {
	e.setNow(now)
	defer e.finish()
	if err := command.ReadTrigger(&e.incoming, data, e.queue.Board()); err != nil {
		return err
	}
	tasks, err := e.admitter.Withdrawn(&e.incoming)
	reason := why.Because(why.Withdrawn, "a message on "+cmp.Or(origin.Topic, "its source's topic")+" says that it is no longer needed")
	for _, t := range tasks {
		e.endWaiting(t, ending{task.StateCancelled, reason})
	}
	return err
}

// trigger decides on a trigger. If repeatWithin is not 0, its id is a source's, and marks a repeat only for that long.
func (e *Engine) trigger(now time.Time, data []byte, origin Origin, repeatWithin time.Duration) Decision {
	e.setNow(now)
	e.catchUp()
	in, d := &e.incoming, &Decision{}
	e.out.say(d)
	fault := command.ReadTrigger(in, data, e.queue.Board())
	accepted := func() {}
	if in.Task.ID != "" && repeatWithin != 0 {
		accepted = e.admitter.NameForSource(in, repeatWithin)
	}
	if in.Task.ID == "" {
		if origin.Receipt == "" {
			origin.Receipt = e.newReceipt()
		}
		in.Task.ID = e.admitter.NameFor(origin.Receipt, origin.Redelivered)
	}
	old, known := e.admitter.Recall(in.Task.ID)
	verdict, event := old.First, old.Event
	if !known {
		verdict, event = e.decide(in, refusalOf(origin, fault, e.gate.NoStorage())), in.Event
	}
	*d = Decision{
		ID: in.Task.ID, EventName: event, Status: verdict.Status, Reason: verdict.Reason,
		MergedInto: verdict.MergedInto, RulesVersion: verdict.RulesVersion, Duplicate: known,
	}
	if verdict.Expected != 0 {
		d.ExpectedExecutedAt = milli.In(verdict.Expected, e.queue.Board().ZoneOf(event))
	}
	if verdict.Status != task.StatusRejected {
		accepted()
	} else if e.config.Log != nil {
		e.out.log(command.EntryOfRejection(in, verdict, milli.In(e.gate.Clock.Now(), e.queue.Board().ZoneOf(event))))
	}
	e.finish()
	return *d
}

// newReceipt stands in for that of a message which came without one.
func (e *Engine) newReceipt() string {
	e.receipts++
	return strconv.FormatInt(e.gate.Clock.Reading(), 36) + "-" + strconv.FormatInt(e.receipts, 36)
}

// refusalOf says why a trigger is not even looked at, if that is so.
func refusalOf(origin Origin, fault error, noStorage Reason) Reason {
	switch {
	case origin.Retained:
		return why.Because(why.Retained, "the broker replayed this trigger as retained; publish triggers without the retain flag")
	case fault != nil:
		return why.Because(why.Invalid, fault.Error())
	case origin.Refusal != nil:
		return *origin.Refusal
	case noStorage.Code != "":
		noStorage.Message += "; send it again later, with the same id"
	}
	return noStorage
}

// decide admits a trigger with a new id, and starts its task if that is due.
func (e *Engine) decide(in *intake.Trigger, refusal Reason) task.Verdict {
	if refusal != (Reason{}) {
		return task.Verdict{Status: task.StatusRejected, Reason: refusal, RulesVersion: e.rules.Number()}
	}
	t, verdict := e.admitter.Admit(in, cmp.Or(e.gate.StartsHeld(), e.site.whyNoRobot(in)))
	if t == nil {
		return verdict
	}
	// The task may end within this step, and its record then needs the decision.
	t.First = task.Verdict{Status: task.StatusRun, Expected: t.At(), RulesVersion: e.rules.Number()}
	e.advance()
	if t.Class.Pooled {
		e.site.act()
	}
	held := func(reason Reason) { t.First.Status, t.First.Expected, t.First.Reason = task.StatusHeld, 0, reason }
	switch due := t.At() <= e.gate.Clock.Now(); {
	case t.Attempts() > 0:
		t.First.Expected = t.LastStart()
	case t.Phase() != task.Planned:
		held(e.site.explain(t))
	case e.gate.Stopped().Code != "":
		held(e.gate.Stopped())
	case due && e.gate.StartsHeld().Code != "":
		held(e.gate.StartsHeld())
	case !due || e.queue.WhyInLine(t).Code != "":
		t.First.Status, t.First.Expected, t.First.Reason = task.StatusDeferred, t.At(), t.Reason()
	}
	return t.First
}
