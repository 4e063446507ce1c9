package plan

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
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

// openingsCommand says when days and windows let each event start, as if the
// queue were empty. With a setting, it answers as if that had been put.
func (e *Engine) openingsCommand(r *request) (any, *CommandError) {
	set, robotID, only := e.set, e.config.RobotID, r.Field("eventName").Name()
	if draft := r.Field("setting"); draft.Given() {
		var err *CommandError
		if set, err = e.draftWith(draft); err != nil {
			return nil, err
		}
		only, robotID = draft.Field("eventName").Name(), draft.Field("robotId").Name()
	}
	empty := New(Config{RobotID: robotID})
	empty.ruleIndex = newRuleIndex(set, empty.config)
	events := slices.Sorted(maps.Keys(empty.settings))
	if only != "" && empty.settings[only] == nil {
		_, reason := empty.resolve(only, "")
		return nil, refuse(codeNotFound, "%s", reason.Message)
	} else if only != "" {
		events = []string{only}
	}
	within, limit := r.spanOf(empty.zoneOf(only)), r.Field("limit").Int(1, 1000)
	if within.from == past {
		within.from = e.now
	}
	if within.until == never {
		limit = cmp.Or(limit, 5)
	} else if within.until-within.from > 367*oneDay {
		r.Field("until").Errorf("is too far from the start; ask for at most a year")
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	views := []eventOpenings{}
	for _, event := range events {
		views = append(views, empty.openingsOf(event, within, cmp.Or(limit, 1000)))
	}
	return map[string]any{"events": views}, nil
}

func (e *Engine) openingsOf(event string, within span, limit int) eventOpenings {
	c := e.classOf(event, "")
	view := eventOpenings{EventName: event, Timezone: c.zone.String(), Openings: []openingView{}}
	open := map[rules.Date]bool{}
	for from := within.from; len(view.Openings) < limit; {
		s, ok := e.firstSlot(c, c.duration, from, within.until-1)
		if !ok {
			break
		}
		from, open[s.day] = e.ask(c, question{at: s.start, duration: c.duration}).closes, true
		view.Openings = append(view.Openings, openingView{s.day.String(), timeIn(s.start, c.zone), timeIn(from, c.zone)})
	}
	if within.until == never {
		return view
	}
	probe := &task{class: c, duration: c.duration}
	for day := c.lead.around(within.from); day.whole.from < within.until; day = c.lead.on(day.date + 1) {
		at := day.whole.from
		if day.open != nil {
			at = day.open[0].from
		}
		if reason := e.whyRefused(probe, at); !open[day.date] && reason.Code != "" {
			view.Closed = append(view.Closed, excludedDay{day.date.String(), reason})
		}
	}
	return view
}
