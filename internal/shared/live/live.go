// Package live holds what other programs last reported, which expressions see as state.
//
// No value outlasts a later message on its topic that could not be read: the
// sender may have been trying to take it back.
package live

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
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

const mostKeys = 256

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

// Update is one state message, read. It is never changed, so several States may take it.
type Update struct {
	// Err says why the message could not be read.
	Err    error
	name   string
	values map[string]any // nil removes a key
}

// ReadUpdate reads a message on one of the robot's stateTopics, which becomes
// state.name. Without a name it is an object, to be merged key by key.
func ReadUpdate(name string, data []byte) Update {
	if name != "" {
		value, err := Read(data)
		return Update{err, name, map[string]any{name: value}}
	}
	root, err := loose.ParseJSON(data, Limits)
	values, isObject := root.Value().(map[string]any)
	if err == nil && !isObject {
		err = errors.New(`state must be an object such as {"battery": 64}`)
	}
	return Update{Err: err, values: values}
}

// State is the values by key. The zero value is empty, and keeps them for good.
type State struct {
	// MaxAge is how long a value lasts; 0 is for good.
	MaxAge time.Duration

	values  map[string]any
	origins map[string]origin
}

type origin struct {
	name string        // of the topic
	at   time.Duration // on whichever clock the caller passes
}

// Values returns the state itself. The caller must not change it. A value in it
// is replaced, never changed.
func (s *State) Values() map[string]any {
	if s.values == nil {
		s.values, s.origins = map[string]any{}, map[string]origin{}
	}
	return s.values
}

// Apply takes in a message, and returns the keys that it set or dropped. With an
// error, every value that came from its topic is dropped.
func (s *State) Apply(u Update, now time.Duration) (keys []string, err error) {
	count := len(s.Values())
	for key, value := range u.values {
		if _, known := s.values[key]; !known && value != nil {
			count++
		}
	}
	if err = u.Err; err == nil && count > mostKeys {
		err = fmt.Errorf("state would have more than %d keys; remove some by sending null", mostKeys)
	}
	if err != nil {
		return s.drop(func(key string, o origin) bool { return o.name == u.name || u.name != "" && key == u.name }), err
	}
	for key, value := range u.values {
		if keys = append(keys, key); value != nil {
			s.values[key], s.origins[key] = value, origin{u.name, now}
		} else {
			delete(s.values, key)
			delete(s.origins, key)
		}
	}
	return keys, nil
}

// Retraction returns a message for the topic of u that removes the values which u contradicts, or nil if there are none.
func (s *State) Retraction(u Update) []byte {
	removals := map[string]any{}
	for key, value := range u.values {
		if known, ok := s.values[key]; ok && !reflect.DeepEqual(known, value) {
			removals[key] = nil
		}
	}
	switch {
	case len(removals) == 0:
		return nil
	case u.name != "":
		return []byte("null")
	default:
		return loose.Encode(removals)
	}
}

func (s *State) drop(when func(key string, o origin) bool) (keys []string) {
	for key, o := range s.origins {
		if when(key, o) {
			keys = append(keys, key)
			delete(s.values, key)
			delete(s.origins, key)
		}
	}
	return keys
}

// Lapse drops the values that are too old at now, and returns their keys.
func (s *State) Lapse(now time.Duration) (keys []string) {
	if s.MaxAge == 0 {
		return nil
	}
	return s.drop(func(_ string, o origin) bool { return now-o.at >= s.MaxAge })
}

// NextLapse returns when the oldest value lapses; ok is false if none will.
func (s *State) NextLapse() (at time.Duration, ok bool) {
	if s.MaxAge == 0 {
		return 0, false
	}
	for _, o := range s.origins {
		if !ok || o.at+s.MaxAge < at {
			at, ok = o.at+s.MaxAge, true
		}
	}
	return at, ok
}

// Shift follows a step of the caller's clock, so that no value ages by it.
func (s *State) Shift(by time.Duration) {
	for key, o := range s.origins {
		s.origins[key] = origin{o.name, o.at + by}
	}
}
