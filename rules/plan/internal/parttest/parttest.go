// Package parttest is what the tests of the engine's parts share.
package parttest

import (
	"testing"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
)

// Monday is 5 October 2026, 00:00 UTC.
const Monday = 20_731 * milli.Day

// Minute and Hour are durations.
const (
	Minute = 60 * milli.Second
	Hour   = 60 * Minute
)

// Rules compiles a rule set.
func Rules(t *testing.T, text string) *rules.Set {
	t.Helper()
	set, err := rules.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// Board returns an empty board on Monday.
func Board(t *testing.T, text string) *slot.Board {
	t.Helper()
	return slot.NewBoard(Rules(t, text), slot.Robot{}, &slot.Memory{}, Monday)
}
