package station

import (
	"errors"
	"os"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/edgeagent/edge-agent/persist"
)

// notify tells systemd, if it started the agent. Its watchdog deals with a message that is lost.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }

// UnderSystemd reports whether systemd has started this process.
func UnderSystemd() bool { return os.Getenv("NOTIFY_SOCKET") != "" }

// NeedsAPerson reports whether an error of Run would come again at every restart.
// A pin or a port may yet come free, and a disk may yet be mounted.
func NeedsAPerson(err error) bool {
	return errors.Is(err, errNoToken) || errors.Is(err, persist.ErrDamaged) || errors.Is(err, persist.ErrNewerFormat) ||
		errors.Is(err, ErrSecondSite)
}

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
