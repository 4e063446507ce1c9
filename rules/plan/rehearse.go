package plan

import (
	"cmp"
	"slices"
	"time"
)

// rehearsal is the reply to a command with dryRun.
type rehearsal struct {
	DryRun bool `json:"dryRun"`
	// Result is what the command would have answered.
	Result any `json:"result"`
	// Counts has an entry for each kind of effect, and for unchanged.
	Counts map[string]int `json:"counts"`
	// Effects lists the first of the tasks that would change.
	Effects []effect `json:"effects"`
}

type effect struct {
	ID        string `json:"id"`
	EventName string `json:"eventName"`
	// Effect is moved, blocked, unblocked, added, expired or cancelled.
	Effect    string    `json:"effect"`
	From      time.Time `json:"from,omitzero"`
	To        time.Time `json:"to,omitzero"`
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
	Reason    Reason    `json:"reason,omitzero"`
}

const mostEffectsListed = 500

// rehearse runs a command on a copy of the engine, and reports what it did to the queue.
func (e *Engine) rehearse(c command, r *request) (any, *CommandError) {
	twin, err := e.twin()
	if err != nil {
		return nil, refuse(codeStorage, "the queue could not be copied: %v", err)
	}
	result, failure := c.run(twin, r)
	if failure != nil {
		return nil, failure
	}
	twin.finish()
	ends := map[string]*TaskChange{}
	for _, m := range twin.work.Messages {
		if change, ok := m.(*TaskChange); ok {
			ends[change.ID] = change
		}
	}
	report := &rehearsal{DryRun: true, Result: result, Effects: []effect{}, Counts: map[string]int{
		"unchanged": 0, "moved": 0, "blocked": 0, "unblocked": 0, "added": 0, stateExpired: 0, stateCancelled: 0,
	}}
	for _, t := range e.allTasks() {
		report.add(twin.effectOn(t, ends[t.id]))
	}
	for _, t := range twin.allTasks() {
		if e.tasks[t.id] == nil {
			report.add(effect{ID: t.id, EventName: t.event, Effect: "added", To: timeIn(t.start, t.class.zone)})
		}
	}
	return report, nil
}

func (r *rehearsal) add(x effect) {
	if r.Counts[x.Effect]++; x.Effect != "unchanged" && len(r.Effects) < mostEffectsListed {
		r.Effects = append(r.Effects, x)
	}
}

// effectOn compares a task of the original engine with its twin in e.
func (e *Engine) effectOn(old *task, last *TaskChange) effect {
	x := effect{ID: old.id, EventName: old.event, Effect: "moved", From: timeIn(e.shownStart(old), old.class.zone)}
	switch t := e.tasks[old.id]; {
	case t == nil && last.State == stateDone:
		x.To = last.At
	case t == nil:
		x.Effect, x.Reason = last.State, last.Reason
	case t.phase == blocked && old.phase != blocked:
		x.Effect, x.Reason, x.ExpiresAt = stateBlocked, t.reason, e.view(t).ExpiresAt
	case t.phase != blocked && old.phase == blocked:
		x.Effect, x.To = "unblocked", timeIn(e.shownStart(t), t.class.zone)
	case t.phase == blocked || t.phase == held && old.phase == held || t.start == old.start && t.duration == old.duration:
		x.Effect = "unchanged"
	default:
		x.To, x.Reason = timeIn(e.shownStart(t), t.class.zone), t.reason
	}
	return x
}

// twin returns an independent copy, made the way a restart would make it.
func (e *Engine) twin() (*Engine, error) {
	numbers := e.counters
	records := []Record{numbers.countersRecord(), jsonRecord(latchesKey, e.latches)}
	for _, v := range e.versions {
		records = append(records, v.record())
	}
	for _, t := range e.tasks {
		records = append(records, t.record())
	}
	for event, log := range e.logs {
		records = log.records(event, 0, records)
	}
	records = e.routines.records(true, records)
	slices.SortFunc(records, func(a, b Record) int { return cmp.Compare(a.Key, b.Key) })

	twin := New(e.config)
	twin.borrowedSeen = &e.seen
	err := twin.Restore(func(each func(string, []byte) error) error {
		for _, record := range records {
			if err := each(record.Key, record.Value); err != nil {
				return err
			}
		}
		return nil
	})
	twin.thisBoot, twin.storageFault = e.thisBoot, ""
	twin.Boot(time.UnixMilli(e.reading), func(string) bool { return true })
	return twin, err
}
