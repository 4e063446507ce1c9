package plan

import (
	"fmt"
	"strconv"
	"testing"
	"time"
)

// BenchmarkEarlyEnds works off a backlog of tasks that each take a tenth of their time.
func BenchmarkEarlyEnds(b *testing.B) {
	for _, n := range []int{3000, 30_000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			for b.Loop() {
				r := backlog(b, "a", n)
				r.lasts = func(s Start) time.Duration { return s.Duration / 10 }
				if r.pass(10 * 24 * time.Hour); len(r.starts()) != n {
					b.Fatalf("%d started", len(r.starts()))
				}
				b.ReportMetric(float64(len(r.changes))/float64(n), "messages/task")
			}
		})
	}
}

// BenchmarkUrgent decides on a trigger that goes ahead of 100,000 pending, and encodes the records.
func BenchmarkUrgent(b *testing.B) {
	r := backlog(b, "a", 100_000)
	for i := 0; b.Loop(); i++ {
		d := r.engine.Trigger(monday, fmt.Appendf(nil, `{"id":"u%d","eventName":"a","payload":{"p":1}}`, i), Origin{})
		if r.engine.Take(); !d.ExpectedExecutedAt.Equal(monday.Add(8 * time.Hour)) {
			b.Fatalf("%+v", d)
		}
		b.StopTimer()
		r.engine.Command(monday, fmt.Appendf(nil, `{"command":"cancel","taskId":"u%d"}`, i), Origin{})
		r.engine.Take()
		b.StartTimer()
	}
}

// BenchmarkUnreadState takes a state message that no held task's condition reads.
func BenchmarkUnreadState(b *testing.B) {
	for _, held := range []int{1, 3000} {
		b.Run(strconv.Itoa(held), func(b *testing.B) {
			r := newRig(b, Config{}, `{eventName: a, startWhen: state.battery > payload.need}`)
			for range held {
				r.trigger(`{"eventName":"a","payload":{"need":50}}`)
			}
			for i := 0; b.Loop(); i++ {
				r.state(`{"x":%d}`, i)
			}
		})
	}
}

// BenchmarkPredecessors runs tasks that all end early, and one that waits for them all.
func BenchmarkPredecessors(b *testing.B) {
	for _, n := range []int{600, 6000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			for b.Loop() {
				r := join(b, n)
				if r.pass(24 * time.Hour); len(r.starts()) != n+1 {
					b.Fatalf("%d started", len(r.starts()))
				}
			}
		})
	}
}
