package agent

import (
	"testing"
	"time"
)

func TestALoopCostsNoWriteOrMessageForARound(t *testing.T) {
	for onInterrupt, wantCommits := range map[string]int{"retry": 0, "resume": 10} {
		r := newRig(t, t.TempDir(), `
settings: [{eventName: dose, defaultScriptReferenceId: dose}]
scripts:
  dose:
    duration: 1h
    onInterrupt: `+onInterrupt+`
    steps: [{repeat: rest, steps: [{set: belt, to: on}, {wait: 1s}, {set: belt, to: off}, {wait: 1s}]}]`)
		r.trigger("a", "dose", "")
		r.pass(time.Second)
		r.said, r.commits = nil, 0
		for range 10 * 60 {
			r.pass(time.Second)
		}
		r.want("")
		if r.commits != wantCommits {
			t.Errorf("with %s, 300 rounds in 10 minutes took %d commits, not %d", onInterrupt, r.commits, wantCommits)
		}
	}
}
