package gate

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Stops is the stored state of stop and resume. The robot's own stop and that of
// its fleet are held apart, so that lifting one leaves the other.
type Stops struct {
	Count int `json:"stops,omitempty"`
	// ID is that of the robot's own stop, if one is in force.
	ID    string `json:"stopId,omitempty"`
	Cause string `json:"stopCause,omitempty"`
	// ByInput is set if nothing but the stop input has asked for the robot's own stop.
	ByInput    bool   `json:"stopByInput,omitempty"`
	FleetID    string `json:"fleetStopId,omitempty"`
	FleetCause string `json:"fleetStopCause,omitempty"`
	// FleetAt is when that stop was made, by its sender's clock, or 0.
	FleetAt millis `json:"fleetStopAt,omitempty"`
	// Lifted has a line for each recent fleet stop that is over. The broker keeps them, and sends them again.
	Lifted string `json:"liftedFleetStops,omitempty"`
}

const keptLifted = 100

// InForce returns the stop to name first, or "".
func (s Stops) InForce() (id, cause string) {
	if s.ID != "" {
		return s.ID, s.Cause
	}
	return s.FleetID, s.FleetCause
}

func (s *Stops) endFleetStop() {
	if s.FleetID != "" {
		s.noteLifted(s.FleetID)
	}
	s.FleetID, s.FleetCause, s.FleetAt = "", "", 0
}

func (s *Stops) noteLifted(id string) {
	s.Lifted += strconv.Quote(id) + "\n"
	if strings.Count(s.Lifted, "\n") > keptLifted {
		_, s.Lifted, _ = strings.Cut(s.Lifted, "\n")
	}
}

// newID keeps ids apart by the time too, in case an earlier stop could not be stored.
func (s *Stops) newID(reading millis) string {
	s.Count++
	return "stop-" + strconv.Itoa(s.Count) + "-" + strconv.FormatInt(reading/milli.Second, 36)
}

// Stops returns the state to store.
func (g *Gate) Stops() Stops { return g.stops }

// Stopped says why the robot is stopped, if it is.
func (g *Gate) Stopped() why.Reason { return g.stopReason }

func (g *Gate) setStops(s Stops) {
	g.stops, g.stopReason = s, why.Reason{}
	g.lifted.Store(&s.Lifted)
	if id, cause := s.InForce(); id != "" {
		g.stopReason = why.Because(why.Stopped, "the robot is stopped ("+cause+"); resume it with stopId "+id)
	}
}

// Stop stops the robot, under a new id, so that a resume meant for an earlier stop cannot lift it.
func (g *Gate) Stop(cause string) (id string) {
	s := g.stops
	id = s.newID(g.Clock.reading)
	s.ID, s.Cause, s.ByInput = id, cause, false
	g.setStops(s)
	return id
}

// StopForInput is Stop for the stop input. Pressing it does not make another's stop one that a button can lift.
func (g *Gate) StopForInput(cause string) {
	alone := g.stops.ID == "" || g.stops.ByInput
	g.Stop(cause)
	g.stops.ByInput = alone
}

// StopOfInput returns the id of a stop that only the stop input made, once that is released, or "".
func (g *Gate) StopOfInput() string {
	if g.stops.ByInput && !g.stopInput {
		return g.stops.ID
	}
	return ""
}

// StopFleet stops the robot for its fleet, and returns the id of the stop that then holds it: of two, the
// one made later. They may come in any order, and the earlier one's resume must not let the robot go.
func (g *Gate) StopFleet(id, cause string, made millis) string {
	s := g.stops
	if id == "" {
		id = s.newID(g.Clock.reading)
	}
	switch {
	case id == s.FleetID:
	case made != 0 && made < s.FleetAt:
		s.noteLifted(id)
	default:
		s.endFleetStop()
		s.FleetID, s.FleetCause, s.FleetAt = id, cause, made
	}
	g.setStops(s)
	return s.FleetID
}

// WasLifted reports whether a fleet stop is over. It is safe on any goroutine.
func (g *Gate) WasLifted(id string) bool {
	lifted := g.lifted.Load()
	return lifted != nil && strings.Contains("\n"+*lifted, "\n"+strconv.Quote(id)+"\n")
}

// SetStopInput notes the stop input, and reports whether it calls for a new stop.
func (g *Gate) SetStopInput(asserted bool) bool {
	known := g.stopInput && g.stops.ID != ""
	g.stopInput = asserted
	return asserted && !known
}

// Resume lifts the stop with that id or, with "", all that are in force. With
// fleetOnly it never lifts the robot's own.
func (g *Gate) Resume(id string, fleetOnly bool) (lifted string, refusal why.Reason) {
	s := g.stops
	inForce, cause := s.InForce()
	if fleetOnly {
		inForce, cause = s.FleetID, s.FleetCause
	}
	switch {
	case g.stopInput && !fleetOnly:
		return "", why.Because(why.StopInput, "the stop input is still asserted; release it first")
	case fleetOnly && inForce == "":
		return "", why.Because(why.NotFound, "no fleet stop holds this robot")
	case id != "" && inForce == "":
		return "", why.Becausef(why.NotFound, "the robot is not stopped, so there is no %s to lift", id)
	case id != "" && id != inForce && id != s.FleetID:
		return "", why.Becausef(why.StopMismatch, "the robot is held by %s (%s), not by %s", inForce, cause, id)
	}
	if !fleetOnly && (id == "" || id == s.ID) {
		s.ID, s.Cause, s.ByInput = "", "", false
	}
	if id == "" || id == s.FleetID {
		s.endFleetStop()
	}
	g.setStops(s)
	return cmp.Or(id, inForce), why.Reason{}
}
