package command

import "time"

// The commands on the robot as a whole.
type (
	// Stop holds all starts.
	Stop struct{ Cause string }
	// Resume lifts the stop with ID or, with "", whichever is in force.
	Resume struct{ ID string }
	// SetTime is for the engine's caller to carry out.
	SetTime struct {
		Time time.Time `json:"time"`
	}
)

// readStop never fails: a stop always acts.
func readStop(r *Request, _ Scope) (any, *Error) {
	c := Stop{"a stop command"}
	if r.Author != "" {
		c.Cause += " by " + r.Author
	}
	return c, nil
}

// StopResult is the reply to a Stop or a Resume.
func StopResult(id string) any { return map[string]string{"stopId": id} }

func readResume(r *Request, _ Scope) (any, *Error) {
	field := r.Field("stopId")
	c := Resume{field.Name()}
	if r.OverMQTT && !field.Given() {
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
	return map[string]any{"state": state, "inputs": inputs}, nil
}
