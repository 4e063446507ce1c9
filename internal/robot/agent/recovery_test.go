package agent

import (
	"slices"
	"strings"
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

// The store opens only after the link has given up on the broker, or has read the rest of the backlog.
func TestABacklogThatBrokeOffCountsAlsoIfTheStoreOpensLate(t *testing.T) {
	for _, caughtUp := range []bool{false, true} {
		r := newHalfReadRig(t, plan.Origin{Topic: "fleet/rules", Waited: true})
		r.full = persist.ErrUnavailable
		r.powerCut()
		if caughtUp {
			r.CaughtUp()
		}
		r.workOffline()
		r.full = nil
		r.pass(time.Minute)
		if started := strings.Contains(strings.Join(r.said, ", "), "t started"); started != caughtUp {
			t.Error("caught up: ", caughtUp, r.said)
		}
		r.trigger("next", "note", "")
		if ran := slices.Contains(r.said, "next run"); ran != caughtUp {
			t.Error("caught up: ", caughtUp, r.said)
		}
	}
}

func TestAJobThatAHungDiskHasCutFirstWaitsToHearOfItsOutcome(t *testing.T) {
	r := newRig(t, t.TempDir(), `
settings: [{eventName: job, defaultScriptReferenceId: job}, {eventName: note}]
scripts: {job: {onInterrupt: retry, doneWhen: state.done == task.run, steps: [{waitUntil: state.done == task.run, timeout: 1m}]}}`)
	r.hear(`{"done":0}`)
	r.trigger("t", "job", "")
	for range likelyCongested {
		r.Trigger([]byte(`{"eventName":"note"}`), plan.Origin{Topic: "triggers"}, func(plan.Decision) {})
	}
	r.duringCommit = func() { r.clock.Advance(stalledAfter) }
	r.Step()
	r.said = nil
	r.Step()
	for _, state := range []string{`{"done":0}`, `{"done":1}`} { // which have waited at the broker, behind the triggers
		r.hear(state)
		r.Step()
	}
	r.CaughtUp()
	r.Step()
	r.want("t interrupted 10:00:02, t planned 10:00:02, t done 10:00:02")
}

// The link names a trigger without an id by an epoch that it reads from the store. One that it
// named without the store would get another name when the broker sends it again, and run twice.
func TestATriggerThatCameBeforeTheStoreOpenedIsRefused(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.full = persist.ErrUnavailable
	r.powerCut()
	r.full = nil
	r.clock.Advance(retryEvery)
	r.trigger("early", "note", "")
	r.pass(retryEvery)
	r.trigger("later", "note", "")
	r.want("early rejected storage_unavailable, later run, later started 10:00:02, later done 10:00:02")
}
