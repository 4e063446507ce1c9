package agent

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan"
)

// newHalfReadRig has taken a trigger from its backlog, and before that rules, if it is given any.
func newHalfReadRig(t *testing.T, rules plan.Origin) *rig {
	r := newRig(t, t.TempDir(), beltRules)
	r.linked = true
	r.powerCut()
	if rules.Topic != "" {
		r.OfferRules([]byte(strings.Replace(beltRules, "20:00", "21:00", 1)), rules, true, nil)
	}
	r.Trigger([]byte(`{"id":"t","eventName":"note"}`), plan.Origin{Topic: "triggers", Waited: true}, nil)
	r.Step()
	r.want("t held catching_up, t planned 10:00:00")
	return r
}

// workOffline is what the link does once it has given up on the broker.
func (r *rig) workOffline() {
	r.HoldStarts(plan.Reason{})
	r.pass(time.Hour)
}

func TestRulesFromABacklogThatBrokeOffStartNothing(t *testing.T) {
	for name, settle := range map[string]func(*rig){
		"until the rest is read":    func(r *rig) { r.CaughtUp() },
		"until someone on the spot": func(r *rig) { r.command(`{"command":"restore","version":2}`) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newHalfReadRig(t, plan.Origin{Topic: "fleet/rules", Waited: true})
			for range 2 {
				r.workOffline()
				if said := strings.Join(r.said, ", "); strings.Contains(said, "started") {
					t.Fatal(said)
				}
				shown := string(r.command(`{"command":"plan"}`).Result)
				if incident := r.Status().LastError; !strings.Contains(shown, "withdrawn") || incident == nil {
					t.Fatal(shown, incident)
				}
				r.powerCut()
			}
			r.workOffline()
			settle(r)
			if r.Step(); !slices.Contains(r.said, "t started 13:00:00") || r.Status().LastError != nil {
				t.Error(r.said, r.Status().LastError)
			}
			if r.powerCut(); r.BacklogBrokeOff() {
				t.Error("the next boot is in doubt again")
			}
		})
	}
}

func TestAnyOtherBacklogThatBrokeOffIsRememberedUntilTheLinkGivesUp(t *testing.T) {
	for name, rules := range map[string]plan.Origin{
		"no rules":         {},
		"the newest rules": {Topic: "fleet/rules", Waited: true, Retained: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newHalfReadRig(t, rules)
			if r.powerCut(); !r.BacklogBrokeOff() {
				t.Fatal("it was forgotten")
			}
			r.workOffline()
			r.want("t started 10:00:00, t done 10:00:00")
			if r.powerCut(); r.BacklogBrokeOff() {
				t.Error("the next boot waits again")
			}
		})
	}
}
