package live

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestWhatATopicsMessageBecomes(t *testing.T) {
	for message, want := range map[string]any{
		"docked": "docked", "ON\r\n": "ON", "\ufeffout of water": "out of water", "007": "007", "12:30": "12:30",
		`{"a":NaN,"b":[-Infinity,nan],"c":"NaN"}`: map[string]any{"a": nil, "b": []any{nil, nil}, "c": "NaN"},
		"true": true, `"96"`: "96", "96.5": 96.5, `{"shut":true}`: map[string]any{"shut": true},
	} {
		if got, err := Read([]byte(message)); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%q gives %#v, %v; want %#v", message, got, err, want)
		}
	}
}

func TestAMessageThatCannotBeReadDropsAllThatCameFromItsTopic(t *testing.T) {
	for _, broken := range []string{"", " \n", `{"shut":false,"temp":ovf}`, `[1,`, `"cut`, "a\nb", "\xff\x00",
		strings.Repeat("x", 70_000)} {
		for name, want := range map[string]map[string]any{
			"door": {"mode": "auto", "lift": "up"},
			"":     {"door": "shut", "lift": "up"},
		} {
			var s State
			for name, message := range map[string]string{"": `{"mode":"auto"}`, "door": "shut", "lift": "up"} {
				if _, err := s.Apply(ReadUpdate(name, []byte(message)), 0); err != nil {
					t.Fatal(err)
				}
			}
			if keys, err := s.Apply(ReadUpdate(name, []byte(broken)), 0); err == nil || len(keys) != 1 || !cmp.Equal(s.Values(), want) {
				t.Errorf("%.20q on %q leaves %v, dropping %v: %v", broken, name, s.Values(), keys, err)
			}
		}
	}
}

func TestAMessageWithTooManyKeysLeavesNoOldValue(t *testing.T) {
	var s State
	_, _ = s.Apply(ReadUpdate("", []byte(`{"battery":96}`)), 0)
	message := `{"battery":3`
	for i := range mostKeys {
		message += fmt.Sprintf(`,"k%d":1`, i)
	}
	if _, err := s.Apply(ReadUpdate("", []byte(message+"}")), 0); err == nil || len(s.Values()) != 0 {
		t.Fatal(err, s.Values())
	}
}

func TestValuesLapseByAgeAndNotByAStepOfTheClock(t *testing.T) {
	s := State{MaxAge: time.Minute}
	_, _ = s.Apply(ReadUpdate("", []byte(`{"a":1,"b":2}`)), 0)
	_, _ = s.Apply(ReadUpdate("", []byte(`{"b":3}`)), time.Second)
	s.Shift(time.Hour)
	if at, ok := s.NextLapse(); !ok || at != time.Hour+time.Minute || s.Lapse(at-1) != nil || !cmp.Equal(s.Lapse(at), []string{"a"}) {
		t.Fatal(at, ok, s.Values())
	}
}
