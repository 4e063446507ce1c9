package live

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	mostKeys = 256
	// mostMemory bounds all values together. They take from one to a hundred times the bytes of their JSON.
	mostMemory = 8 << 20
)

// State is the values by key. The zero value is empty, and keeps them for good.
//
// Its maps are replaced and never changed. So a copy of a State is cheap, and may be given to another goroutine.
type State struct {
	// MaxAge is how long a value lasts unless its topic says otherwise; 0 is for good.
	MaxAge time.Duration

	// entries has the values that have lapsed too, until their room is needed.
	entries map[string]entry
	// shift is the caller's clock less the one that the entries go by.
	shift time.Duration
	// values are those that had not lapsed at the last look. They stay so until validUntil, which goes by the entries' clock.
	values     map[string]any
	validUntil time.Duration
}

const forever = time.Duration(math.MaxInt64)

type entry struct {
	topic  string // its name
	value  any
	memory int
	at     time.Duration
	maxAge time.Duration // 0 is for good
	// memberAt is set for an object that is merged. Each of its members lapses by itself.
	memberAt map[string]time.Duration
}

// valueAt returns what has not lapsed at a time, or nil, and until when that stays so.
func (e entry) valueAt(now time.Duration) (value any, until time.Duration) {
	switch {
	case e.maxAge == 0:
		return e.value, forever
	case now >= e.at+e.maxAge:
		return nil, forever
	case e.memberAt == nil:
		return e.value, e.at + e.maxAge
	}
	object, until := map[string]any{}, e.at+e.maxAge
	for member, value := range e.value.(map[string]any) {
		if lapsesAt := e.memberAt[member] + e.maxAge; now < lapsesAt {
			object[member], until = value, min(until, lapsesAt)
		}
	}
	return object, until
}

// onto returns e merged into an earlier entry, if it holds an object. A null removes a member.
func (e entry) onto(earlier entry) entry {
	changes, isObject := e.value.(map[string]any)
	if !isObject {
		return e
	}
	object := map[string]any{}
	e.memberAt = map[string]time.Duration{}
	if earlier.memberAt != nil {
		// What had lapsed when this message was sent is of no more use.
		kept, _ := earlier.valueAt(e.at)
		keptMembers, _ := kept.(map[string]any)
		for member, value := range keptMembers {
			object[member], e.memberAt[member] = value, earlier.memberAt[member]
		}
	}
	for member, value := range changes {
		object[member], e.memberAt[member] = value, e.at
		if value == nil {
			delete(object, member)
			delete(e.memberAt, member)
		}
	}
	e.value = object
	return e
}

// without returns e less what a message of unknown age contradicts.
func (e entry) without(value any) entry {
	changes, isObject := value.(map[string]any)
	if e.memberAt == nil || !isObject {
		if !reflect.DeepEqual(e.value, value) {
			e.value = nil
		}
		return e
	}
	object := maps.Clone(e.value.(map[string]any))
	maps.DeleteFunc(object, func(member string, known any) bool {
		changed, isNamed := changes[member]
		return isNamed && !reflect.DeepEqual(known, changed)
	})
	e.value = object
	return e
}

// Values returns the state as of the last Apply or Lapse. The caller must not change it.
func (s *State) Values() map[string]any {
	if s.values == nil {
		return map[string]any{}
	}
	return s.values
}

// ValuesAt returns the values that had not lapsed at an earlier time. Those that were heard later are among them.
func (s *State) ValuesAt(at time.Duration) map[string]any {
	values, _ := s.valuesAt(at - s.shift)
	return values
}

func (s *State) valuesAt(at time.Duration) (values map[string]any, validUntil time.Duration) {
	values, validUntil = make(map[string]any, len(s.entries)), forever
	for key, e := range s.entries {
		if value, until := e.valueAt(at); value != nil {
			values[key], validUntil = value, min(validUntil, until)
		}
	}
	return values, validUntil
}

// Apply takes in a message, and returns the keys that it set or dropped. With an
// error, every value that came from its topic is dropped.
func (s *State) Apply(u Update, now time.Duration) (keys []string, err error) {
	now -= s.shift
	entries := make(map[string]entry, len(s.entries)+len(u.values))
	maps.Copy(entries, s.entries)
	if err = u.Err; err == nil {
		keys = s.put(entries, u, now)
		err = makeRoom(entries, now)
	}
	if err != nil {
		keys, entries = nil, map[string]entry{}
		for key, e := range s.entries {
			if e.topic == u.name || u.name != "" && key == u.name {
				keys = append(keys, key)
			} else {
				entries[key] = e
			}
		}
	}
	s.entries = entries
	s.values, s.validUntil = s.valuesAt(now)
	return keys, err
}

func (s *State) put(entries map[string]entry, u Update, now time.Duration) (keys []string) {
	maxAge := u.Options.maxAgeOr(s.MaxAge)
	for key, value := range u.values {
		e := entry{topic: u.name, value: value, at: now - u.Age, maxAge: maxAge}
		switch {
		// A value of unknown age is of no use, but it may be newer than the one that is known, and so takes that back.
		case u.Retained && maxAge != 0:
			e = entries[key].without(value)
			if reflect.DeepEqual(e.value, entries[key].value) {
				continue
			}
		case u.Options.Merge:
			e = e.onto(entries[key])
		}
		e.memory = len(key) + memoryOf(e.value) + len(e.memberAt)*bytesPerMember
		entries[key], keys = e, append(keys, key)
		if e.value == nil {
			delete(entries, key)
		}
	}
	return keys
}

// makeRoom forgets the lapsed entries if there are too many, and says so if that is not enough.
func makeRoom(entries map[string]entry, now time.Duration) error {
	if checkLimits(entries) == nil {
		return nil
	}
	maps.DeleteFunc(entries, func(_ string, e entry) bool { return e.maxAge != 0 && now >= e.at+e.maxAge })
	return checkLimits(entries)
}

func checkLimits(entries map[string]entry) error {
	memory := 0
	for _, e := range entries {
		memory += e.memory
	}
	switch {
	case len(entries) > mostKeys:
		return fmt.Errorf("state would have more than %d keys; remove some by sending null", mostKeys)
	case memory > mostMemory:
		return fmt.Errorf("state would be too large: its values would take more than %d MiB of memory; "+
			"send only what the rules read, or remove keys by sending null", mostMemory>>20)
	default:
		return nil
	}
}

// Lapse drops the values that are too old at now.
func (s *State) Lapse(now time.Duration) {
	if now-s.shift >= s.validUntil {
		s.values, s.validUntil = s.valuesAt(now - s.shift)
	}
}

// NextLapse returns when the next value lapses; ok is false if none will.
func (s *State) NextLapse() (at time.Duration, ok bool) {
	if len(s.values) == 0 || s.validUntil == forever {
		return 0, false
	}
	return s.validUntil + s.shift, true
}

// Shift follows a step of the caller's clock, so that no value ages by it.
func (s *State) Shift(by time.Duration) { s.shift += by }

// Len returns the number of keys, those that have lapsed included.
func (s *State) Len() int { return len(s.entries) }

// Has reports whether a key has a value, or had one that has lapsed.
func (s *State) Has(key string) bool { return s.entries[key].value != nil }

// NameLapsed returns words to follow a reason, which name the values that have lapsed among those that a condition reads.
func (s *State) NameLapsed(reads [][]string) string {
	var notes []string
	for _, path := range reads {
		if len(path) < 2 || path[0] != "state" || !s.Has(path[1]) {
			continue
		}
		e, value, depth := s.entries[path[1]], s.values[path[1]], 2
		if object, isObject := value.(map[string]any); isObject && e.memberAt != nil && len(path) > 2 {
			if e.value.(map[string]any)[path[2]] == nil {
				continue
			}
			value, depth = object[path[2]], 3
		}
		note := fmt.Sprintf("; %s has lapsed, as it is older than %s", strings.Join(path[:depth], "."), loose.FormatDuration(e.maxAge))
		if value == nil && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return strings.Join(notes, "")
}

// HeardAfter returns those of the Values that were sent after a time.
func (s *State) HeardAfter(at time.Duration) map[string]any {
	at -= s.shift
	values := map[string]any{}
	for key, value := range s.values {
		e := s.entries[key]
		if object, ok := value.(map[string]any); ok && e.memberAt != nil {
			object = maps.Clone(object)
			maps.DeleteFunc(object, func(member string, _ any) bool { return e.memberAt[member] <= at })
			value = object
		}
		if e.at > at {
			values[key] = value
		}
	}
	return values
}
