package tasklog

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// weekOfTasks returns an engine whose log holds n tasks that each ran for a second.
func weekOfTasks(t testing.TB, store *persist.Store, n int) *plan.Engine {
	l := &Log{}
	l.Attach(store)
	var batch []work.Entry
	for i := range n {
		at := midnight.Add(time.Duration(i) * 6 * time.Second)
		e := work.Entry{ID: fmt.Sprint("task-", i), EventName: fmt.Sprint("event.", i%7), State: "done"}
		e.ArrivedAt, e.StartedAt, e.EndedAt = at, at, at
		e.Payload = []byte(`{"shelf":"` + strings.Repeat("x", 100) + `"}`)
		e.Timing = work.Timing{Waited: int64(i * 7919 % 100_000), Runs: []work.Run{{From: at.UnixMilli() - 1000, Until: at.UnixMilli()}}}
		batch = append(batch, e)
		if len(batch) == 100 {
			add(t, l, store, batch...)
			batch = nil
		}
	}
	return plan.New(plan.Config{Log: l})
}

func TestAReportIsTheSameWholeOrInParts(t *testing.T) {
	engine, command := weekOfTasks(t, persist.InMemory(), 2500), []byte(`{"command":"report"}`)
	whole := engine.Command(midnight, command, plan.Origin{})
	reply, parts := engine.Command(midnight, command, plan.Origin{InParts: true}), 0
	for ; reply.Rest != nil; parts++ {
		reply = reply.Rest()
	}
	busy := gjson.GetBytes(whole.Result, "busySeconds").Num
	if parts < 3 || reply.ID == "" || string(reply.Result) != string(whole.Result) || busy != 2500 {
		t.Errorf("in %d parts it gave %+v, and whole %s", parts, reply, whole.Result)
	}
}

// BenchmarkReport also gives the time of the longest part, which is how long the robot's other work may have to wait.
func BenchmarkReport(b *testing.B) {
	store, err := persist.Open(b.TempDir())
	must(b, err)
	defer store.Close()
	engine, longest := weekOfTasks(b, store, 100_000), time.Duration(0)
	for b.Loop() {
		reply := engine.Command(midnight, []byte(`{"command":"report"}`), plan.Origin{InParts: true})
		for reply.Rest != nil {
			began := time.Now()
			reply = reply.Rest()
			longest = max(longest, time.Since(began))
		}
		if gjson.GetBytes(reply.Result, "busySeconds").Num != 100_000 {
			b.Fatalf("%s %v", reply.Result, reply.Error)
		}
	}
	b.ReportMetric(longest.Seconds()*1000, "ms/longest-part")
}
