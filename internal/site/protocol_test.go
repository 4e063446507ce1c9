package site

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const plainRules = `
settings: [{eventName: job, pool: true, defaultScriptReferenceId: s}]
scripts: {s: {duration: 1m, steps: [{wait: rest}]}}`

func (r *rig) expect(want ...string) {
	r.t.Helper()
	if got := r.story(); !slices.Equal(got, want) {
		r.t.Fatalf("the site has said %q, want %q", got, want)
	}
}

func TestAnOfferThatArrivesLateIsNeverTaken(t *testing.T) {
	r := newRig(t, plainRules+"\nconstraints: [{name: once, events: [job], scope: site, maxPerDay: 1}]", 2)
	r.trigger("a", "")
	r.step(r.site)
	r.elapsed += 11 * time.Second
	r.settle()
	r.expect("a started 2")
	if len(r.robots[0].runs) > 0 {
		t.Error("the first robot has taken the offer too")
	}
}

func TestAnOfferWhoseAnswerIsLostGoesToNoOtherRobot(t *testing.T) {
	r := newRig(t, plainRules, 2)
	r.trigger("a", "")
	r.step(r.site)
	r.deliver()
	r.inFlight = nil
	r.bootSite("second", r.site.records)
	r.runUntil(time.Hour)
	r.expect("a started 1", "a done 1")
}

func TestOrdersThatComeAgainStartNothing(t *testing.T) {
	r := newRig(t, plainRules, 1)
	r.trigger("a", "")
	r.step(r.site)
	offer := slices.Clone(r.inFlight)
	r.runUntil(time.Second)
	r.robots[0].runs[0].endsAt = 2 * time.Second
	r.runUntil(3 * time.Second)
	for _, reconnects := range []bool{false, true} {
		r.robots[0].role.SetOnline(!reconnects)
		r.robots[0].role.SetOnline(true)
		r.inFlight = slices.Clone(offer)
		r.settle()
		if len(r.robots[0].runs) > 0 {
			t.Fatal("the task runs again")
		}
	}
}

func TestARestoredSiteLearnsWhatHasRunSince(t *testing.T) {
	r := newRig(t, plainRules, 1)
	for _, id := range []string{"a", "b", "c", "d"} {
		r.trigger(id, "")
	}
	r.settle()
	backup := maps.Clone(r.site.records)
	delete(backup, siterole.AuthorityKey)
	r.runUntil(150 * time.Second)
	r.changes = nil
	r.bootSite("restored", backup)
	r.runUntil(time.Hour)
	r.expect("a done 1", "b started 1", "b done 1", "c started 1", "c done 1", "d started 1", "d done 1")
	if r.timesOf("done")["d"] != 4*time.Minute {
		t.Errorf("a task has run twice: %v", r.timesOf("done"))
	}
}

func TestASiteWithANewStoreWaitsForEveryRobotOrAResume(t *testing.T) {
	r := newRig(t, plainRules, 2)
	r.trigger("old", "")
	r.runUntil(time.Hour)
	r.changes = nil
	r.bootSite("new", nil)
	r.robots = r.robots[:1] // The second is known to the broker, and silent.
	r.settle()
	if d := r.trigger("a", ""); d.Reason.Code != siterole.SiteWaiting || !strings.Contains(d.Reason.Message, "waits for robot 2") {
		t.Errorf("got %+v", d)
	}
	if !r.trigger("old", "").Duplicate {
		t.Error("a task that the robot has done is accepted again")
	}
	r.site.engine.Command(r.now(), []byte(`{"command":"resume","stopId":"stop-1"}`), plan.Origin{})
	r.runUntil(2 * time.Hour)
	r.expect()
	r.site.engine.Command(r.now(), []byte(`{"command":"resume"}`), plan.Origin{Topic: "sites/default/commands"})
	r.settle()
	r.expect("a started 1")
}

func TestAnOldCopyOfTheStoreIsFoundOut(t *testing.T) {
	r := newRig(t, plainRules, 2)
	r.trigger("a", `,"start":"2026-10-05T08:10:00Z"`)
	r.settle()
	snapshot := maps.Clone(r.site.records)
	r.runUntil(10 * time.Minute)
	r.runUntil(time.Hour)
	r.changes = nil
	r.bootSite("copy", snapshot)
	r.runUntil(2 * time.Hour)
	r.expect("a started 1", "a done 1")
	if len(r.robots[0].runs)+len(r.robots[1].runs) > 0 || r.timesOf("done")["a"] != time.Hour {
		t.Error("the task has run again")
	}
}

func TestASiteThatLosesItsRobotsToAnotherGivesOutNothing(t *testing.T) {
	r := newRig(t, plainRules, 1)
	first := r.site
	r.bootSite("rival", nil)
	r.settle()
	r.site = first
	first.role.SetOnline(false)
	first.role.SetOnline(true)
	r.trigger("a", "")
	r.runUntil(time.Hour)
	r.expect()
	if !first.engine.Status().Site.Replaced {
		t.Error("the first site does not know that it was replaced")
	}
}

func TestAnIdleSiteWritesNothing(t *testing.T) {
	r := newRig(t, strings.Replace(plainRules, "pool: true", "pool: true, startWhen: state.battery > 30", 1), 3)
	r.writes = 0
	for minute := range 50 {
		r.setState(r.robots[minute%3], []string{`{"battery":10}`, `{"battery":90}`}[minute%2])
		r.runUntil(time.Duration(minute) * time.Minute)
	}
	if r.writes > 0 {
		t.Errorf("it has written %d times", r.writes)
	}
}
