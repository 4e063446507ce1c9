// Package history remembers what is over: the versions of the rules, the tasks
// that have ended, and the replies that were given. Each memory has a bound that
// does not depend on the clock, which may be wrong.
package history

import (
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
)

type millis = int64

// ring keeps the latest records by id. A new record takes the key of the oldest,
// so the store holds a fixed number of keys and needs no deletions.
type ring struct {
	kind    byte
	size    int64
	next    int64
	slots   []string
	byID    map[string]int32
	unsaved []work.Record
}

func newRing(kind byte, size int64) ring {
	return ring{kind: kind, size: size, byID: map[string]int32{}}
}

// header starts the record with that ordinal.
func header(ordinal int64, id string) codec.Codec {
	c := codec.Writer(96)
	c.Numbers(&ordinal)
	c.Texts(&id)
	return c
}

// openRecord returns a record's ordinal and id, and a codec for the rest.
func openRecord(record string) (ordinal int64, id string, rest codec.Codec) {
	rest = codec.Reader(record)
	rest.Numbers(&ordinal)
	rest.Texts(&id)
	return ordinal, id, rest
}

func (r *ring) get(id string) (rest codec.Codec, ok bool) {
	slot, ok := r.byID[id]
	if ok {
		_, _, rest = openRecord(r.slots[slot])
	}
	return rest, ok
}

// put takes in a record that begins with a header, to be stored.
func (r *ring) put(value []byte) {
	r.unsaved = append(r.unsaved, work.Record{Key: codec.Key(r.kind, int64(r.index(value))), Value: value})
}

func (r *ring) index(value []byte) (slot int32) {
	record := string(value)
	ordinal, id, _ := openRecord(record)
	slot = int32(ordinal % r.size)
	for int(slot) >= len(r.slots) {
		r.slots = append(r.slots, "")
	}
	if old := r.slots[slot]; old != "" {
		if _, oldID, _ := openRecord(old); r.byID[oldID] == slot {
			delete(r.byID, oldID)
		}
	}
	r.slots[slot], r.next = record, max(r.next, ordinal+1)
	if other, twice := r.byID[id]; twice {
		if otherOrdinal, _, _ := openRecord(r.slots[other]); otherOrdinal >= ordinal {
			return slot
		}
	}
	r.byID[id] = slot
	return slot
}

// Restore reads one record.
func (r *ring) Restore(value []byte) error {
	if ordinal, _, rest := openRecord(string(value)); rest.Err() != nil || ordinal < 0 {
		return codec.ErrDamaged
	}
	r.index(value)
	return nil
}

// Changes appends the records that have changed since the last call.
func (r *ring) Changes(out []work.Record) []work.Record {
	out = append(out, r.unsaved...)
	clear(r.unsaved)
	r.unsaved = r.unsaved[:0]
	return out
}
