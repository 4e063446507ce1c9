package station

import (
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// notify tells systemd, if it started the agent. Its watchdog deals with a message that is lost.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }

// watchdog returns what the loop calls to feed systemd's watchdog, or nil if there is none.
func watchdog() func() {
	interval, err := daemon.SdWatchdogEnabled(false)
	if err != nil || interval == 0 {
		return nil
	}
	var fed time.Time
	return func() {
		if time.Since(fed) > interval/10 {
			fed = time.Now()
			notify(daemon.SdNotifyWatchdog)
		}
	}
}
