package codec

import (
	"encoding/binary"
	"encoding/json"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// The first byte of each record's key. The part that writes a kind also reads it.
const (
	Serials    = 'c' // the engine
	Retryable  = 'f' // history
	Generation = 'g' // routine
	Starts     = 'h' // ledger
	Numbers    = 'i' // history
	Latches    = 'l' // the engine
	Counts     = 'n' // counter
	Routines   = 'o' // routine
	Pauses     = 'p' // gate
	Reply      = 'r' // history
	Ended      = 's' // history
	Task       = 't' // task
	Version    = 'v' // history
	Site       = 'x' // the engine's role in a site
	// Foreign records are the caller's own, which it stores beside the engine's.
	Foreign = '~'
)

// Key returns a key that sorts by n.
func Key(kind byte, n int64) string {
	key := [9]byte{kind}
	binary.BigEndian.PutUint64(key[1:], uint64(n))
	return string(key[:])
}

// SplitKey undoes Key, and returns what was appended to it.
func SplitKey(key string) (n int64, rest string, ok bool) {
	if len(key) < 9 {
		return 0, "", false
	}
	return int64(binary.BigEndian.Uint64([]byte(key[1:9]))), key[9:], true
}

// JSON returns a record that holds value as JSON.
func JSON(key string, value any) work.Record {
	return work.Record{Key: key, Value: loose.Encode(value)}
}

// AppendJSON reads a record that JSON wrote onto the end of list.
func AppendJSON[T any](list *[]*T, value []byte) error {
	item := new(T)
	*list = append(*list, item)
	return json.Unmarshal(value, item)
}

// Parse reads JSON that the engine or the rule set wrote itself.
func Parse(text string) loose.Node {
	root, _ := loose.ParseJSON([]byte(text), loose.Limits{Bytes: len(text), Depth: len(text)})
	return root
}
