// Package loose reads input as people write it: YAML or JSON in any common
// encoding, and the many spellings of days, times and durations. What is
// ambiguous is refused with its line and the likely fix.
package loose

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the JSON type of a Node.
type Kind uint8

// The kinds of Node.
const (
	Null Kind = iota
	Bool
	Number
	Text
	List
	Map
)

func (k Kind) String() string {
	return [...]string{"nothing", "true or false", "a number", "text", "a list", "an object"}[k]
}

// Node is one value of a document, with the line it stood on.
type Node struct {
	Kind Kind
	Line int    // 0 when unknown
	Key  string // its key in the parent Map
	Text string // a scalar as written; for a Number, valid JSON
	Kids []Node // the entries of a List or Map, in order
}

// Get returns the entry of a Map whose key is key in any spelling, or nil.
// It may be called on nil.
func (n *Node) Get(key string) *Node {
	if n == nil || n.Kind != Map {
		return nil
	}
	for i := range n.Kids {
		if SameKey(n.Kids[i].Key, key) {
			return &n.Kids[i]
		}
	}
	return nil
}

// Given reports whether n is present and not null. It may be called on nil.
func (n *Node) Given() bool { return n != nil && n.Kind != Null }

// Put sets the entry key of a Map and returns it.
func (n *Node) Put(key string, value Node) *Node {
	value.Key = key
	if old := n.Get(key); old != nil {
		*old = value
		return old
	}
	n.Kids = append(n.Kids, value)
	return &n.Kids[len(n.Kids)-1]
}

// Delete removes entries from a Map.
func (n *Node) Delete(keys ...string) {
	n.Kids = slices.DeleteFunc(n.Kids, func(kid Node) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return SameKey(kid.Key, key) })
	})
}

// Clone returns a copy that shares nothing with n.
func (n *Node) Clone() Node {
	c := *n
	c.Kids = slices.Clone(n.Kids)
	for i := range c.Kids {
		c.Kids[i] = c.Kids[i].Clone()
	}
	return c
}

// Value returns n as plain Go values. A whole number keeps its digits: it is
// an int or, if it is too long for that, a json.Number.
func (n *Node) Value() any {
	switch n.Kind {
	case Bool:
		return n.Text == "true"
	case Number:
		return numberOf(n.Text)
	case Text:
		return n.Text
	case List:
		list := make([]any, len(n.Kids))
		for i := range n.Kids {
			list[i] = n.Kids[i].Value()
		}
		return list
	case Map:
		object := make(map[string]any, len(n.Kids))
		for i := range n.Kids {
			object[n.Kids[i].Key] = n.Kids[i].Value()
		}
		return object
	default:
		return nil
	}
}

func numberOf(text string) any {
	digits, fraction, _ := strings.Cut(text, ".")
	if strings.Trim(fraction, "0") == "" && !strings.ContainsAny(digits, "eE") {
		if i, err := strconv.Atoi(digits); err == nil {
			return i
		}
		return json.Number(digits)
	}
	f, _ := strconv.ParseFloat(text, 64) // out of range gives ±Inf, which JSON cannot carry
	f = max(min(f, math.MaxFloat64), -math.MaxFloat64)
	if f > -1<<53 && f < 1<<53 && f == float64(int(f)) {
		return int(f)
	}
	return f
}

// JSON returns n as compact JSON, with keys in their order and numbers as written.
func (n *Node) JSON() []byte { return n.appendJSON(make([]byte, 0, 64)) }

func (n *Node) appendJSON(out []byte) []byte {
	switch n.Kind {
	case Null:
		return append(out, "null"...)
	case Text:
		return AppendQuoted(out, n.Text)
	case List, Map:
		brackets := "[]"
		if n.Kind == Map {
			brackets = "{}"
		}
		out = append(out, brackets[0])
		for i := range n.Kids {
			if i > 0 {
				out = append(out, ',')
			}
			if n.Kind == Map {
				out = append(AppendQuoted(out, n.Kids[i].Key), ':')
			}
			out = n.Kids[i].appendJSON(out)
		}
		return append(out, brackets[1])
	default:
		return append(out, n.Text...)
	}
}

// Encode returns JSON with < and > left readable. It is for the program's own
// types, which always encode.
func Encode(value any) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return out.Bytes()[:out.Len()-1]
}

// AppendQuoted appends text as a JSON string.
func AppendQuoted(out []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return append(out, Encode(text)...)
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

// SameKey reports whether two keys differ only in letter case, "_" and "-".
func SameKey(a, b string) bool {
	for {
		for a != "" && (a[0] == '_' || a[0] == '-') {
			a = a[1:]
		}
		for b != "" && (b[0] == '_' || b[0] == '-') {
			b = b[1:]
		}
		if a == "" || b == "" {
			return a == b
		}
		if lower(a[0]) != lower(b[0]) {
			return false
		}
		a, b = a[1:], b[1:]
	}
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
