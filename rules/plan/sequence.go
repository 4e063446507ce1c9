package plan

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// cursor is a block's place in its sequence. It names the next item too, so
// that it keeps its place when items are inserted before it.
type cursor struct {
	Index int             `json:"index"`
	Next  json.RawMessage `json:"next,omitempty"`
}

func (c cursor) in(sequence []json.RawMessage) int {
	index := c.Index % len(sequence)
	isNext := func(item json.RawMessage) bool { return string(loose.Encode(item)) == string(loose.Encode(c.Next)) }
	if c.Next == nil || isNext(sequence[index]) {
		return index
	}
	if found := slices.IndexFunc(sequence, isNext); found >= 0 {
		return found
	}
	return index
}

func (e *Engine) sequenceOf(t *task) []json.RawMessage {
	day := rules.DateOf(timeIn(t.routine.due, t.class.zone)).Weekday()
	for i := range time.Weekday(7) {
		if b := e.blockOn((day+i)%7, t.routine.chore); b != nil {
			return b.Sequence
		}
	}
	return nil
}

// showItem puts into an occurrence's payload the item that it gets if ahead
// others of its block start first.
func (e *Engine) showItem(t *task, ahead int) {
	sequence := e.sequenceOf(t)
	if sequence == nil || t.attempts > 0 {
		return
	}
	index := e.routines.Positions[t.routine.chore].in(sequence) + ahead
	payload := loose.Node{Kind: loose.Map}
	if t.payload != "" {
		payload = parseStored(t.payload)
	}
	payload.Put("item", parseStored(string(sequence[index%len(sequence)])))
	e.setPayload(t, string(payload.JSON()))
}

func (e *Engine) showItems() {
	e.relabel = false
	ahead := map[string]int{}
	for _, t := range byStart(e.occurrences.inOrder()) {
		if t.pending() && t.attempts == 0 {
			e.showItem(t, ahead[t.routine.chore])
			if t.phase != blocked {
				ahead[t.routine.chore]++
			}
		}
	}
}

// setPayload also reaches the follow-ups, which carry their parent's payload.
func (e *Engine) setPayload(t *task, payload string) {
	if t.payload == payload || t.attempts > 0 {
		return
	}
	t.payload = payload
	e.touch(t)
	for _, s := range t.successors {
		if s.followUp && s.pending() {
			e.setPayload(s, payload)
		}
	}
}

// occurrenceStarts uses up an item. A retry keeps the one that it had.
func (e *Engine) occurrenceStarts(t *task) {
	s := &e.routines
	e.dirty, e.relabel = e.dirty|dirtyRoutines, true
	s.note(t, stateStarted)
	sequence := e.sequenceOf(t)
	if sequence == nil || t.attempts > 1 {
		return
	}
	index := (s.Positions[t.routine.chore].in(sequence) + 1) % len(sequence)
	next := cursor{index, sequence[index]}
	put(&s.Positions, t.routine.chore, next)
	for _, g := range s.generations {
		if g.Number >= t.routine.generation && !g.Dropped {
			put(&g.Left, t.routine.chore, next)
			g.changed = true
		}
	}
}
