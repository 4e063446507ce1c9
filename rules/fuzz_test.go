package rules

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

// FuzzExpression shows that whatever compiles gives JSON or an error in words, never one of Go's own.
func FuzzExpression(f *testing.F) {
	set := mustParse(f, jobRules)
	for _, source := range []string{
		`ours && lift.status != "done"`, `let n = count(payload.a, # > 1); n in 1..2 ? payload.a[1:] : merge(payload, {b: task.run})`,
		`daysSince(payload.d) % 14 == 0 || any(payload.a, any(payload.a, # == "2"))`, `robotId == payload?.id && max(payload.a) / 0 > 1`,
	} {
		f.Add(source, `{"a":[1,"2",null],"d":"2026-01-01"}`)
	}
	f.Fuzz(func(t *testing.T, source, payload string) {
		facts := &Facts{Now: time.Date(2026, 10, 5, 8, 0, 0, 0, time.UTC), RobotID: "42"}
		_ = json.Unmarshal([]byte(payload), &facts.Payload) // no payload will do too
		for _, field := range []string{"waitUntil", "payloadExpr", "mergeBy"} {
			x, err := set.Compile(field, source)
			if err == nil {
				var value []byte
				if value, err = x.JSON(facts); err == nil && !json.Valid(value) {
					t.Fatalf("%s gives %s", x, value)
				}
			}
			if err != nil && strings.Contains(err.Error(), "nil pointer dereference") {
				t.Fatal(err)
			}
		}
	})
}

func FuzzSource(f *testing.F) {
	sources := mustParse(f, jobRules).Sources
	f.Add("shelves/A1/level", []byte(`{"percent":15,"eventId":"e"}`))
	f.Add("doors/1", []byte("ON"))
	f.Fuzz(func(t *testing.T, topic string, message []byte) {
		for _, source := range sources {
			trigger, err := source.Trigger(topic, message, "42", nil)
			var read struct {
				EventName string
				Payload   map[string]json.RawMessage
			}
			isTrigger := json.Unmarshal(trigger, &read) == nil && read.EventName == source.EventName && read.Payload != nil
			if trigger != nil && (err != nil || !isTrigger) {
				t.Fatalf("%s, %v", trigger, err)
			}
		}
	})
}
