package agent

import (
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// comeBackFlapping lets the disk seem to work, fail the first commit, and then work.
func (r *rig) comeBackFlapping() {
	r.full, r.broken = nil, persist.ErrUnavailable
	r.pass(3 * time.Second)
	r.full, r.broken = nil, nil
	r.pass(3 * time.Second)
}

func TestRulesThatWaitForTheDiskOutlastAFailedCommit(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.full = persist.ErrUnavailable
	r.OfferRules([]byte(beltRules+"\nrevision: 3"), plan.Origin{Topic: "fleet/rules"}, true, nil)
	r.Step()
	r.comeBackFlapping()
	if status := r.Status(); !status.Storage.OK || status.Revision != 3 {
		t.Fatalf("%+v", status)
	}
}

func TestThatAJobDidFinishOutlastsAFailedCommit(t *testing.T) {
	r := newRig(t, t.TempDir(), `
settings: [{eventName: job, defaultScriptReferenceId: job, retry: {times: 1, after: 1m}}]
scripts: {job: {doneWhen: state.done == task.run, steps: [{waitUntil: state.done == task.run, timeout: 1s}]}}`)
	r.trigger("t", "job", "")
	r.pass(2 * time.Second)
	r.said, r.full = nil, persist.ErrUnavailable
	for _, state := range []string{`{"done":1}`, `{"done":7}`} {
		r.hear(state)
		r.Step()
	}
	r.comeBackFlapping()
	r.want("t done 10:00:06")
}
