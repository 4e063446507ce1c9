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
