package simulate

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
)

// A case has rules, inputs, perhaps a robot file and an until, and under expect:
//
//	decisions, replies, changes  by id: fields of the last such message
//	starts, ends                 by id: when the task started (exactly once; null for never) and was done
//	attempts                     by id: how often it started
//	states, items                by id: its last state; payload.item when it started
//	pins                         every change of an output
//	refused                      text in the error of rules that do not load
type testCase struct {
	Name   string
	Rules  json.RawMessage
	Robot  json.RawMessage
	Inputs []json.RawMessage
	Until  time.Time
	Expect map[string]any
}

func TestCases(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.yaml")
	if len(files) == 0 {
		t.Fatal("no case files")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		root, err := loose.Parse(data, loose.Limits{Bytes: 1 << 20, Depth: 32})
		var cases []testCase
		if err == nil {
			err = json.Unmarshal(root.JSON(), &cases)
		}
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		for _, c := range cases {
			t.Run(strings.TrimSuffix(filepath.Base(file), ".yaml")+"/"+c.Name, c.run)
		}
	}
}

func (c testCase) run(t *testing.T) {
	set, err := rules.Parse(c.Rules)
	if text, refused := c.Expect["refused"].(string); refused {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Fatalf("want a refusal that names %q, got %v", text, err)
		}
		return
	} else if err != nil {
		t.Fatal(err)
	}
	seen := c.observe(t, set.Zone)
	for part, want := range c.Expect {
		if _, known := seen[part]; !known {
			t.Fatalf("expect has no part %q", part)
		}
		byID, isMap := want.(map[string]any)
		if !isMap && !matches(want, seen[part]) {
			t.Errorf("%s:\nwant %v\n got %v", part, want, seen[part])
		}
		for id, want := range byID {
			if got := seen[part].(map[string]any)[id]; !matches(want, got) {
				t.Errorf("%s[%s]:\nwant %v\n got %v", part, id, want, got)
			}
		}
	}
}

func (c testCase) observe(t *testing.T, zone *time.Location) map[string]any {
	s := Scenario{Rules: c.Rules, Robot: &robotfile.File{}, Until: c.Until}
	var lines []byte
	for _, input := range c.Inputs {
		lines = append(append(lines, input...), '\n')
	}
	var err error
	if s.Inputs, err = ReadInputs(lines, zone); err != nil {
		t.Fatal(err)
	}
	if c.Robot != nil {
		if s.Robot, err = robotfile.Parse(c.Robot, ""); err != nil {
			t.Fatal(err)
		}
	}
	s.Robot.RobotID, s.From = "42", s.Inputs[0].At
	seen, pins := map[string]any{}, []any{}
	for _, part := range []string{"decisions", "replies", "changes", "starts", "ends", "attempts", "states", "items"} {
		seen[part] = map[string]any{}
	}
	of := func(part string) map[string]any { return seen[part].(map[string]any) }
	_, err = Run(s, func(e timeline.Event) {
		var line map[string]any
		if err := json.Unmarshal(e.JSON(zone), &line); err != nil {
			t.Fatal(err)
		}
		switch id, _ := line["id"].(string); line["type"] {
		case "decision":
			of("decisions")[id] = line
		case "reply":
			of("replies")[id] = line
		case "pin":
			pins = append(pins, []any{line["name"], line["on"], line["at"]})
		case "task":
			if of("changes")[id], of("states")[id] = line, line["state"]; line["state"] == "done" {
				of("ends")[id] = line["at"]
			} else if line["state"] == "started" {
				payload, _ := line["payload"].(map[string]any)
				before, _ := of("attempts")[id].(float64)
				if of("starts")[id], of("attempts")[id], of("items")[id] = line["at"], before+1, payload["item"]; before > 0 {
					of("starts")[id] = "more than once"
				}
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	seen["pins"] = pins
	return seen
}

// matches compares times as instants, takes a subset of an object, and reads "~text" as "holds text".
func matches(want, got any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for key, value := range want {
			ok = ok && matches(value, object[key])
		}
		return ok
	case []any:
		list, ok := got.([]any)
		ok = ok && len(list) == len(want)
		for i := 0; ok && i < len(want); i++ {
			ok = matches(want[i], list[i])
		}
		return ok
	case string:
		text, _ := got.(string)
		if part, ok := strings.CutPrefix(want, "~"); ok {
			return strings.Contains(text, part)
		}
		a, errA := time.Parse(time.RFC3339, want)
		b, errB := time.Parse(time.RFC3339, text)
		return want == text || errA == nil && errB == nil && a.Equal(b)
	default:
		return want == got
	}
}
