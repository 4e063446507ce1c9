package command

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const longestLoggedPayload = 1024

// EntryOf returns the log's entry for a task that has just ended.
func EntryOf(t *task.Task, state string, now millis, rulesVersion int) work.Entry {
	entry := work.Entry{
		ID: t.ID, EventName: t.Class.Event, State: state, Reason: t.Reason(), Attempts: t.Attempts(), RulesVersion: rulesVersion,
		ArrivedAt: t.Time(t.Arrived()), EndedAt: t.Time(now), RetryOf: t.RetryOf,
		RobotID: t.Robot(), Pooled: t.FromSite != nil, Retries: t.RetriesUsed(), Timing: t.Timing,
	}
	if t.Attempts() > 0 {
		entry.StartedAt = t.Time(t.LastStart())
	}
	entry.Payload, entry.PayloadCut = logged(t.Payload)
	return entry
}

// EntryOfRejection returns the log's entry for a trigger that made no task.
func EntryOfRejection(in *intake.Trigger, v task.Verdict, now time.Time) work.Entry {
	// The names may be slices of a large message, which they would keep alive.
	entry := work.Entry{
		ID: strings.Clone(in.Task.ID), EventName: strings.Clone(in.Event), State: work.Rejected, Reason: v.Reason,
		RulesVersion: v.RulesVersion, ArrivedAt: now, EndedAt: now,
	}
	entry.Payload, entry.PayloadCut = logged(in.Task.Payload)
	return entry
}

// EntryOfMemory returns as much of an entry as is remembered of an id.
func EntryOfMemory(id string, m history.Memory, zone *time.Location) work.Entry {
	entry := work.Entry{
		ID: id, EventName: m.Event, State: m.State, Reason: m.Reason, RulesVersion: m.First.RulesVersion, EndedAt: milli.In(m.End, zone),
	}
	if m.Started {
		entry.StartedAt, entry.Attempts = milli.In(m.Start, zone), 1
	}
	return entry
}

func logged(payload string) (kept json.RawMessage, cut bool) {
	switch {
	case payload == "":
		return nil, false
	case len(payload) <= longestLoggedPayload:
		return json.RawMessage(payload), false
	default:
		return loose.AppendQuoted(nil, strings.ToValidUTF8(payload[:longestLoggedPayload], "")), true
	}
}

var (
	endStates    = []string{task.StateDone, task.StateFailed, task.StateInterrupted, task.StateCancelled, task.StateExpired}
	loggedStates = append(slices.Clone(endStates), work.Rejected)
)

func queryOf(within milli.Span) (q work.LogQuery) {
	if within.From != milli.Past {
		q.From = time.UnixMilli(within.From)
	}
	if within.Until != milli.Never {
		q.Until = time.UnixMilli(within.Until)
	}
	return q
}

func linkRetries(entries []work.Entry, retryable *history.Retryable) {
	for i := range entries {
		if u, known := retryable.Recall(entries[i].ID); known && u.State == entries[i].State {
			entries[i].RetriedAs = u.RetriedAs
		}
	}
}

// readLoggedStates reads one state or a list of them.
func readLoggedStates(v loose.Value) (states []string) {
	if v.Given() && v.Kind != loose.List && !strings.Contains(v.Text, ",") {
		return []string{v.Choice(loggedStates...)}
	}
	for _, item := range v.Items() {
		states = append(states, item.Choice(loggedStates...))
	}
	return states
}

// cameBack reports whether an entry is of a task that a change of the routines cancelled, and a later change brought back.
func (s Scope) cameBack(e *work.Entry) bool {
	if e.Reason.Code != why.RoutineChanged || e.Attempts > 0 {
		return false
	}
	if t := s.Queue.Find(e.ID); t != nil {
		return t.Class.Event == e.EventName
	}
	later, known := s.Ended.Recall(e.ID)
	return known && later.Event == e.EventName
}

func showLog(r *Request, s Scope) (any, *Error) {
	q := queryOf(r.span(s.Rules.Set().Zone))
	q.EventName, q.TaskID, q.Cursor = r.Field("eventName").NormalName(), r.Field("taskId").Name(), r.Field("cursor").Str()
	q.Limit = cmp.Or(r.Field("limit").Int(1, 10_000), 100)
	q.Reason, q.Search = r.Field("reason").Name(), r.Field("search").Str()
	if states := readLoggedStates(r.Field("state")); len(states) == 1 {
		q.State = states[0]
	} else {
		q.States = strings.Join(states, ",")
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	if s.Log == nil {
		return nil, refuse(why.NotFound, "this engine was given no log")
	}
	page, err := s.Log.Read(q)
	switch {
	case err == nil:
		page.Entries = slices.DeleteFunc(page.Entries, func(e work.Entry) bool { return s.cameBack(&e) })
		linkRetries(page.Entries, s.Retryable)
		return page, nil
	case strings.HasPrefix(err.Error(), "cursor"):
		return nil, refuse(why.Invalid, "%v", err)
	default:
		return nil, refuse(why.Storage, "the log cannot be read: %v", err)
	}
}
