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

// setByNTP judges the kernel's bounds on the clock's error, in µs. STA_UNSYNC is no guide: chrony can
// leave it set, and ntpd clears it as it starts. The kernel holds most at 16 s until a daemon lowers it,
// and again after any manual step. ntpd sets both to 16 before it has heard a server; most then grows,
// but estimated stays until the first real measurement.
func setByNTP(most, estimated int64) bool {
	const unknown, ntpdAtStart = 16_000_000, 16
	return most < unknown && estimated != ntpdAtStart
}
