package script

import (
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

func (r *rig) notify(requestID, obstacle string) {
	r.runner.Notify(siterole.Notice{TaskID: "a", RequestID: requestID, Obstacle: obstacle})
}

func TestEachAcquireWaitsForItsOwnGrant(t *testing.T) {
	r := newRig(t)
	r.start("a", `{steps: [{repeat: 2, steps: [
  {acquire: [door, B-7, door], timeout: 1m}, {set: drive, to: on}, {wait: 1s}, {set: drive, to: off}, {releaseExpr: payload.shelf}]}]}`)
	r.Advance(5 * time.Second)
	r.notify("6.1", "")
	r.notify("7.1", "robot 9 holds door")
	r.want("0s acquire 7.1 [B-7 door]")
	r.notify("7.1", "")
	r.Advance(2 * time.Second)
	r.notify("7.1", "")
	r.want("5s drive on, 6s drive off, 6s release [B-7], 6s acquire 7.2 [B-7 door]")
	r.notify("7.2", "")
	r.Advance(time.Hour)
	r.want("7s drive on, 8s drive off, 8s release [B-7], 8s a done")
	r.wantAtRest()
}

func TestAnAcquireSaysWhatItWaitsFor(t *testing.T) {
	for obstacle, want := range map[string]string{"": "the site has not answered", "robot 9 holds door": "robot 9 holds door"} {
		r := newRig(t)
		r.start("a", "{steps: [{acquire: door, timeout: 1m}, {set: drive, to: on}]}")
		if obstacle != "" {
			r.notify("7.1", obstacle)
		}
		r.runner.Progress(func(_ string, _ int, p work.Progress) { r.note("%s", p.WaitsFor) })
		r.Advance(time.Hour)
		r.notify("7.1", "")
		r.want("0s acquire 7.1 [door], 0s door, for at most 1m; " + want + ", 1m0s a failed timeout")
		r.wantReason(want)
	}
}

func TestComputedResources(t *testing.T) {
	for expression, want := range map[string]string{
		`'["door", payload.shelf]'`: "0s acquire 7.1 [B-7 door]",
		"'[]'":                      "0s a done",
		"payload.topic":             "0s a failed unknown_resource",
		"payload.aisle":             "0s a failed condition_error",
		"payload.loud":              "0s a failed condition_error",
	} {
		r := newRig(t)
		r.start("a", "{steps: [{acquireExpr: "+expression+", timeout: 1m}]}")
		r.want(want)
	}
}
