package plan

// ring keeps the latest records by id. A new record takes the key of the oldest,
// so the store holds a fixed number of keys and needs no deletions. Nothing here
// depends on the clock, which may be wrong.
type ring struct {
	prefix byte
	size   int64
	next   int64
	slots  []string
	byID   map[string]int32
}

func newRing(prefix byte, size int64) ring {
	return ring{prefix: prefix, size: size, byID: map[string]int32{}}
}

// openRecord returns a record's ordinal and id, and a codec for the rest.
func openRecord(record string) (ordinal int64, id string, rest codec) {
	rest = codec{reading: true, in: record}
	rest.numbers(&ordinal)
	rest.texts(&id)
	return ordinal, id, rest
}

func (r *ring) get(id string) (rest codec, ok bool) {
	slot, ok := r.byID[id]
	if ok {
		_, _, rest = openRecord(r.slots[slot])
	}
	return rest, ok
}

// header starts the record with that ordinal.
func header(ordinal int64, id string) codec {
	c := codec{out: make([]byte, 0, 96)}
	c.numbers(&ordinal)
	c.texts(&id)
	return c
}

// put takes in a record that begins with a header, and returns it for storing.
func (r *ring) put(value []byte) Record {
	record := string(value)
	ordinal, id, _ := openRecord(record)
	slot := int32(ordinal % r.size)
	for int(slot) >= len(r.slots) {
		r.slots = append(r.slots, "")
	}
	if old := r.slots[slot]; old != "" {
		if _, oldID, _ := openRecord(old); r.byID[oldID] == slot {
			delete(r.byID, oldID)
		}
	}
	r.slots[slot], r.next = record, max(r.next, ordinal+1)
	newest := true
	if other, twice := r.byID[id]; twice {
		otherOrdinal, _, _ := openRecord(r.slots[other])
		newest = otherOrdinal < ordinal
	}
	if newest {
		r.byID[id] = slot
	}
	return Record{Key: numberedKey(r.prefix, int64(slot)), Value: value}
}

func (r *ring) restore(value []byte) error {
	if ordinal, _, rest := openRecord(string(value)); rest.damaged || ordinal < 0 {
		return errDamaged
	}
	r.put(value)
	return nil
}
