package routine

import (
	"bytes"
	"cmp"
	"encoding/json"
	"iter"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// cursor is a block's place in its sequence. It names the next item too, so
// that it keeps its place when items are inserted before it.
type cursor struct {
	Index int             `json:"index"`
	Next  json.RawMessage `json:"next,omitempty"`
}

func (c cursor) in(sequence []json.RawMessage) int {
	index := c.Index % len(sequence)
	isNext := func(item json.RawMessage) bool { return bytes.Equal(loose.Encode(item), loose.Encode(c.Next)) }
	if c.Next == nil || isNext(sequence[index]) {
		return index
	}
	if found := slices.IndexFunc(sequence, isNext); found >= 0 {
		return found
	}
	return index
}

func sequenceOf(t *task.Task, set *rules.Set) []json.RawMessage {
	o := t.Origin.Occurrence()
	if o.Kind != task.Block {
		return nil
	}
	day := t.Time(o.Due).Weekday()
	for i := range time.Weekday(7) {
		if b := blockOn(set, (day+i)%7, o.RoutineID); b != nil {
			return b.Sequence
		}
	}
	return nil
}

// Payload returns a routine's task's payload, with the item that it gets if ahead others of its block start first.
func (r *Routines) Payload(t *task.Task, set *rules.Set, ahead int) string {
	sequence := sequenceOf(t, set)
	if sequence == nil || t.Attempts() > 0 {
		return t.Payload
	}
	index := r.state.Positions[t.Origin.Occurrence().RoutineID].in(sequence) + ahead
	payload := codec.Parse(cmp.Or(t.Payload, "{}"))
	payload.Put("item", codec.Parse(string(sequence[index%len(sequence)])))
	return string(payload.JSON())
}

// Generated reports whether there is a new generation, whose tasks are yet to get their Payloads.
func (r *Routines) Generated() bool { return r.unlabelled }

// Payloads yields each pending task with the payload that it gets if all start as planned.
func (r *Routines) Payloads(set *rules.Set) iter.Seq2[*task.Task, string] {
	r.unlabelled = false
	return func(yield func(*task.Task, string) bool) {
		tasks, ahead := r.Tasks(), map[string]int{}
		slices.SortStableFunc(tasks, func(a, b *task.Task) int { return cmp.Compare(a.At(), b.At()) })
		for _, t := range tasks {
			if !t.Pending() || t.Attempts() > 0 {
				continue
			}
			routineID := t.Origin.Occurrence().RoutineID
			if !yield(t, r.Payload(t, set, ahead[routineID])) {
				return
			}
			if t.Phase() != task.Blocked {
				ahead[routineID]++
			}
		}
	}
}

func (r *Routines) useItem(t *task.Task, set *rules.Set) {
	sequence, o := sequenceOf(t, set), t.Origin.Occurrence()
	if sequence == nil {
		return
	}
	index := (r.state.Positions[o.RoutineID].in(sequence) + 1) % len(sequence)
	next := cursor{index, sequence[index]}
	put(&r.state.Positions, o.RoutineID, next)
	for _, g := range r.generations {
		if g.Number >= o.Generation && !g.Dropped {
			put(&g.Left, o.RoutineID, next)
			g.changed = true
		}
	}
}
