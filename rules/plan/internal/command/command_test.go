package command

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/routine"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

func newScope(t *testing.T) Scope {
	const text = `{timezone: Europe/Berlin, settings: [{eventName: a, allowedStartTime: "08:00"}]}`
	s := Scope{
		Explain: (*task.Task).Reason,
		Now:     parttest.Monday, Queue: queue.New(parttest.Board(t, text), 0), Ended: history.NewEnded(),
		Rules:    history.NewRules(slot.Robot{}),
		Routines: &routine.Routines{}, Facts: facts.New(slot.Robot{}, 0), Gate: &gate.Gate{},
	}
	s.Rules.Take(s.Now, parttest.Rules(t, text), []byte(text), "", "")
	s.Queue.At(queue.Moment{Now: s.Now})
	for i := range 5 {
		x := task.New(fmt.Sprint("t", i))
		x.Class = s.Queue.Board().Class("a", "")
		s.Queue.Place(s.Queue.Enter(&x))
		s.Ended.Remember(fmt.Sprint("old", i), history.Memory{Event: "a", State: task.StateDone, Started: true, Start: s.Now - 9,
			End: s.Now - 9})
	}
	return s
}

func read(s Scope, text string) (any, *Error) {
	r, err := Open([]byte(text))
	if err == nil {
		_, err = r.Vet(s)
	}
	if err != nil {
		return nil, err
	}
	return r.Read(s)
}

func TestACommandIsReadIntoItsType(t *testing.T) {
	s := newScope(t)
	for text, want := range map[string]any{
		`{"command":"Move","task_id":"t1","start":"2026-10-05 09:00"}`: Move{s.Queue.Find("t1"), s.Now + 7*parttest.Hour},
		`{"command":"resume","stopId":7,"scope":"fleet"}`:              Resume{"7", true},
	} {
		if got, err := read(s, text); err != nil || got != want {
			t.Errorf("%s: %+v, %v", text, got, err)
		}
	}
}

func TestARefusalNamesItsCause(t *testing.T) {
	s := newScope(t)
	for text, want := range map[string]string{
		`{"command":"mvoe"}`:                                          `did you mean "move"`,
		`{"command":"cancel","taskId":"old1"}`:                        "has already ended as done",
		`{"command":"cancel","taskId":"t1","dryrunn":true}`:           `did you mean "dryRun"`,
		`{"command":"pin","version":1,"baseVersion":7}`:               "version 1 is in force",
		`{"command":"plan","cursor":"1.2"}`:                           "is not the next of an earlier plan",
		`{"command":"log","state":"fialed"}`:                          `"failed"`,
		`{"command":"set-day-blocks","dayBlocks":{"x":[]}}`:           "the rules were not changed",
		`{"command":"evaluate","field":"when","expression":"hour +"}`: "unexpected",
	} {
		if _, err := read(s, text); err == nil || !strings.Contains(err.Message, want) {
			t.Errorf("%s: %+v", text, err)
		}
	}
}

func TestThePagesOfAPlanHoldEachTaskOnce(t *testing.T) {
	s := newScope(t)
	for limit := 1; limit <= 11; limit++ {
		seen, next := map[string]int{}, ""
		for pages := 0; pages == 0 || next != ""; pages++ {
			result, err := read(s, fmt.Sprintf(`{"command":"plan","from":"2026-10-01","limit":%d,"cursor":%q}`, limit, next))
			page, _ := result.(planResult)
			if next = page.Next; err != nil || page.Total != 10 || len(page.Tasks) != min(limit, 10-pages*limit) {
				t.Fatalf("limit %d: %+v, %v", limit, page, err)
			}
			for _, view := range page.Tasks {
				seen[view.ID]++
			}
		}
		if len(seen) != 10 {
			t.Errorf("limit %d: %v", limit, seen)
		}
	}
}

func TestALongPayloadIsLoggedAsText(t *testing.T) {
	kept, cut := logged(`{"s":"x` + strings.Repeat("é", 600) + `"}`)
	var text string
	if err := json.Unmarshal(kept, &text); err != nil || !cut || len(text) != 1023 {
		t.Error(err, cut, len(text))
	}
}
