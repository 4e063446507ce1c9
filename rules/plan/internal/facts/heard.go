package facts

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// After a boot or an outage, the state may not yet tell what happened meanwhile.
// This file knows which keys have been heard since, and how long to wait for the others.

const (
	longestWaitForState = 60 * milli.Second
	mostHeardKeys       = 1024
)

type heard struct {
	keys map[string]bool
	// waitUntil is on the clock as it reads.
	waitUntil millis
}

// AwaitState begins the wait for the keys that have not been heard since the boot or the last outage.
func (f *Facts) AwaitState() { f.heard.waitUntil = f.reading + longestWaitForState }

// note counts a key as heard only if it has a value, since a message that cannot be read tells nothing.
func (h *heard) note(keys []string, values map[string]any) {
	if h.keys == nil {
		h.keys = map[string]bool{}
	}
	for _, key := range keys {
		if values[key] != nil && len(h.keys) < mostHeardKeys {
			h.keys[key] = true
		}
	}
}

// Unheard names a part of state that r reads and that is still awaited, or returns "".
// If there is one, Stale returns r when the wait is over.
func (f *Facts) Unheard(r Reader) string {
	left := f.heard.waitUntil - f.reading
	if left <= 0 {
		return ""
	}
	name := f.heard.firstUnheard(r.X)
	if name != "" {
		f.Watch(r)
		w := f.watched[r]
		w.due = min(w.due, f.now+left)
		f.due = min(f.due, w.due)
	}
	return name
}

func (h *heard) firstUnheard(x *rules.Expr) string {
	for _, path := range x.Reads() {
		switch {
		case path[0] != "state":
		case len(path) == 1 && len(h.keys) == 0:
			return "state"
		case len(path) > 1 && !h.keys[path[1]]:
			return "state." + path[1]
		}
	}
	return ""
}

// Mark returns the present instant for HoldsAfter. Steps of the clock do not change what it means.
func (f *Facts) Mark() int64 { return f.reading - f.stepped }

// HoldsAfter reports whether a condition holds on the state that was sent after a Mark. Some of what it reads must have been.
func (f *Facts) HoldsAfter(x *rules.Expr, mark int64) bool {
	seen := *f.For(x, Subject{})
	seen.State = f.state.HeardAfter(milli.Duration(mark+f.stepped+1) - 1)
	stateReads := slices.DeleteFunc(x.Reads(), func(path []string) bool { return path[0] != "state" })
	isHeard := func(path []string) bool {
		return len(path) == 1 && len(seen.State) > 0 || len(path) > 1 && seen.State[path[1]] != nil
	}
	holds, _ := x.Holds(&seen) // An error is no.
	return holds && (len(stateReads) == 0 || slices.ContainsFunc(stateReads, isHeard))
}
