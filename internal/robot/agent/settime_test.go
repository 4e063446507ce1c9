package agent

import (
	"syscall"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan"
)

func TestASetTimeThatCannotBeStoredLeavesTheClockAlone(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.clock.Distrust(time.Unix(0, 0))
	r.broken = syscall.EIO
	reply := r.command(`{"id":"c","command":"set-time","time":"2026-10-05T11:00:00Z"}`)
	if now := r.Status().Clock; reply.OK || now.Trusted || now.Time.Year() != 1970 {
		t.Fatalf("%+v, %+v", reply, now)
	}
}

func TestSetTimeCountsItsCommitAndPrecedesWhatFollows(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.clock.Distrust(time.Unix(0, 0))
	r.duringCommit = func() { r.clock.Advance(3 * time.Second) }
	r.Command([]byte(`{"id":"c","command":"set-time","time":"2026-10-05T11:00:00Z"}`), plan.Origin{}, nil)
	r.trigger("t", "belt", "")
	r.want("t run, t started 11:00:03")
}
