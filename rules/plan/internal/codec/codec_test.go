package codec

import (
	"reflect"
	"testing"
)

type sample struct {
	name  string
	count int64
	on    bool
	tags  []string
	later int64
}

func (s *sample) code(c *Codec, withLater bool) {
	c.Texts(&s.name)
	c.Numbers(&s.count)
	c.Flags(&s.on)
	if List(c, &s.tags, func(tag *string) { c.Texts(tag) }); withLater && c.More() {
		c.Numbers(&s.later)
	}
}

func TestARecordReadsBackWholeOrAsDamaged(t *testing.T) {
	want, w := sample{"é", -1 << 40, true, []string{"", "b"}, 7}, Writer(0)
	want.code(&w, false)
	record := string(w.Bytes())
	for size := range len(record) + 1 {
		var got sample
		r := Reader(record[:size])
		if got.code(&r, true); (r.Err() == nil) != (size == len(record)) {
			t.Errorf("%d of %d bytes: %v", size, len(record), r.Err())
		}
		if got.later = 7; size == len(record) && !reflect.DeepEqual(got, want) {
			t.Errorf("a record without the later field gives %+v", got)
		}
	}
}

func TestKeysSortByTheirNumber(t *testing.T) {
	n, rest, ok := SplitKey(Key(Starts, 256) + "event")
	if Key(Starts, 255) >= Key(Starts, 256) || n != 256 || rest != "event" || !ok {
		t.Error(n, rest, ok)
	}
}
