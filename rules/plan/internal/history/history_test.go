package history

import (
	"strconv"
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

func TestARingKeepsTheLatestAndRestoresInAnyOrder(t *testing.T) {
	r, restored, store := newRing('x', 3), newRing('x', 3), map[string][]byte{}
	for i, id := range []string{"a", "b", "c", "b", "d"} {
		c := header(r.next, id)
		r.put(append(c.Bytes(), byte('0'+i)))
	}
	for _, record := range r.Changes(nil) {
		store[record.Key] = record.Value
	}
	for _, value := range store {
		if err := restored.Restore(value); err != nil {
			t.Fatal(err)
		}
	}
	for id, want := range map[string]string{"a": "", "b": "3", "c": "2", "d": "4"} {
		if rest, _ := restored.get(id); rest.Rest() != want || len(store) != 3 || restored.next != 5 {
			t.Errorf("%s has %q", id, rest.Rest())
		}
	}
}

func TestAForkReadsThroughAndLeavesNoTrace(t *testing.T) {
	ended, failed := NewEnded(), Memory{Event: "e", State: task.StateFailed, Started: true, Reason: why.NoClock}
	ended.Remember("old", failed)
	fork := ended.Fork()
	fork.Remember("new", Memory{})
	_, leaked := ended.Recall("new")
	if got, _ := fork.Recall("old"); got != failed || leaked {
		t.Error(got, leaked)
	}
}

func TestOldRepliesLoseTheirDetailsButNotTheirIDs(t *testing.T) {
	h := NewReplies(func([]byte) []byte { return []byte("brief") })
	for i := range 10 {
		h.Remember(strconv.Itoa(i), make([]byte, keptRepliesSize/5))
	}
	if string(h.Recall("0")) != "brief" || len(h.Recall("9")) != keptRepliesSize/5 || h.bytes > keptRepliesSize || h.Recall("x") != nil {
		t.Error(h.bytes)
	}
}

func TestWhichRuleSetsAreStale(t *testing.T) {
	h, text := NewRules(slot.Robot{}), []byte(`{eventName: a, revision: 5}`)
	h.Take(0, parttest.Rules(t, string(text)), text, "fleet", "")
	for _, c := range []struct {
		topic, text string
		revision    int
		stale       bool
	}{{"fleet", string(text), 0, true}, {"robot", "x", 5, true}, {"robot", "x", 6, false}, {"robot", "x", 0, false}, {"", "x", 1, false}} {
		if h.Stale(c.topic, []byte(c.text), c.revision) != c.stale {
			t.Errorf("%+v", c)
		}
	}
	if h.Add(0, h.Set(), Version{Change: "put-setting a"}); !h.Edited() || h.Number() != 2 {
		t.Error("an edit makes a version")
	}
}
