package plan

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"
	"time"
)

// livedIn returns an engine whose store holds every kind of record.
func livedIn(t fataler) *rig {
	r := newRig(t, Config{}, fuzzRules)
	r.pass(9 * time.Hour)
	r.trigger(`{"id":"t","eventName":"a","duration":"1h","payload":{"k":1}}`)
	r.trigger(`{"id":"u","eventName":"b","start":"2026-10-06","dependencies":["t"],"constraints":{"locked":"start"}}`)
	r.must(`{"id":"c","command":"pin","version":1,"label":"first"}`)
	return r
}

// FuzzStoredRecord changes one record. The engine must refuse the store, or work on it without a panic.
func FuzzStoredRecord(f *testing.F) {
	whole := livedIn(f)
	keys := slices.Sorted(maps.Keys(whole.store))
	for i, key := range keys {
		f.Add(uint8(i), whole.store[key])
	}
	f.Fuzz(func(t *testing.T, which uint8, value []byte) {
		r := &rig{t: t, engine: New(Config{}), now: whole.now, store: maps.Clone(whole.store)}
		r.store[keys[int(which)%len(keys)]] = value
		if err := r.engine.Restore(r.scan); err != nil {
			if pending := r.plan(); len(pending) > 0 {
				t.Fatalf("%v leaves %v", err, pending)
			}
			return
		}
		r.engine.Boot(r.now, nil)
		r.carryOut()
		for _, name := range []string{"plan", "history", "generations", "constraints"} {
			r.command(`{"command":%q,"from":"2026-10-01"}`, name)
		}
		r.trigger(`{"id":"t","eventName":"a"}`)
		r.pass(24 * time.Hour)
	})
}

// FuzzPlanCursor shows that a cursor is refused, or leads through pages that end and hold no task twice.
func FuzzPlanCursor(f *testing.F) {
	const page = `{"command":"plan","from":"2026-10-01","limit":3,"cursor":%s}`
	r := livedIn(f)
	f.Add(r.must(page, `""`).Get("next").Str)
	f.Add("-9223372036854775808.0.1")
	f.Fuzz(func(t *testing.T, cursor string) {
		r.t = t
		quoted, _ := json.Marshal(cursor) // text always can be
		if !r.command(page, quoted).OK {
			return
		}
		seen := map[string]bool{}
		for next := string(quoted); next != ""; {
			result := r.must(page, next)
			if next = result.Get("next").Raw; next != "" && result.Get("tasks.#").Int() == 0 {
				t.Fatalf("an empty page has a next: %s", result)
			}
			for _, id := range result.Get("tasks.#.id").Array() {
				if seen[id.Str] {
					t.Fatalf("%s comes twice", id)
				}
				seen[id.Str] = true
			}
		}
	})
}
