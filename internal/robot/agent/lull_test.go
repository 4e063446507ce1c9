package agent

import (
	"fmt"
	"testing"
	"time"
)

func TestInputsWaitOnlyForAStartThatTheirCommitWouldHoldUp(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct{ before, last, dueIn, want time.Duration }{
		{10 * ms, 10 * ms, 7 * ms, 7 * ms},
		{10 * ms, 10 * ms, 11 * ms, 0},
		{ms, 900 * ms, 7 * ms, 0},
		{900 * ms, 900 * ms, 60 * ms, 0},
	} {
		r := newRig(t, t.TempDir(), beltRules)
		r.trigger("later", "belt", `,"start":"2026-10-05T10:00:05Z"`)
		for i, took := range []time.Duration{c.before, c.last} {
			r.duringCommit = func() { r.clock.Advance(took) }
			r.trigger(fmt.Sprint("note-", i), "note", "")
		}
		if r.clock.Advance(5*time.Second - c.dueIn - r.clock.Elapsed()); r.lull() != c.want {
			t.Errorf("%+v: it waits %v", c, r.lull())
		}
		if r.clock.Advance(c.dueIn + ms); r.lull() != 0 {
			t.Errorf("%+v: it waits for what is overdue", c)
		}
	}
}
