package plan

import (
	"encoding/binary"
	"errors"
)

// codec writes or reads a record. One function describes both directions, so
// they cannot drift apart. The order of fields is the stored format: add new
// ones at the end, and raise the store's format version.
type codec struct {
	reading bool
	out     []byte
	in      string
	damaged bool
}

var errDamaged = errors.New("its content is damaged")

func (c *codec) err() error {
	if c.damaged {
		return errDamaged
	}
	return nil
}

func number[T ~int | ~int32 | ~int64 | ~uint8](c *codec, v *T) {
	if !c.reading {
		c.out = binary.AppendVarint(c.out, int64(*v))
		return
	}
	n, size := binary.Varint([]byte(c.in[:min(len(c.in), binary.MaxVarintLen64)]))
	if size <= 0 {
		c.damaged = true
		return
	}
	*v, c.in = T(n), c.in[size:]
}

func (c *codec) numbers(values ...*int64) {
	for _, v := range values {
		number(c, v)
	}
}

// length codes a count of things that each take at least a byte.
func (c *codec) length(n int) int {
	if number(c, &n); c.reading && (c.damaged || n < 0 || n > len(c.in)) {
		c.damaged = true
		return 0
	}
	return n
}

func (c *codec) texts(values ...*string) {
	for _, v := range values {
		if n := c.length(len(*v)); c.reading {
			*v, c.in = c.in[:n], c.in[n:]
		} else {
			c.out = append(c.out, *v...)
		}
	}
}

func (c *codec) flags(values ...*bool) {
	var bits int
	for i, v := range values {
		if *v {
			bits |= 1 << i
		}
	}
	number(c, &bits)
	for i, v := range values {
		*v = bits&(1<<i) != 0
	}
}

func (c *codec) reason(r *Reason) { c.texts(&r.Code, &r.Message, &r.Constraint, &r.TaskID) }

func list[T any](c *codec, items *[]T, code func(*T)) {
	if n := c.length(len(*items)); c.reading && n > 0 {
		*items = make([]T, n)
	}
	for i := range *items {
		code(&(*items)[i])
	}
}

func optional[T any](c *codec, item **T, code func(*T)) {
	present := *item != nil
	if c.flags(&present); present && c.reading {
		*item = new(T)
	}
	if present {
		code(*item)
	}
}

func (t *task) code(c *codec) {
	c.texts(&t.id, &t.event, &t.payload, &t.script, &t.mergeKey)
	c.numbers(&t.arrival, &t.arrived, &t.occurred, &t.asked, &t.ownDuration, &t.start, &t.duration)
	c.flags(&t.byHand, &t.followUp, &t.undated, &t.unchecked, &t.placed, &t.missed, &t.mayRetry, &t.behind)
	number(c, &t.phase)
	number(c, &t.lock)
	number(c, &t.day)
	number(c, &t.attempts)
	number(c, &t.retries)
	t.first.code(c)
	// The reason is mostly that of the decision, and is then stored once.
	asFirst := !c.reading && t.reason == t.first.reason
	if c.flags(&asFirst); asFirst {
		t.reason = t.first.reason
	} else {
		c.reason(&t.reason)
	}
	list(c, &t.violations, c.reason)
	list(c, &t.outputs, func(name *string) { c.texts(name) })
	list(c, &t.deps, func(d *dependency) {
		c.texts(&d.id, &d.kind)
		c.numbers(&d.least, &d.most, &d.anchor)
		c.damaged = c.damaged || len(d.kind) != 2
	})
	optional(c, &t.bounds, func(b *bounds) {
		c.numbers(&b.minStart, &b.maxStart, &b.minEnd, &b.maxEnd, &b.minDuration, &b.maxDuration)
	})
	optional(c, &t.routine, func(o *occurrence) {
		c.texts(&o.chore)
		c.numbers(&o.due, &o.lapses, &o.duration)
		number(c, &o.generation)
		c.flags(&o.recurring)
	})
	c.damaged = c.damaged || t.phase >= ended || int(t.lock) >= len(lockNames)
}
