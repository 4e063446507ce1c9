package plan

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// The random worlds of the property tests. Each rule is also held as plain
// numbers, so that the tests can judge a start without asking the engine.

type randomRule struct {
	name         string // of a constraint
	events       []string
	opens, shuts int // hours in UTC, or equal for no window
	weekdays     []string
	most         int
	frame        time.Duration
	perDay       int
	prefer       int
	extra        object // the other fields of a setting
	output       string
}

type randomRules struct {
	rules    []randomRule
	routines bool
}

var (
	events = []string{"a", "b", "c"}
	pause  = 30 * time.Second
	wiring = &rules.Robot{
		Outputs:    map[string]time.Duration{"x": 0, "y": 0, "z": 0},
		Interlocks: []rules.Interlock{{Outputs: []string{"x", "y"}, Pause: pause}},
	}
)

func sometimes(t *rapid.T, label string) bool { return rapid.IntRange(0, 3).Draw(t, label) == 3 }

func drawRule(t *rapid.T) (r randomRule) {
	if sometimes(t, "days") {
		r.weekdays = rapid.SliceOfNDistinct(rapid.SampledFrom(dayNames), 1, 6, rapid.ID).Draw(t, "weekdays")
	}
	if rapid.Bool().Draw(t, "limited") {
		r.most = rapid.IntRange(1, 3).Draw(t, "most")
		r.frame = rapid.SampledFrom([]time.Duration{0, 20 * time.Minute, 5 * time.Hour}).Draw(t, "frame")
	}
	if sometimes(t, "daily") {
		r.perDay = rapid.IntRange(1, 4).Draw(t, "perDay")
	}
	return r
}

func drawRules(t *rapid.T) (set randomRules) {
	for i, event := range events {
		r := drawRule(t)
		r.events, r.extra = []string{event}, object{"eventName": event}
		if rapid.Bool().Draw(t, "window") {
			r.opens, r.shuts = rapid.IntRange(0, 23).Draw(t, "opens"), rapid.IntRange(0, 23).Draw(t, "shuts")
		}
		if r.output = rapid.SampledFrom([]string{"", "x", "y", "z"}).Draw(t, "output"); r.output != "" {
			r.extra["defaultScriptReferenceId"] = r.output
		}
		for _, option := range []struct {
			key   string
			value any
		}{
			{"placement", "balanced"}, {"maxValidityDuration", "2d"}, {"mustFinishInWindow", true}, {"isReschedulable", false},
			{"mergeBy", "payload.shelf"}, {"startWhen", "hour % 3 != 0"}, {"followUps", []object{{"eventName": "c", "lag": "10m"}}},
		} {
			if rapid.IntRange(0, 6).Draw(t, option.key) == 6 && (option.key != "followUps" || i < 2) {
				r.extra[option.key] = option.value
			}
		}
		if r.extra["priority"] = rapid.SampledFrom([]any{0, 0, 5, "payload.shelf"}).Draw(t, "priority"); sometimes(t, "preempt") {
			r.extra["preempt"] = true
		}
		set.rules = append(set.rules, r)
	}
	for i := range rapid.IntRange(0, 2).Draw(t, "constraints") {
		r := drawRule(t)
		r.name, r.events = fmt.Sprint("k", i), rapid.SliceOfNDistinct(rapid.SampledFrom(events), 1, 3, rapid.ID).Draw(t, "events")
		if r.extra = (object{"name": r.name, "events": r.events}); sometimes(t, "soft") {
			r.prefer, r.extra["prefer"] = 3, 3
		}
		set.rules = append(set.rules, r)
	}
	set.routines = sometimes(t, "routines")
	return set
}

func (s randomRules) json() string {
	document := object{"scripts": object{
		"x": object{"duration": "30m", "steps": []object{{"set": "x", "to": "on"}}},
		"y": object{"duration": "1h", "steps": []object{{"set": "y", "to": "on"}, {"wait": "rest"}}, "onInterrupt": "resume"},
		"z": object{"steps": []object{{"set": "z", "to": "on"}}},
	}}
	lists := map[bool][]object{}
	for _, r := range s.rules {
		fields := object{}
		for key, value := range r.extra {
			fields[key] = value
		}
		if r.opens != r.shuts {
			fields["allowedStartTime"], fields["allowedEndTime"] = fmt.Sprint(r.opens, ":00"), fmt.Sprint(r.shuts, ":00")
		}
		if r.weekdays != nil {
			fields["scheduleConstraints"] = object{"allowedDaysOfWeek": r.weekdays}
		}
		if r.most != 0 {
			fields["maxConcurrentTriggers"] = r.most
		}
		if r.frame != 0 {
			fields["allowedConcurrencyTimeframe"] = r.frame.String()
		}
		if r.perDay != 0 {
			fields["maxPerDay"] = r.perDay
		}
		lists[r.name == ""] = append(lists[r.name == ""], fields)
	}
	if document["settings"], document["constraints"] = lists[true], lists[false]; s.routines {
		document["routines"] = object{
			"blocks":    []object{{"id": "floor", "start": "06:00", "eventName": "a", "sequence": []int{1, 2, 3}}},
			"recurring": []object{{"id": "deep", "eventName": "b", "every": "2d"}},
		}
	}
	return string(asJSON(document))
}

func (s randomRules) setting(event string) randomRule { return s.rules[slices.Index(events, event)] }

// serviceDay returns the day whose window holds at.
func (r randomRule) serviceDay(at time.Time) (day time.Time, open bool) {
	day, hour := at.UTC().Truncate(24*time.Hour), at.UTC().Hour()
	switch {
	case r.opens == r.shuts:
		return day, true
	case r.opens < r.shuts:
		return day, r.opens <= hour && hour < r.shuts
	case hour < r.shuts:
		return day.AddDate(0, 0, -1), true
	default:
		return day, hour >= r.opens
	}
}

type randomDependency struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Lag  int    `json:"lag"` // hours
	Max  *int   `json:"max,omitempty"`
}

type randomTrigger struct {
	ID           string             `json:"id"`
	EventName    string             `json:"eventName"`
	Payload      object             `json:"payload"`
	Start        time.Time          `json:"start,omitzero"`
	Duration     string             `json:"duration,omitempty"`
	Dependencies []randomDependency `json:"dependencies,omitempty"`
	Constraints  struct {
		MaxStart time.Time `json:"maxStart,omitzero"`
		Locked   string    `json:"locked,omitempty"`
	} `json:"constraints"`
}

func drawTime(t *rapid.T, now time.Time) time.Time {
	return now.Add(time.Duration(rapid.IntRange(-4, 200).Draw(t, "quarters")) * 15 * time.Minute)
}

func drawTrigger(t *rapid.T, id string, now time.Time, known []string) (x randomTrigger) {
	x.ID, x.EventName, x.Payload = id, rapid.SampledFrom(events).Draw(t, "event"), object{"shelf": rapid.IntRange(0, 3).Draw(t, "shelf")}
	x.Duration = rapid.SampledFrom([]string{"", "0s", "20m", "47m", "3h"}).Draw(t, "duration")
	if sometimes(t, "start") {
		x.Start = drawTime(t, now)
	}
	if sometimes(t, "deadline") {
		x.Constraints.MaxStart = drawTime(t, now).Add(12 * time.Hour)
	}
	if sometimes(t, "locked") {
		x.Constraints.Locked = rapid.SampledFrom(task.LockNames).Draw(t, "lock")
	}
	for len(known) > 0 && len(x.Dependencies) < 2 && rapid.Bool().Draw(t, "depends") {
		d := randomDependency{
			ID:   known[len(known)-1-rapid.IntRange(0, min(len(known)-1, 4)).Draw(t, "on")],
			Type: rapid.SampledFrom([]string{"FS", "FS", "SS", "FF", "SF"}).Draw(t, "type"), Lag: rapid.IntRange(0, 2).Draw(t, "lag"),
		}
		if sometimes(t, "bounded") {
			d.Max = new(rapid.SampledFrom([]int{0, 3, 30}).Draw(t, "max"))
		}
		x.Dependencies = append(x.Dependencies, d)
	}
	return x
}

func drawEdit(t *rapid.T, id string, now time.Time) string {
	command := object{"taskId": id, "command": rapid.SampledFrom([]string{"move", "move", "resize", "reschedule", "cancel",
		"lock"}).Draw(t, "edit")}
	command["start"], command["to"] = drawTime(t, now), drawTime(t, now)
	command["edge"], command["locked"] = rapid.SampledFrom([]string{"start", "end"}).Draw(t, "edge"),
		rapid.SampledFrom(task.LockNames).Draw(t, "lock")
	return string(asJSON(command))
}

func drawSpan(t *rapid.T) time.Duration {
	return rapid.SampledFrom([]time.Duration{time.Second, 7 * time.Minute, 30 * time.Minute, 3 * time.Hour, 26 * time.Hour}).Draw(t, "span")
}
