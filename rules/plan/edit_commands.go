package plan

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// taskOf reads taskId and finds that task, running or not.
func (e *Engine) taskOf(r *request) (*task, *CommandError) {
	id := r.Field("taskId").Required().Name()
	if err := r.fault(); err != nil {
		return nil, err
	}
	if t := e.tasks[id]; t != nil {
		return t, nil
	}
	switch old, known := e.recall(id); {
	case !known:
		return nil, refuse(codeNotFound, "no task has the id %s", loose.Quote(id))
	case old.state == statusMerged:
		return nil, refuse(codeNotPending, "%s was merged into %s; use that id", id, old.first.mergedInto)
	default:
		return nil, refuse(codeNotPending, "%s has already ended as %s", id, old.state)
	}
}

func (e *Engine) pendingTaskOf(r *request) (*task, *CommandError) {
	t, err := e.taskOf(r)
	if err == nil && !t.pending() {
		return nil, refuse(codeNotPending, "%s has already started", t.id)
	}
	return t, err
}

func refuseLocked(t *task, what string) *CommandError {
	err := refuse(codeLocked, "%s has the lock %q, which forbids %s; lift it with the lock command", t.id, lockNames[t.lock], what)
	err.TaskID = t.id
	return err
}

func (e *Engine) moveCommand(r *request) (any, *CommandError) {
	t, err := e.pendingTaskOf(r)
	if err != nil {
		return nil, err
	}
	want := readInstant(r.Field("start").Required(), t.class.zone, past)
	switch err, obstacle := r.fault(), t.obstacle(); {
	case err != nil:
		return nil, err
	case t.pinned():
		return nil, refuseLocked(t, "a move")
	case obstacle.Code != "":
		return nil, &CommandError{Reason: obstacle}
	}
	x, reach, origin := e.beginEdit(t), e.reachOf(t), max(t.start, e.now)
	within := max(min(want, reach.last), reach.first)
	own := e.whyRefused(t, within)
	switch {
	case own.Code != "":
	case want < reach.first:
		own = t.whyNotEarlier(&reach)
	case want > reach.last:
		own = t.whyNotLater(reach.lastBy)
	}
	limit, ok := x.approach(origin, within, func(at millis) Reason {
		x.undo()
		if s, ok := e.nearestSlot(t, reach, at); ok {
			return x.try(s.start, t.duration)
		}
		return because(codeNoSlot, t.id+" has no admissible start: "+own.Message)
	})
	if !ok {
		x.abort()
		return nil, &CommandError{Reason: limit}
	}
	if limit.Code == "" && t.start != want {
		limit = own
	}
	return x.commit(limit), nil
}

func (e *Engine) resizeCommand(r *request) (any, *CommandError) {
	t, err := e.pendingTaskOf(r)
	if err != nil {
		return nil, err
	}
	edge := r.Field("edge").Required().Choice("end", "start")
	want := readInstant(r.Field("to").Required(), t.class.zone, past)
	switch err := r.fault(); {
	case err != nil:
		return nil, err
	case !t.lock.allowsResize(edge == "end"):
		return nil, refuseLocked(t, "changing its "+edge)
	case t.class.broken.Code != "":
		return nil, &CommandError{Reason: t.class.broken}
	case t.phase == held:
		return nil, refuse(t.reason.Code, "%s is held, so it has no planned times to change; move it first (%s)", t.id, t.reason.Message)
	}
	x, start, end := e.beginEdit(t), t.start, t.start+t.duration
	origin, attempt := end, func(at millis) Reason { return x.tryResize(start, at-start) }
	if edge == "start" {
		origin, attempt = start, func(at millis) Reason { return x.tryResize(at, end-at) }
	}
	limit, ok := x.approach(origin, want, attempt)
	if !ok {
		x.abort()
		return nil, &CommandError{Reason: limit}
	}
	return x.commit(limit), nil
}

func (x *edit) tryResize(start, duration millis) Reason {
	t := x.tasks[0]
	least, most := max(t.limits().minDuration, t.class.leastDuration()), min(t.limits().maxDuration, longestTask)
	switch {
	case duration < least:
		return because(codeDuration, "it must last at least "+formatDuration(least))
	case duration > most:
		return because(codeDuration, "it may last at most "+formatDuration(most))
	}
	x.undo()
	t.duration, x.tried = duration, 1
	if obstacle := t.obstacle(); obstacle.Code != "" {
		return obstacle
	}
	return x.try(start, duration)
}

func (e *Engine) cancelCommand(r *request) (any, *CommandError) {
	t, err := e.taskOf(r)
	if err != nil {
		return nil, err
	}
	reason := because(codeCancelled, "a cancel command ended it")
	if r.author != "" {
		reason.Message = r.author + " cancelled it"
	}
	before := len(e.work.Messages)
	e.end(t, stateCancelled, reason)
	ids := []string{}
	for _, m := range e.work.Messages[before:] {
		ids = append(ids, m.(*TaskChange).ID)
	}
	return map[string]any{"taskId": t.id, "cancelled": ids}, nil
}

func (e *Engine) lockCommand(r *request) (any, *CommandError) {
	t, err := e.pendingTaskOf(r)
	if err != nil {
		return nil, err
	}
	lock := readLock(r.Field("locked").Required())
	if err := r.fault(); err != nil {
		return nil, err
	}
	wasPinned := t.pinned()
	t.lock = lock
	if t.phase != planned && !wasPinned && !t.rigid() {
		t.placed = false // it has no slot to hold; the lock takes effect at its next
	}
	e.touch(t)
	if wasPinned && !t.pinned() && t.phase == blocked {
		e.replace([]*task{t}, false)
	}
	return map[string]any{"taskId": t.id, "locked": lock.value()}, nil
}

// value is the lock as messages show it.
func (l lock) value() any {
	if l <= lockAll {
		return l == lockAll
	}
	return lockNames[l]
}

// spanOf reads the optional from and until.
func (r *request) spanOf(zone *time.Location) span {
	s := span{readInstant(r.Field("from"), zone, past), readInstant(r.Field("until"), zone, never)}
	if s.until <= s.from {
		r.Field("until").Errorf("must be after from")
	}
	return s
}
