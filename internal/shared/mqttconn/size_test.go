package mqttconn

import "testing"

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int{
		"131072": 131072, "128KiB": 131072, " 128 kB": 128000, "1MiB": 1 << 20, "2m": 2_000_000,
		"128": 0, "-4096": 0, "1.5MB": 0, "9999999999MiB": 0, "": 0, "large": 0,
	} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %d, %v", text, got, err)
		}
	}
}
