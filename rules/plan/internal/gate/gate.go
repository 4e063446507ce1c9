package gate

import (
	"cmp"
	"strconv"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Stops is the stored state of stop and resume.
type Stops struct {
	Count int `json:"stops,omitempty"`
	// ID is that of the stop in force, if there is one.
	ID    string `json:"stopId,omitempty"`
	Cause string `json:"stopCause,omitempty"`
}

// Gate says whether tasks may move on. The zero value lets them.
type Gate struct {
	Clock Clock

	stops        Stops
	stopReason   why.Reason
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
	if g.storageFault != "" && g.stops.ID != "" {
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

// Fork returns a copy for a dry run, which needs no store.
func (g *Gate) Fork() Gate { return Gate{Clock: g.Clock, stopInput: g.stopInput} }

// HoldStarts keeps tasks from starting until it is called with no reason.
func (g *Gate) HoldStarts(reason why.Reason) { g.startsHeld = reason }

// StartsHeld returns the reason that HoldStarts was given.
func (g *Gate) StartsHeld() why.Reason { return g.startsHeld }

// SetStorageFault notes that nothing can be stored or, with nil, that it can again.
func (g *Gate) SetStorageFault(fault error) {
	if g.storageFault = ""; fault != nil {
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

// Stops returns the state to store.
func (g *Gate) Stops() Stops { return g.stops }

// Stopped says why the robot is stopped, if it is.
func (g *Gate) Stopped() why.Reason { return g.stopReason }

func (g *Gate) setStops(s Stops) {
	if g.stops, g.stopReason = s, (why.Reason{}); s.ID != "" {
		g.stopReason = why.Because(why.Stopped, "the robot is stopped ("+s.Cause+"); resume it with stopId "+s.ID)
	}
}

// Stop stops the robot, under a new id, so that a resume meant for an earlier stop cannot lift it.
func (g *Gate) Stop(cause string) (id string) {
	// The time keeps ids apart even if an earlier stop could not be stored.
	s := g.stops
	s.Count++
	s.ID, s.Cause = "stop-"+strconv.Itoa(s.Count)+"-"+strconv.FormatInt(g.Clock.reading/milli.Second, 36), cause
	g.setStops(s)
	return s.ID
}

// SetStopInput notes the stop input, and reports whether it calls for a new stop.
func (g *Gate) SetStopInput(asserted bool) bool {
	known := g.stopInput && g.stops.ID != ""
	g.stopInput = asserted
	return asserted && !known
}

// Resume lifts the stop with that id or, with "", whichever is in force.
func (g *Gate) Resume(id string) (lifted string, refusal why.Reason) {
	switch s := g.stops; {
	case g.stopInput:
		return "", why.Because(why.StopInput, "the stop input is still asserted; release it first")
	case id != "" && s.ID == "":
		return "", why.Becausef(why.NotFound, "the robot is not stopped, so there is no %s to lift", id)
	case id != "" && id != s.ID:
		return "", why.Becausef(why.StopMismatch, "the robot is held by %s (%s), not by %s", s.ID, s.Cause, id)
	default:
		g.setStops(Stops{Count: s.Count})
		return s.ID, why.Reason{}
	}
}
