package ctl

import (
	"context"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func TestAPlanShowsPrioritiesAndTheRunningStep(t *testing.T) {
	var out strings.Builder
	showPlan(&Session{Terminal: &term.Terminal{Out: &out}}, gjson.Parse(`{"total":2,"tasks":[
		{"id":"a","state":"started","progress":{"step":2,"steps":3,"waitsFor":"state.lift.done"}},
		{"id":"b","state":"planned","priority":10,"reason":{"message":"a has the belt"}}]}`))
	const want = `TASK  EVENT  STATE    PRIORITY  START  END  LOCK  WHY IT WAITS
a            started                              step 2 of 3: state.lift.done
b            planned  10                          a has the belt
`
	if out.String() != want {
		t.Error(out.String())
	}
}

// scripted gives its results one after another.
type scripted struct {
	Robot
	results []string
}

func (r *scripted) Command(context.Context, Fields) (plan.Reply, error) {
	result := r.results[0]
	r.results = r.results[1:]
	return plan.Reply{OK: true, Result: []byte(result)}, nil
}

func TestPagesAreJoined(t *testing.T) {
	const first, second = `{"entries":[{"id":1}],"tasks":[{"id":1}],"next":"x"}`, `{"entries":[{"id":1}],"tasks":[{"id":1},{"id":2}]}`
	for name, c := range map[string]struct {
		fields     Fields
		results    []string
		path, want string
	}{
		"a task that moved comes once": {Fields{"command": "plan"}, []string{first, second}, "[tasks.#.id,next]", "[[1,2]]"},
		"an id may recur in the log":   {Fields{"command": "log"}, []string{first, second}, "[entries.#.id,next]", "[[1,1]]"},
		"a limit leaves a cursor":      {Fields{"command": "log", "limit": "1"}, []string{first}, "[entries.#.id,next]", `[[1],"x"]`},
		"an agent without cursors":     {Fields{"command": "plan"}, []string{`{"tasks":[{"id":1}],"total":2}`, second}, "tasks.#", "2"},
	} {
		reply, err := Pages(t.Context(), &scripted{results: c.results}, c.fields)
		if got := gjson.GetBytes(reply.Result, c.path).Raw; err != nil || got != c.want {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}
