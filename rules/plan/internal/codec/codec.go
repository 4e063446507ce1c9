// Package codec is what the parts' stored forms are written with.
package codec

import (
	"encoding/binary"
	"errors"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Codec writes or reads a record. One function describes both directions, so
// they cannot drift apart. The order of fields is the stored format: add new
// ones at the end, behind More.
type Codec struct {
	reading bool
	out     []byte
	in      string
	damaged bool
}

// ErrDamaged is the error of a record that cannot be read.
var ErrDamaged = errors.New("its content is damaged")

// Writer returns a Codec with room for size bytes.
func Writer(size int) Codec { return Codec{out: make([]byte, 0, size)} }

// Reader returns a Codec that reads record. The texts that it gives are slices of it.
func Reader(record string) Codec { return Codec{reading: true, in: record} }

// Reading reports the direction.
func (c *Codec) Reading() bool { return c.reading }

// Bytes returns what was written.
func (c *Codec) Bytes() []byte { return c.out }

// Rest returns what is yet to be read.
func (c *Codec) Rest() string { return c.in }

// More reports whether further fields follow. A record of an earlier format ends before them.
func (c *Codec) More() bool { return !c.reading || c.in != "" }

// Require marks the record as damaged unless ok.
func (c *Codec) Require(ok bool) { c.damaged = c.damaged || !ok }

// Err returns ErrDamaged or nil.
func (c *Codec) Err() error {
	if c.damaged {
		return ErrDamaged
	}
	return nil
}

// number returns what was read, or else v.
func (c *Codec) number(v int64) int64 {
	if !c.reading {
		c.out = binary.AppendVarint(c.out, v)
		return v
	}
	n, size := binary.Varint([]byte(c.in[:min(len(c.in), binary.MaxVarintLen64)]))
	if size <= 0 {
		c.damaged = true
		return v
	}
	c.in = c.in[size:]
	return n
}

// Number codes a whole number.
func Number[T ~int | ~int32 | ~int64 | ~uint8](c *Codec, v *T) { *v = T(c.number(int64(*v))) }

// Numbers codes each of values.
func (c *Codec) Numbers(values ...*int64) {
	for _, v := range values {
		*v = c.number(*v)
	}
}

// length codes a count of things that each take at least a byte.
func (c *Codec) length(n int) int {
	n = int(c.number(int64(n)))
	if c.reading && (c.damaged || n < 0 || n > len(c.in)) {
		c.damaged = true
		return 0
	}
	return n
}

// Texts codes each of values.
func (c *Codec) Texts(values ...*string) {
	for _, v := range values {
		if n := c.length(len(*v)); c.reading {
			*v, c.in = c.in[:n], c.in[n:]
		} else {
			c.out = append(c.out, *v...)
		}
	}
}

// Flags codes values as one number.
func (c *Codec) Flags(values ...*bool) {
	var set int64
	for i, v := range values {
		if *v {
			set |= 1 << i
		}
	}
	set = c.number(set)
	for i, v := range values {
		*v = set&(1<<i) != 0
	}
}

// Reason codes r.
func (c *Codec) Reason(r *work.Reason) { c.Texts(&r.Code, &r.Message, &r.Constraint, &r.TaskID) }

// List codes a length, and each item with code.
func List[T any](c *Codec, items *[]T, code func(*T)) {
	if n := c.length(len(*items)); c.reading && n > 0 {
		*items = make([]T, n)
	}
	for i := range *items {
		code(&(*items)[i])
	}
}

// Optional codes whether item is there, and then the item with code.
func Optional[T any](c *Codec, item **T, code func(*T)) {
	present := *item != nil
	c.Flags(&present)
	if present && c.reading {
		*item = new(T)
	}
	if present {
		code(*item)
	}
}
