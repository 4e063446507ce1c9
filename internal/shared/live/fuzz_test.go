package live

import (
	"encoding/json"
	"testing"
)

// FuzzStateMessage shows that a message either gives values that can be shown, or drops all from its topic and no others.
func FuzzStateMessage(f *testing.F) {
	for _, message := range []string{`{"battery":64,"old":null,"pose":{"x":[1e400,"é"]}}`, "\ufeffdocked\r\n", `{"a":`, "", "12.5"} {
		f.Add([]byte(message), true)
		f.Add([]byte(message), false)
	}
	f.Fuzz(func(t *testing.T, message []byte, named bool) {
		var s State
		for name, earlier := range map[string]string{"": `{"old":1}`, "cart": "ON", "door": "open"} {
			if _, err := s.Apply(ReadUpdate(name, []byte(earlier)), 0); err != nil {
				t.Fatal(err)
			}
		}
		name, key := "", "old"
		if named {
			name, key = "cart", "cart"
		}
		_, err := s.Apply(ReadUpdate(name, message), 1)
		if _, kept := s.Values()[key]; err != nil && (kept || len(s.Values()) != 2 || err.Error() == "") {
			t.Fatalf("%v leaves %v", err, s.Values())
		}
		if _, err := json.Marshal(s.Values()); err != nil || len(s.Values()) > mostKeys {
			t.Fatalf("%d keys, %v", len(s.Values()), err)
		}
	})
}
