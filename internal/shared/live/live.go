// Package live holds what other programs last reported, which expressions see as state.
//
// No value outlasts a later message on its topic that could not be read: the
// sender may have been trying to take it back.
package live

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Limits bound a trigger, a state message and a source's message.
var Limits = loose.Limits{Bytes: 64 << 10, Depth: 32}

// UnknownAge is that of a message which waited for a robot that was off. It is more than any maximum age.
const UnknownAge = 100 * 365 * 24 * time.Hour

// Options say how one of the robot's stateTopics is treated.
type Options struct {
	// QoS is 1 if the broker is to keep its messages through an outage.
	QoS byte
	// Merge keeps the members of an object that a message leaves out.
	Merge bool
	// MaxAge is how long its values last, or Never. With 0, that of the State holds.
	MaxAge time.Duration
}

// Never is the MaxAge of values that do not lapse.
const Never time.Duration = -1

func (o Options) maxAgeOr(fallback time.Duration) time.Duration {
	return max(cmp.Or(o.MaxAge, fallback), 0)
}

// Read reads another program's message: JSON, or else a bare word or line, which is text.
func Read(data []byte) (any, error) {
	root, err := loose.ParseJSON(data, Limits)
	if err == nil {
		return root.Value(), nil
	}
	line := string(bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff"))))
	switch {
	case line == "":
		return nil, errors.New("the message is empty")
	case len(data) > Limits.Bytes, strings.ContainsAny(line[:1], `{["`):
		return nil, err
	case !utf8.ValidString(line), strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }):
		return nil, errors.New("the message is neither JSON nor one line of text")
	default:
		return line, nil
	}
}

// Update is one state message, read.
type Update struct {
	// Err says why the message could not be read.
	Err     error
	Options Options
	// Age is how long it may have waited at the broker. Retained marks the broker's last message, whose age is unknown.
	Age      time.Duration
	Retained bool

	name   string
	values map[string]any // nil removes a key
}

// ReadUpdate reads a message on one of the robot's stateTopics, which becomes
// state.name. Without a name it is an object, to be merged key by key.
func ReadUpdate(name string, data []byte) Update {
	if name != "" {
		value, err := Read(data)
		return Update{Err: err, name: name, values: map[string]any{name: value}}
	}
	root, err := loose.ParseJSON(data, Limits)
	values, isObject := root.Value().(map[string]any)
	if err == nil && !isObject {
		err = errors.New(`state must be an object such as {"battery": 64}`)
	}
	return Update{Err: err, values: values}
}

// Memory estimates the bytes that the message's values take.
func (u Update) Memory() int { return memoryOf(u.values) }

// News is a State just after it has taken in a message.
type News struct {
	State State
	// Keys are those that the message set or dropped.
	Keys []string
	// At is when the message came, on the State's clock. Age is that of the Update.
	At, Age time.Duration
}

// AsSent returns the values as they were when a message that waited was sent, or nil if it did not wait.
// That is for what must not miss an answer only because it has lapsed on the way.
func (n *News) AsSent() map[string]any {
	if n.Age == 0 {
		return nil
	}
	return n.State.ValuesAt(n.At - n.Age)
}
