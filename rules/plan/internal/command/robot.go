package command

import (
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
)

// The commands on the robot as a whole.
type (
	// Stop holds all starts. One for the Fleet goes by the ID of its command, if it has one.
	Stop struct {
		Cause, ID string
		Fleet     bool
		// Made is when a fleet stop was made, in Unix milliseconds, or 0.
		Made int64
	}
	// Resume lifts the stop with ID or, with "", all that are in force. One for the Fleet lifts no other.
	Resume struct {
		ID    string
		Fleet bool
	}
	// SetTime is for the engine's caller to carry out.
	SetTime struct {
		Time time.Time `json:"time"`
	}
)

// AsStop reads data if it is a stop command. It is safe on any goroutine.
func AsStop(data []byte) (c Stop, ok bool) {
	if r, err := open(data, live.Limits); err == nil && r.Name == "stop" {
		return r.stop(), true
	}
	return Stop{}, false
}

// stop never fails: a stop always acts.
func (r *Request) stop() Stop {
	c := Stop{Cause: "a stop command", ID: r.ID, Fleet: strings.EqualFold(r.Field("scope").Name(), "fleet")}
	if c.Fleet {
		c.Cause = "a fleet stop"
		if made, err := time.Parse(time.RFC3339, r.Field("at").Name()); err == nil {
			c.Made = max(0, made.UnixMilli())
		}
	}
	if r.Author != "" {
		c.Cause += " by " + r.Author
	}
	return c
}

func readStop(r *Request, _ Scope) (any, *Error) { return r.stop(), nil }

// StopResult is the reply to a Stop or a Resume.
func StopResult(id string) any { return map[string]string{"stopId": id} }

// LiftedResult is the reply to a fleet stop that comes again after it was lifted.
func LiftedResult() any { return map[string]bool{"lifted": true} }

func readResume(r *Request, s Scope) (any, *Error) {
	field := r.Field("stopId")
	c := Resume{field.Name(), r.Field("scope").Choice("robot", "fleet") == "fleet"}
	if r.OverMQTT && !field.Given() && !c.Fleet && (!s.Robot.IsSite || s.Gate.Stopped().Code != "") {
		field.Errorf("is missing; over MQTT, resume needs the stopId shown in the status")
	}
	return c, r.fault()
}

func readSetTime(r *Request, s Scope) (any, *Error) {
	field, zone := r.Field("time").Required(), s.Rules.Set().Zone
	at, ok := field.Time(zone)
	const firstPlausibleYear = 2020
	if ok && at.Year() < firstPlausibleYear {
		field.Errorf("%s cannot be the present time; check the year", field.Text)
	}
	return SetTime{at.In(zone)}, r.fault()
}

func showState(_ *Request, s Scope) (any, *Error) {
	state, inputs := s.Facts.Values()
	return map[string]any{"state": state, "inputs": inputs, "counters": s.Facts.Counters()}, nil
}
