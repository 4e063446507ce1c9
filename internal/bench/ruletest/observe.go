package ruletest

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// parts are what a test can expect; docs/testing.md says what each holds.
var parts = map[string]struct {
	byID bool
	none any // what stands for an id that never came up
}{
	"decisions": {true, nil}, "replies": {true, nil}, "changes": {true, nil}, "states": {true, nil}, "reasons": {true, nil},
	"starts": {true, nil}, "ends": {true, nil}, "items": {true, nil}, "attempts": {true, 0}, "runs": {true, []any{}},
	"payloads": {true, []any{}}, "by": {true, []any{}},
	"pins": {false, []any{}}, "levels": {false, []any{}}, "publishes": {false, []any{}},
}

// observer sorts what simulate --json would print into those parts.
type observer struct {
	zone   *time.Location
	seen   map[[2]string]any // by part and id
	isOn   map[string]bool
	levels map[string]float64
}

func (o *observer) get(part, id string) any {
	if value, ok := o.seen[[2]string{part, id}]; ok {
		return value
	}
	return parts[part].none
}

func (o *observer) set(part, id string, value any) { o.seen[[2]string{part, id}] = value }

func (o *observer) add(part, id string, value any) {
	o.set(part, id, append(o.get(part, id).([]any), value))
}

func (o *observer) see(e timeline.Event) {
	if e.RepeatsSite() {
		return
	}
	root, _ := loose.ParseJSON(e.JSON(o.zone), loose.Limits{Bytes: math.MaxInt, Depth: 1000})
	line, _ := root.Value().(map[string]any)
	switch id, _ := line["id"].(string); line["type"] {
	case "decision":
		o.set("decisions", id, line)
	case "reply":
		o.set("replies", id, line)
	case "task":
		o.seeTask(id, line)
	case "publish":
		o.add("publishes", "", []any{line["topic"], line["payload"], line["at"]})
	case "pin":
		o.seePin(e, line)
	}
}

func (o *observer) seePin(e timeline.Event, line map[string]any) {
	if e.Robot != "" {
		e.Name = e.Robot + "/" + e.Name
	}
	if o.isOn[e.Name] != e.On {
		o.isOn[e.Name] = e.On
		o.add("pins", "", []any{e.Name, e.On, line["at"]})
	}
	if e.Level != nil && o.levels[e.Name] != *e.Level {
		o.levels[e.Name] = *e.Level
		o.add("levels", "", []any{e.Name, line["level"], line["at"]})
	}
}

func (o *observer) seeTask(id string, line map[string]any) {
	reason, _ := line["reason"].(map[string]any)
	o.set("changes", id, line)
	o.set("states", id, line["state"])
	o.set("reasons", id, reason["code"])
	switch line["state"] {
	case "done":
		o.set("ends", id, line["at"])
	case "started":
		payload, _ := line["payload"].(map[string]any)
		event, _ := line["eventName"].(string)
		attempts := o.get("attempts", id).(int) + 1
		o.set("attempts", id, attempts)
		o.set("items", id, payload["item"])
		o.add("runs", id, line["at"])
		o.add("by", id, cmp.Or(line["robotId"], line["robot"]))
		o.add("payloads", event, line["payload"])
		o.set("starts", id, line["at"])
		if attempts > 1 {
			o.set("starts", id, "more than once")
		}
	}
}

// meets reports whether what happened is as expected. Null also stands for no starts at all.
func (o *observer) meets(x expectation) bool {
	_, happened := o.seen[[2]string{x.part, x.id}]
	return !happened && !x.want.Given() || o.matches(x.want.Value(), o.get(x.part, x.id))
}

// matches takes a subset of an object, compares times as instants, and reads "~text" as "holds text".
func (o *observer) matches(want, got any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for key, value := range want {
			ok = ok && o.matches(value, object[key])
		}
		return ok
	case []any:
		list, ok := got.([]any)
		ok = ok && len(list) == len(want)
		for i := 0; ok && i < len(want); i++ {
			ok = o.matches(want[i], list[i])
		}
		return ok
	case string:
		text, ok := got.(string)
		part, isPart := strings.CutPrefix(want, "~")
		return ok && (want == text || isPart && strings.Contains(text, part) || o.sameInstant(want, text))
	default:
		return want == got
	}
}

func (o *observer) sameInstant(want, got string) bool {
	instant, err := time.Parse(time.RFC3339, got)
	if err != nil {
		return false
	}
	wanted, err := loose.ParseTime(want, o.zone)
	return err == nil && wanted.Equal(instant)
}
