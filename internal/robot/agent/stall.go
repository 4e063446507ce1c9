package agent

import (
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	stalledAfter    = 2 * time.Second
	likelyCongested = 10
)

// stallWatch notices when a stop could be stuck at the broker behind a commit that
// hangs: a broker sends nothing more while too many messages are unacknowledged.
type stallWatch struct {
	unacknowledged atomic.Int32
}

// counting returns done, and counts its message as in flight until that is called.
func (w *stallWatch) counting(done func()) func() {
	w.unacknowledged.Add(1)
	return func() {
		w.unacknowledged.Add(-1)
		done()
	}
}

// during watches one commit until end is called. It raises the alarm at most once, on a timer.
func (w *stallWatch) during(timers clock.Timers, alarm func()) (end func()) {
	var ended atomic.Bool
	var look func()
	look = func() {
		switch {
		case ended.Load():
		case w.unacknowledged.Load() >= likelyCongested:
			alarm()
		default:
			timers.AfterFunc(stalledAfter/10, look)
		}
	}
	stopTimer := timers.AfterFunc(stalledAfter, look)
	return func() {
		ended.Store(true)
		stopTimer()
	}
}

// giveUpRunsForStall holds starts first. What waits at the broker may be a stop, or the news that a job which is cut here has finished.
func (a *Agent) giveUpRunsForStall() {
	if a.outlet != nil {
		a.HoldStarts(CatchingUp)
		a.outlet.CatchUpAgain()
	}
	const why = "the disk hung while messages queued up, so a stop might not have got through"
	a.runs.scripts.Interrupt(plan.Reason{Code: "storage_unavailable", Message: why})
}
