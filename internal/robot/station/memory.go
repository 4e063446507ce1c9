package station

import (
	"os"
	"runtime"
	"runtime/debug"
)

// CollectOften trades speed for memory, which the robot's other programs need
// more. The ballast is never touched, so it takes none; it keeps a small heap
// from being collected every few dozen triggers.
func CollectOften() (done func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	ballast := make([]byte, 16<<20)
	debug.SetGCPercent(35)
	return func() { runtime.KeepAlive(ballast) }
}
