package link

import (
	"fmt"
	"log/slog"
	"runtime"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// BenchmarkStopInAFlood sends 5,000 messages a second for eight seconds, and a stop after the seventh.
// It reports the time from that to the pin, and how the live heap grew from the second second on.
func BenchmarkStopInAFlood(b *testing.B) {
	for _, flood := range []struct {
		name, topic, payload string
		qos                  byte
	}{
		{"state", "site/n", `{"n":%d}`, 0},
		{"ignored", "site/shelves/a", "99%d", 1},
		{"unreadable", "site/shelves/a", "{%d", 1},
		{"triggering", "site/shelves/a", "-%d", 1},
		{"triggering-qos0", "site/shelves/a", "-%d", 0},
	} {
		b.Run(flood.name, func(b *testing.B) {
			broker := testkit.StartStrictMosquitto(b, testkit.Strict{})
			sensor, operator := testkit.Connect(b, broker.URL()), testkit.Connect(b, broker.URL())
			sensor.Done(sensor.Unsubscribe("robots/#", "site/#"))
			operator.Done(operator.Unsubscribe("robots/#", "site/#"))
			r := newRobot(b, broker.URL())
			r.stateTopics, r.config.Log, r.engine.MaxPending = map[string]string{"n": "site/n"}, slog.New(slog.DiscardHandler), 1000
			r.rules += `sources: [{name: shelves, topic: site/shelves/+, eventName: belt, when: message < 20}]`
			r.boot().online().local(`{"eventName":"belt"}`)

			const perMillisecond = 5
			var heap int64
			stopped := make(chan time.Duration)
			for began, n := time.Now(), 0; n < 8000*perMillisecond; n++ {
				time.Sleep(time.Until(began.Add(time.Duration(n/perMillisecond) * time.Millisecond)))
				sensor.Publish(flood.topic, flood.qos, false, fmt.Sprintf(flood.payload, n))
				switch n {
				case 2000 * perMillisecond:
					heap = liveHeap()
				case 7000 * perMillisecond:
					go func() {
						sent := time.Now()
						operator.Publish(commands, 1, false, `{"command":"stop"}`)
						for r.beltOn.Load() && time.Since(sent) < testkit.Patience {
							time.Sleep(50 * time.Microsecond)
						}
						stopped <- time.Since(sent)
					}()
				}
			}
			b.ReportMetric(float64((<-stopped).Microseconds())/1000, "ms-to-stop")
			b.ReportMetric(float64(liveHeap()-heap)/(1<<20), "MiB-grown")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
