package clock

import "time"

// host is this machine.
type host struct {
	rtcDevice string
	opened    time.Time
}

func newHost(rtcDevice string) *host { return &host{rtcDevice, time.Now()} }

func (h *host) now() (time.Time, time.Duration) {
	now := time.Now()
	return now, now.Sub(h.opened)
}

// kernelClock is what the kernel has been told of the clock's error. A step of the clock resets it all.
type kernelClock struct {
	// most and estimated bound the error, in µs.
	most, estimated int64
	// correcting is set while the kernel's own loop works off an offset that a daemon has handed to it.
	correcting bool
}

// setByNTP looks for proof that a daemon has heard a server. STA_UNSYNC is no guide: chrony can leave it set, and
// ntpd clears it as it starts. The kernel holds most at 16 s until a daemon lowers it. ntpd sets both bounds to 16
// before it has heard a server; most then grows, but estimated stays until the first real measurement. BusyBox's
// ntpd never sets them, but hands over each offset that it measures, once it has stepped a larger one away.
func (k kernelClock) setByNTP() bool {
	const unknown, ntpdAtStart = 16_000_000, 16
	return k.correcting || k.most < unknown && k.estimated != ntpdAtStart
}
