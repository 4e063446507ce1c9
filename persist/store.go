// Package persist is the agent's store: the engine's records, the outbox of messages
// not yet delivered, and the log of ended tasks, committed together with one sync.
package persist

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Errors that Open and Commit wrap.
var (
	// ErrUnavailable means that the disk is full, read-only or failing. Trying again later may work.
	ErrUnavailable = errors.New("storage is unavailable")
	// ErrInUse means that another process has the store open.
	ErrInUse = errors.New("the store is in use")
	// ErrNewerFormat means that a later release wrote the store. It is left untouched.
	ErrNewerFormat = errors.New("the store has a newer format")
	// ErrDamaged means that the store cannot be read whole. It is never wiped.
	ErrDamaged = errors.New("the store is damaged")
)

// The first byte of each key.
const (
	recordPrefix = "e"
	outboxPrefix = "o"
	logPrefix    = "l"
	indexPrefix  = "i"
	commitsKey   = "!commits"
	// pastOwedKey is set until CompleteLog has finished.
	pastOwedKey = "!past"
)

// backend is an ordered map that changes atomically.
type backend interface {
	// write applies changes in order, all or none. A nil Value deletes.
	write(changes []work.Record) error
	// scan passes the keys with a prefix in order. value is valid only during the call.
	scan(prefix string, each func(key string, value []byte) error) error
	get(key string) ([]byte, error)
	// scanDown passes the keys with a prefix from highest down, until each returns false. each may call get.
	scanDown(prefix, highest string, each func(key string, value []byte) bool) error
	ready() error
	close() error
}

// Store is one agent's durable state. Its methods are for one
// goroutine; another may use Outbox meanwhile.
type Store struct {
	backend backend
	outbox  Outbox
	log     taskLog
	changes []work.Record
}

func newStore(b backend) (*Store, error) {
	s := &Store{backend: b}
	if err := errors.Join(s.outbox.load(b), s.log.load(b)); err != nil {
		return nil, errors.Join(err, b.close())
	}
	return s, nil
}

// Scan passes every record to each, in the order of their keys. A value is valid
// only during the call.
func (s *Store) Scan(each func(key string, value []byte) error) error {
	return s.backend.scan(recordPrefix, func(key string, value []byte) error { return each(key[len(recordPrefix):], value) })
}

// Commit stores records and queues messages, all or none, and returns once they
// would survive a power cut. It also forgets messages that have been delivered.
func (s *Store) Commit(records []work.Record, messages []Message) error {
	return s.CommitLogged(records, messages, nil)
}

// CommitLogged is Commit, and in the same sync adds the tasks that have ended to the log.
func (s *Store) CommitLogged(records []work.Record, messages []Message, ended []work.Entry) error {
	changes := s.changes[:0]
	for _, r := range records {
		changes = append(changes, work.Record{Key: recordPrefix + r.Key, Value: r.Value})
	}
	return s.commit(changes, messages, ended)
}

func (s *Store) commit(changes []work.Record, messages []Message, ended []work.Entry) error {
	changes, queued := s.outbox.stage(changes, messages)
	changes, logged := s.log.stage(changes, ended)
	if len(changes) == 0 {
		return nil
	}
	err := s.backend.write(changes)
	const worthKeeping = 4096
	clear(changes)
	if cap(changes) <= worthKeeping {
		s.changes = changes
	}
	if err != nil {
		return err
	}
	queued()
	logged()
	return nil
}

// Ready returns nil if there is room to take on new work. After a failed Commit it first tries to put the
// store back as it was before. A fault that came in the background is mended there, and a later call tells of that.
func (s *Store) Ready() error { return s.backend.ready() }

// Outbox returns the messages that Commit has queued.
func (s *Store) Outbox() *Outbox { return &s.outbox }

// Close releases the store. On a disk that keeps failing it returns the fault, and the folder stays locked until the disk works.
func (s *Store) Close() error { return s.backend.close() }

func numberedKey(prefix string, n uint64) string {
	return string(binary.BigEndian.AppendUint64([]byte(prefix), n))
}

// lastKey returns the highest key with a prefix, or "".
func lastKey(b backend, prefix string) (last string, err error) {
	err = b.scanDown(prefix, prefix+"\xff", func(key string, _ []byte) bool {
		last = key
		return false
	})
	return last, err
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{ErrDamaged}, args...)...)
}

// appendField and cutField frame the parts of parcels, commits and backups. They keep nil apart from empty.
func appendField(out, field []byte) []byte {
	if field == nil {
		return append(out, 0)
	}
	return append(binary.AppendUvarint(out, uint64(len(field))+1), field...)
}

func cutField(in []byte) (field, rest []byte, ok bool) {
	n, size := binary.Uvarint(in)
	switch {
	case size <= 0 || n > uint64(len(in)-size)+1:
		return nil, nil, false
	case n == 0:
		return nil, in[size:], true
	default:
		return in[size : size+int(n)-1], in[size+int(n)-1:], true
	}
}

func appendPair(out []byte, key string, value []byte) []byte {
	return appendField(appendField(out, []byte(key)), value)
}

func cutPairs(in []byte) (pairs []work.Record, ok bool) {
	for len(in) > 0 {
		key, rest, keyOK := cutField(in)
		value, rest, valueOK := cutField(rest)
		if !keyOK || !valueOK {
			return nil, false
		}
		pairs, in = append(pairs, work.Record{Key: string(key), Value: value}), rest
	}
	return pairs, true
}
