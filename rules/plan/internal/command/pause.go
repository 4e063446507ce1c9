package command

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type (
	// Pause holds the starts of one event, or of all.
	Pause struct{ work.Pause }
	// Unpause lifts the pause of Event or, with "", every pause.
	Unpause struct{ Event string }
)

func readPause(r *Request, s Scope) (any, *Error) {
	event, until := r.Field("eventName").NormalName(), r.Field("until")
	zone := s.Queue.Board().ZoneOf(event)
	c := Pause{work.Pause{EventName: event, Author: r.Author}}
	if end := readInstant(until, zone, milli.Never); end != milli.Never {
		c.Until = milli.In(end, zone)
		if end <= s.Now {
			until.Errorf("%s has passed; the robot's time is %s", milli.Format(end, zone), milli.Format(s.Now, zone))
		}
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	if event != "" && s.Queue.Board().Setting(event) == nil {
		return nil, unknownEvent(s, event)
	}
	return c, nil
}

func readUnpause(r *Request, s Scope) (any, *Error) {
	c := Unpause{r.Field("eventName").NormalName()}
	hasPause := func(event string) bool {
		return slices.ContainsFunc(s.Pauses.List(), func(p work.Pause) bool { return p.EventName == event })
	}
	switch {
	case r.fault() != nil || c.Event == "" || hasPause(c.Event):
		return c, r.fault()
	case s.Queue.Board().Setting(c.Event) == nil:
		return nil, unknownEvent(s, c.Event)
	case hasPause(""):
		return nil, refuse(why.Paused, "all events are paused together; send unpause without eventName, which lifts every pause")
	default:
		return c, nil
	}
}

func unknownEvent(s Scope, event string) *Error {
	return refuse(why.UnknownEvent, "no setting has the event %s; %s", loose.Quote(event), loose.Hint(event, s.Queue.Board().Events()))
}

// PausesResult is the reply to a Pause or an Unpause: the pauses that are then in force.
func PausesResult(s Scope) any {
	return map[string][]work.Pause{"pauses": append([]work.Pause{}, s.Pauses.List()...)}
}
