package command

import (
	"cmp"
	"time"

	"github.com/edgeagent/edge-agent/rules/internal/document"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type eventOpenings struct {
	EventName string        `json:"eventName"`
	Timezone  string        `json:"timezone"`
	Openings  []openingView `json:"openings"`
	// Closed lists the days without an opening, if until was given.
	Closed []excludedDay `json:"closed,omitempty"`
}

type openingView struct {
	Date  string    `json:"date"` // the service day
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// showOpenings says when days and windows let each event start, as if the
// queue were empty. With rules or a setting, it answers as if those were in force.
func showOpenings(r *Request, s Scope) (any, *Error) {
	set, err := r.draft(s)
	if err != nil {
		return nil, err
	}
	robot, only := s.Robot, r.Field("eventName").NormalName()
	if setting := r.Field("setting"); setting.Given() {
		draft, err := withSetting(s, set, setting)
		if err != nil {
			return nil, err
		}
		only, robot.ID = setting.Field("eventName").NormalName(), setting.Field("robotId").Name()
		set = draft.Set.For(robot.ID, document.SelectIn(setting.Node))
	}
	empty := slot.NewBoard(set, robot, &slot.Memory{}, milli.Past)
	events := empty.Events()
	if only != "" && empty.Setting(only) == nil {
		_, reason := empty.Resolve(only, "")
		return nil, refuse(why.NotFound, "%s", reason.Message)
	} else if only != "" {
		events = []string{only}
	}
	within, limit := r.span(empty.ZoneOf(only)), r.Field("limit").Int(1, 1000)
	if within.From == milli.Past {
		within.From = s.Now
	}
	if within.Until == milli.Never {
		limit = cmp.Or(limit, 5)
	} else if within.Until-within.From > 367*milli.Day {
		r.Field("until").Errorf("is too far from the start; ask for at most a year")
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	views := []eventOpenings{}
	for _, event := range events {
		c := empty.Class(event, "")
		openings, closed := empty.Openings(c, within, cmp.Or(limit, 1000))
		view := eventOpenings{EventName: event, Timezone: c.Zone.String(), Openings: []openingView{}, Closed: viewDays(closed)}
		for _, o := range openings {
			view.Openings = append(view.Openings, openingView{o.Day.String(), milli.In(o.At, c.Zone), milli.In(o.Until, c.Zone)})
		}
		views = append(views, view)
	}
	return map[string]any{"events": views}, nil
}
