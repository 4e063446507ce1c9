package plan

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

const benchSetting = `eventName: a, allowedStartTime: "08:00", allowedEndTime: "20:00", when: payload.level < 20,
  scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}`

func benchTrigger(buffer []byte, id int) []byte {
	return append(strconv.AppendInt(append(buffer[:0], `{"id":"t-`...), int64(id), 10), `","eventName":"a","payload":{"level":10}}`...)
}

// BenchmarkDecision reads a trigger, decides, starts and ends its task, and encodes the records.
func BenchmarkDecision(b *testing.B) {
	e, now := newRig(b, Config{}, "{"+benchSetting+"}").engine, monday.Add(10*time.Hour)
	var trigger []byte
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		trigger = benchTrigger(trigger, i)
		if e.Trigger(now, trigger, Origin{}).Status != task.StatusRun {
			b.Fatal("it did not run")
		}
		e.Take()
	}
}

// BenchmarkDecisionBehindABacklog defers each trigger to the end of a backlog, which it cuts back untimed.
func BenchmarkDecisionBehindABacklog(b *testing.B) {
	for _, pending := range []int{1000, 100_000} {
		b.Run(strconv.Itoa(pending), func(b *testing.B) {
			e := newRig(b, Config{MaxPending: 200_000},
				"{"+benchSetting+", maxConcurrentTriggers: 3, allowedConcurrencyTimeframe: 5m}").engine
			var trigger []byte
			add := func(id int) {
				trigger = benchTrigger(trigger, id)
				if e.Trigger(monday, trigger, Origin{}).Status != task.StatusDeferred {
					b.Fatal("it was not deferred")
				}
				e.Take()
			}
			for id := range pending {
				add(id)
			}
			const round = 500
			for i := 0; b.Loop(); i++ {
				if add(pending + i); i%round == round-1 {
					b.StopTimer()
					for id := pending + i; id > pending+i-round; id-- {
						e.Command(monday, fmt.Appendf(nil, `{"command":"cancel","taskId":"t-%d"}`, id), Origin{})
					}
					e.Take()
					b.StartTimer()
				}
			}
		})
	}
}

// BenchmarkMove pushes every task by moving the head, and encodes the reply and the records.
func BenchmarkMove(b *testing.B) {
	for _, shape := range []string{"chain", "graph"} {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(shape, "-", n), func(b *testing.B) {
				e, start := chain(b, n, shape == "graph").engine, monday.Add(24*time.Hour)
				for b.Loop() {
					start = start.Add(time.Hour)
					e.Command(monday, fmt.Appendf(nil, `{"command":"move","taskId":0,"start":%q}`, start.Format(time.RFC3339)), Origin{})
					if moved := len(e.Take().Messages); moved != n {
						b.Fatalf("%d moved", moved)
					}
				}
			})
		}
	}
}

// BenchmarkLimitedMove asks for more than a deadline at the end of the chain allows.
func BenchmarkLimitedMove(b *testing.B) {
	for b.Loop() {
		b.StopTimer()
		r := chain(b, 10_000, false)
		r.trigger(`{"id":"last","eventName":"a","dependencies":[9999],"constraints":{"maxStart":"2026-10-14"}}`)
		b.StartTimer()
		reply := r.engine.Command(monday, []byte(`{"command":"move","taskId":0,"start":"2026-11-01"}`), Origin{})
		if moved := len(r.engine.Take().Messages); !reply.OK || moved != 10_001 {
			b.Fatalf("%d moved: %v", moved, reply.Error)
		}
	}
}
