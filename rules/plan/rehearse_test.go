package plan

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"
)

// foretold rehearses a command, runs it, and fails if the two differ.
func (r *rig) foretold(command string) {
	r.t.Helper()
	r.pass(0)
	told := r.command("%s", strings.Replace(command, "{", `{"dryRun":true,`, 1))
	reply := r.command("%s", command)
	report := gjson.ParseBytes(told.Result)
	if diff := cmp.Diff(asJSON(reply.Error), asJSON(told.Error)) + cmp.Diff(string(reply.Result), report.Get("result").Raw); diff != "" {
		r.t.Fatalf("%s (-real +rehearsed):\n%s", command, diff)
	}
	for _, x := range report.Get(`effects.#(effect=="added")#`).Array() {
		if r.engine.queue.Find(x.Get("id").Str) == nil && x.Get("state").Str != "started" {
			r.t.Fatalf("%s was to add %s, but did not", command, x)
		}
	}
}

func TestARehearsalForetellsTheCommand(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		t.Repeat(w.actions(w.rigs[0].foretold))
	})
}

func TestARehearsalKnowsTheTasksThatEnded(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	r.trigger(`{"id":"over","eventName":"a"}`)
	r.pass(time.Hour)
	r.foretold(`{"command":"cancel","taskId":"over"}`)
}
