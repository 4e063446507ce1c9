package station

import (
	"context"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// The ballast is never touched, so it takes no memory. It keeps a small heap from being collected every few dozen triggers.
	ballastSize = 16 << 20
	// usualHeap holds a full history and Badger's buffers. softLimit leaves that room for its garbage.
	usualHeap = ballastSize + 38<<20
	softLimit = ballastSize + 53<<20
)

// CollectOften trades speed for memory, which the robot's other programs need more.
func CollectOften() (done func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	ballast := make([]byte, ballastSize)
	debug.SetGCPercent(35)
	ctx, cancel := context.WithCancel(context.Background())
	go limitMemory(ctx)
	return func() {
		cancel()
		runtime.KeepAlive(ballast)
	}
}

func limitMemory(ctx context.Context) {
	live, ticker := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, time.NewTicker(time.Second)
	defer ticker.Stop()
	for limit := (memoryLimit{}); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			metrics.Read(live)
			debug.SetMemoryLimit(limit.after(live[0].Value.Uint64()))
		}
	}
}

// memoryLimit keeps a compaction, whose buffers live for a moment, from raising the collector's goal. A heap
// that stays large, as with a long queue, gets no limit: the collector would work against it all the time.
type memoryLimit struct{ largeFor int }

// after takes the live heap once a second.
func (m *memoryLimit) after(live uint64) int64 {
	const lasting = 3
	if m.largeFor++; live <= usualHeap {
		m.largeFor = 0
	}
	if m.largeFor >= lasting || live > 2*usualHeap {
		return math.MaxInt64
	}
	return softLimit
}
