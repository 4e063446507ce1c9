package task

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Prioritize gives the task a priority that rule updates leave alone. If it was moved by hand it returns to the
// order and to the start that it asked for, unless it is locked or not reschedulable. It reports whether it returned.
func (t *Task) Prioritize(priority int) (returned bool) {
	t.Prioritized, t.Priority = t.Prioritized || priority != t.Priority, priority
	if !t.Terms.byHand || t.Pinned() || t.Rigid() {
		return false
	}
	t.Terms.asked, t.Terms.byHand, t.Terms.pushed = t.Terms.ownStart, false, false
	return true
}

// Edits is what operators have made of a pending task, and where it stands. It is stored as JSON.
type Edits struct {
	Asked       int64 `json:"asked"`
	OwnStart    int64 `json:"ownStart"`
	Duration    int64 `json:"duration"`
	ByHand      bool  `json:"byHand,omitempty"`
	Pushed      bool  `json:"pushed,omitempty"`
	Lock        Lock  `json:"lock,omitempty"`
	Prioritized *int  `json:"priority,omitempty"`
	// At is nil if no start had been chosen.
	At *int64 `json:"at,omitempty"`
}

// Edits returns those of the task.
func (t *Task) Edits() Edits {
	x := &t.Terms
	edits := Edits{Asked: x.asked, OwnStart: x.ownStart, Duration: x.duration, ByHand: x.byHand, Pushed: x.pushed, Lock: x.lock}
	if t.Prioritized {
		edits.Prioritized = new(t.Priority)
	}
	if t.tenure == chosen {
		edits.At = new(t.At())
	}
	return edits
}

// RestoreEdits gives the task those of the task that it replaces. It must then be placed again.
func (t *Task) RestoreEdits(edits Edits) {
	x := &t.Terms
	x.asked, x.ownStart, x.duration = edits.Asked, edits.OwnStart, edits.Duration
	x.byHand, x.pushed, x.lock = edits.ByHand, edits.Pushed, edits.Lock
	if edits.Prioritized != nil {
		t.Priority, t.Prioritized = *edits.Prioritized, true
	}
	if edits.At != nil {
		t.at.Slot, t.tenure = slot.Slot{At: *edits.At, Day: t.at.Day}, chosen
		t.Explain(why.Reason{})
	}
}

// ReturnToChosenStart has a task that was moved by hand try for that start again, in case earlier rules drove it away.
func (t *Task) ReturnToChosenStart(now millis) {
	if t.Terms.byHand && t.Pending() && !t.Pinned() && !t.Rigid() && t.Terms.asked >= now {
		t.at.At = t.Terms.asked
		t.Explain(why.Reason{})
	}
}
