package live

import (
	"fmt"
	"runtime"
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
	at, ok := s.NextLapse()
	s.Lapse(at - 1)
	if !ok || at != time.Hour+time.Minute || len(s.Values()) != 2 {
		t.Fatal(at, ok, s.Values())
	}
	s.Lapse(at)
	if !cmp.Equal(s.Values(), map[string]any{"b": 3}) {
		t.Fatal(s.Values())
	}
}

func TestARetainedMessageTakesBackOnlyTheMergedMembersThatItContradicts(t *testing.T) {
	var s State
	for i, message := range []string{`{"speed":3,"temp":20,"mode":"auto"}`, `{"speed":3,"temp":25,"new":1}`} {
		u := ReadUpdate("fan", []byte(message))
		u.Options, u.Retained = Options{Merge: true, MaxAge: time.Minute}, i == 1
		_, _ = s.Apply(u, 0)
	}
	if want := map[string]any{"speed": 3, "mode": "auto"}; !cmp.Equal(s.Values()["fan"], want) {
		t.Fatal(s.Values())
	}
}

func TestLapsedValuesGiveUpTheirRoom(t *testing.T) {
	s := State{MaxAge: time.Second}
	for i := range 3 * mostKeys {
		_, err := s.Apply(ReadUpdate("", fmt.Appendf(nil, `{"k%d":1}`, i)), time.Duration(i)*time.Second)
		if err != nil || s.Len() > mostKeys {
			t.Fatal(i, err, s.Len())
		}
	}
}

func TestStateOfAnyShapeIsRefusedBeforeItTakesTooMuchMemory(t *testing.T) {
	liveHeap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	nine := `{"a":1,"b":1,"c":1,"d":1,"e":1,"f":1,"g":1,"h":1,"i":1}`
	long := `"` + strings.Repeat("x", 60_000) + `"`
	for _, item := range []string{`{"a":1}`, `{}`, `[[]]`, `1.5`, `"x"`, `null`, nine, long} {
		var s State
		list, before := "["+strings.Repeat(item+",", 64_000/(len(item)+1)-1)+item+"]", liveHeap()
		for i := 0; ; i++ {
			full := s
			_, err := s.Apply(ReadUpdate("", fmt.Appendf(nil, `{"k%d":%s}`, i, list)), 0)
			if err == nil {
				continue
			}
			took := liveHeap() - before
			if !strings.Contains(err.Error(), "too large") || took > mostMemory*3/2 || took < mostMemory/4 || full.Len() != i {
				t.Errorf("%.20s: %d keys took %d bytes: %v", item, i, took, err)
			}
			break
		}
	}
}
