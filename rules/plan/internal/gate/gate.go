package gate

import (
	"cmp"
	"sync/atomic"

	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Gate says whether tasks may move on. The zero value lets them.
type Gate struct {
	Clock Clock

	stops        Stops
	stopReason   why.Reason
	lifted       atomic.Pointer[string] // stops.Lifted, for other goroutines
	stopInput    bool
	storageFault string
	startsHeld   why.Reason
	booting      bool
	exiting      bool
}

// Open reports whether time may move tasks on. A stop leaves it open: tasks fall due, and are held.
func (g *Gate) Open() bool {
	return !g.booting && !g.exiting && !g.Clock.untrusted && g.storageFault == ""
}

// Booting reports whether the queue has been restored, and the caller is still reporting the world.
func (g *Gate) Booting() bool { return g.booting }

// Restore begins a boot. A stop made while nothing could be stored outlasts the stored state.
func (g *Gate) Restore(latest millis, stored Stops) {
	g.booting = true
	g.Clock.Restore(latest)
	if g.storageFault != "" && g.stopReason.Code != "" {
		count := max(stored.Count, g.stops.Count)
		stored = g.stops
		stored.Count = count
	}
	g.setStops(stored)
}

// Booted ends a boot.
func (g *Gate) Booted() { g.booting = false }

// Exit shuts the gate for good.
func (g *Gate) Exit() { g.exiting = true }

// Exiting reports whether Exit has been called.
func (g *Gate) Exiting() bool { return g.exiting }

// Fork returns a copy for a dry run, which needs no store.
func (g *Gate) Fork() *Gate { return &Gate{Clock: g.Clock, stopInput: g.stopInput} }

// HoldStarts keeps tasks from starting until it is called with no reason.
func (g *Gate) HoldStarts(reason why.Reason) { g.startsHeld = reason }

// StartsHeld returns the reason that HoldStarts was given.
func (g *Gate) StartsHeld() why.Reason { return g.startsHeld }

// SetStorageFault notes that nothing can be stored or, with nil, that it can again.
func (g *Gate) SetStorageFault(fault error) {
	g.storageFault = ""
	if fault != nil {
		g.storageFault = fault.Error()
	}
}

// NoStorage says why nothing can be stored, if that is so.
func (g *Gate) NoStorage() why.Reason {
	if g.storageFault == "" {
		return why.Reason{}
	}
	return why.Because(why.Storage, "the robot cannot store anything: "+g.storageFault)
}

// WhyShut says why a task that is due is not even looked at, if that is so.
func (g *Gate) WhyShut() why.Reason {
	if g.Clock.untrusted {
		return why.NoClock
	}
	return cmp.Or(g.NoStorage(), g.startsHeld)
}
