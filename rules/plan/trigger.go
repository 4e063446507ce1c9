package plan

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Trigger decides on one trigger, given as JSON. The decision is also among the
// Messages, and holds only once the Records are stored.
func (e *Engine) Trigger(now time.Time, data []byte, origin Origin) Decision {
	e.begin(now)
	d := &Decision{Status: statusRejected, RulesVersion: e.rulesVersion()}
	e.say(d)
	if t := e.admit(d, data, origin); t != nil {
		e.conclude(d, t)
	}
	e.finish()
	return *d
}

// admit fills in d, and returns the task if the trigger makes one.
func (e *Engine) admit(d *Decision, data []byte, origin Origin) *task {
	in, fault := e.readTrigger(data)
	t := in.task
	if t.id == "" {
		t.id = e.newID(origin)
	}
	d.ID, d.EventName = t.id, t.event
	switch {
	case e.repeat(d):
	case origin.Retained:
		d.Reason = because(codeRetained, "the broker replayed this trigger as retained; publish triggers without the retain flag")
	case fault != nil:
		d.Reason = because(codeInvalid, fault.Error())
	case origin.Refusal != nil:
		d.Reason = *origin.Refusal
	case e.storageFault != "":
		d.Reason = e.storageReason()
		d.Reason.Message += "; send it again later, with the same id"
	default:
		if d.Reason = e.vet(&in); d.Reason.Code != "" {
			return nil
		}
		if target := e.mergeTarget(t); target != nil {
			e.merge(d, t, target)
			return nil
		}
		if d.Reason = e.accept(t, in.payload); d.Reason.Code == "" {
			return t
		}
	}
	return nil
}

// newID names a trigger that came without an id.
func (e *Engine) newID(origin Origin) string {
	if origin.Receipt == "" {
		e.autoIDs++
		origin.Receipt = strconv.FormatInt(e.reading, 36) + "-" + strconv.FormatInt(e.autoIDs, 36)
	}
	// Receipts come round again, so only a recent one marks a repetition.
	const recent = 1000
	id, repeated := "auto-"+origin.Receipt, ""
	for n := 2; ; n++ {
		old, known := e.recall(id)
		if !known {
			break
		}
		if origin.Redelivered && e.arrivals-old.arrival < recent {
			repeated = id
		}
		id = "auto-" + origin.Receipt + "-" + strconv.Itoa(n)
	}
	if repeated != "" {
		return repeated
	}
	return id
}

// repeat gives d the first decision on its id, if there was one.
func (e *Engine) repeat(d *Decision) bool {
	old, known := e.recall(d.ID)
	if known {
		*d = old.first.decision(d.ID, old.event, e.zoneOf(old.event))
		d.Duplicate = true
	}
	return known
}

// vet checks all that does not depend on the queue's capacity.
func (e *Engine) vet(in *incoming) Reason {
	t := in.task
	if t.class = e.classes[classKey{t.event, t.script}]; t.class == nil {
		// Classes are kept, so none is made for a name that a sender made up.
		if _, reason := e.resolve(t.event, t.script); reason.Code != "" {
			return reason
		}
		t.class = e.classOf(e.settings[t.event].EventName, t.script)
	}
	t.duration = t.length()
	if reason := t.class.unfit(t.duration); reason.Code != "" {
		return reason
	}
	if conflict := t.contradiction(); conflict != "" {
		return because(codeConflict, conflict)
	}
	if reason := e.link(t); reason.Code != "" {
		return reason
	}
	if reason := e.checkWhen(t, in.payload); reason.Code != "" {
		return reason
	}
	if err := e.setMergeKey(t, in.payload); err != nil {
		return because(codeConditionError, err.Error())
	}
	return Reason{}
}

// checkWhen evaluates when, or puts it off if it needs a time that is not known.
func (e *Engine) checkWhen(t *task, payload map[string]any) Reason {
	s := t.class.setting
	if t.unchecked = s == nil || s.When != nil && s.When.Period() != 0 && e.untrusted; t.unchecked {
		return Reason{}
	}
	return e.unmet(s.When, t, payload)
}

// link finds t's predecessors. They must have arrived before it, so the only
// circle can be through t itself or its own follow-ups.
func (e *Engine) link(t *task) Reason {
	for i := range t.deps {
		d := &t.deps[i]
		old, known := e.recall(d.id)
		if known && old.first.mergedInto != "" {
			d.id = old.first.mergedInto
			old, known = e.recall(d.id)
		}
		reason := Reason{TaskID: d.id}
		switch {
		case d.id == t.id || !known && slices.Contains(e.followUpIDs(t.id, t.event), d.id):
			reason.Code, reason.Message = codeDependencyCycle, t.id+" would wait for itself through "+d.id
		case !known:
			reason.Code, reason.Message = codeUnknownDependency, "no task has the id "+loose.Quote(d.id)+"; send a predecessor before its successors"
		case old.state != "" && old.state != stateDone:
			reason.Code, reason.Message = codeDependencyFailed, "it depends on "+d.id+", which ended as "+old.state
		default:
			d.on = e.tasks[d.id]
			if d.on == nil || d.on.phase == running && d.kind != "FS" {
				d.anchor = d.edgeOf(old.start, old.duration, old.end)
			}
			continue
		}
		return reason
	}
	return Reason{}
}

func (e *Engine) merge(d *Decision, t, target *task) {
	d.Status, d.MergedInto = statusMerged, target.id
	if target.phase == planned {
		d.ExpectedExecutedAt = timeIn(target.start, target.class.zone)
	}
	e.arrivals++
	t.arrival, t.first = e.arrivals, verdictOf(d)
	e.remember(t, statusMerged)
}

// accept queues t with its follow-ups, or says why not.
func (e *Engine) accept(t *task, payload map[string]any) Reason {
	followUps := e.followUpIDs(t.id, t.event)
	if len(e.tasks)+1+len(followUps) > e.config.MaxPending {
		return because(codeQueueFull, fmt.Sprintf("the queue holds its limit of %d tasks", e.config.MaxPending))
	}
	for _, id := range followUps {
		if _, known := e.recall(id); known {
			return because(codeInvalid, "id: its follow-up would get the id "+loose.Quote(id)+", which is taken; choose another id")
		}
	}
	t.arrived = e.now
	if e.untrusted || t.obstacle().Code != "" {
		if t.rigid() {
			return e.holdReason(t)
		}
		e.enter(t)
		e.replace([]*task{t}, true)
	} else {
		s, reason, ok := e.firstPlacement(t, payload)
		if !ok {
			return reason
		}
		e.enter(t)
		e.assign(t, s, reason)
	}
	e.addFollowUps(t)
	return Reason{}
}

// holdReason says what, other than its slot, keeps t from starting.
func (e *Engine) holdReason(t *task) Reason {
	switch {
	case e.untrusted:
		return clockReason
	case e.stopped():
		return e.stopReason()
	default:
		return t.obstacle()
	}
}

// firstPlacement finds a new task's slot, or the reason to reject it.
func (e *Engine) firstPlacement(t *task, payload map[string]any) (slot, Reason, bool) {
	r := e.reachOf(t)
	if from := max(r.first, t.asked); from > r.last {
		return slot{}, t.whyUnreachable(&r, e.now), false
	}
	s, reason, ok := e.findSlot(t, &r, true)
	switch {
	case ok && t.rigid():
		if hold := e.wouldBeHeld(t, s, payload); hold.Code != "" {
			return s, hold, false
		}
	case ok || t.rigid():
	case r.last < t.asks(&r)+horizon:
		reason.Code, reason.Message = codeExpired, "there is no slot before its deadline: "+reason.Message+", and "+t.whyNotLater(r.lastBy).Message
	default:
		reason.Code, reason.Message = codeNoSlot, "no start is admissible within the ten years searched: "+reason.Message
	}
	return s, reason, ok
}

// whyUnreachable explains a task that asks for an instant past its own last.
func (t *task) whyUnreachable(r *reach, now millis) Reason {
	reason := t.whyNotLater(r.lastBy)
	if r.last < now {
		reason.Code, reason.Message = codeExpired, "its deadline has passed: "+reason.Message
		return reason
	}
	earliest := t.whyNotEarlier(r)
	if t.asked > r.first {
		earliest = t.ownReason()
	}
	reason.Code, reason.Message = codeConflict, earliest.Message+", but "+reason.Message
	if r.lastBy.field == byValidity {
		reason.Code = codeExpired
	}
	return reason
}

// wouldBeHeld says why a task that may not wait could not start in its slot.
func (e *Engine) wouldBeHeld(t *task, s slot, payload map[string]any) Reason {
	if reason := e.holdReason(t); reason.Code != "" || s.start > e.now {
		return reason
	}
	for i := range t.deps {
		if d := &t.deps[i]; !d.settled() && d.on.phase == held {
			return Reason{Code: codeDependency, Message: "it depends on " + d.id + ", which cannot start yet", TaskID: d.id}
		}
	}
	if e.startsHeld.Code != "" {
		return e.startsHeld
	}
	return e.unmet(t.class.setting.StartWhen, t, payload)
}

// conclude starts t if it is due, and completes its decision.
func (e *Engine) conclude(d *Decision, t *task) {
	// The task may end within this step, and its record then needs the decision.
	d.Status, d.ExpectedExecutedAt = statusRun, timeIn(t.start, t.class.zone)
	t.first = verdictOf(d)
	e.advance()
	switch {
	case t.attempts > 0:
		return
	case t.phase != planned || e.stopped():
		d.Status, d.ExpectedExecutedAt, d.Reason = statusHeld, time.Time{}, t.reason
		if t.phase == planned {
			d.Reason = e.stopReason()
		}
	case t.start <= e.now && e.startsHeld.Code != "":
		d.Status, d.ExpectedExecutedAt, d.Reason = statusHeld, time.Time{}, e.startsHeld
	case t.start > e.now || t.reason.Code != "" || t.class.stalledUntil > e.now:
		if t.reason.Code == "" {
			t.reason = t.class.line.first().reason
		}
		d.Status, d.ExpectedExecutedAt, d.Reason = statusDeferred, timeIn(t.start, t.class.zone), t.reason
	}
	t.first = verdictOf(d)
}
