package persist

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// The log holds the last logSize tasks that ended, numbered from 0 in the order of their ends. Each has
// a key of its own. Each full block of entries also has an index, with a short row for each entry, so
// that a search reads a few hundred indexes and then only the entries that match. Memory holds only the
// rows of the block that is not full yet.

const (
	logSize = 100_000
	// blockRows of rowSize fit one of Badger's blocks.
	blockRows      = 192
	rowSize        = 20
	mostReadAtOnce = 4096
)

type taskLog struct {
	backend backend
	size    uint64 // logSize, but for tests
	end     uint64 // the number of the next entry
	rows    []byte // of the entries from the last multiple of blockRows on
}

func (l *taskLog) load(b backend) error {
	*l = taskLog{backend: b, size: logSize}
	last, err := lastKey(b, logPrefix)
	if err != nil || last == "" {
		return err
	}
	if len(last) != len(logPrefix)+8 {
		return damaged("the log entry %q has no number", last)
	}
	l.end = binary.BigEndian.Uint64([]byte(last[len(logPrefix):])) + 1
	for number := l.end - l.end%blockRows; number < l.end; number++ {
		entry, err := l.entry(number)
		if err != nil {
			return err
		}
		l.rows = appendRow(l.rows, &entry)
	}
	return nil
}

// stage adds the log's part of a commit to changes. Call committed once that has succeeded.
func (l *taskLog) stage(changes []work.Record, ended []work.Entry) (_ []work.Record, committed func()) {
	end, rows := l.end, l.rows // appending to rows leaves l.rows as it is
	for i := range ended {
		changes = append(changes, work.Record{Key: numberedKey(logPrefix, end), Value: encodeEntry(&ended[i])})
		rows = appendRow(rows, &ended[i])
		if len(rows) == blockRows*rowSize {
			changes, rows = append(changes, work.Record{Key: numberedKey(indexPrefix, end/blockRows), Value: rows}), nil
		}
		if end >= l.size {
			oldest := end - l.size
			changes = append(changes, work.Record{Key: numberedKey(logPrefix, oldest)})
			if (oldest+1)%blockRows == 0 {
				changes = append(changes, work.Record{Key: numberedKey(indexPrefix, oldest/blockRows)})
			}
		}
		end++
	}
	return changes, func() { l.end, l.rows = end, rows }
}

func (l *taskLog) entry(number uint64) (work.Entry, error) {
	value, err := l.backend.get(numberedKey(logPrefix, number))
	if err != nil {
		return work.Entry{}, err
	}
	entry, ok := decodeEntry(value)
	if !ok {
		return entry, damaged("the log entry %d cannot be read", number)
	}
	return entry, nil
}

// blocksDown passes the rows of each block from highest to lowest, until each returns false.
func (l *taskLog) blocksDown(highest, lowest uint64, each func(block uint64, rows []byte) bool) error {
	block, more := highest, true
	visit := func(rows []byte) bool {
		more = each(block, rows) && block > lowest
		block--
		return more
	}
	if block == l.end/blockRows && !visit(l.rows) {
		return nil
	}
	err := l.backend.scanDown(indexPrefix, numberedKey(indexPrefix, block), func(key string, rows []byte) bool {
		return key == numberedKey(indexPrefix, block) && len(rows) == blockRows*rowSize && visit(rows)
	})
	if err == nil && more {
		err = damaged("the log's index %d cannot be read", block)
	}
	return err
}

// A row is when the task ended, in ms, and digests of its id, event and state.
func appendRow(rows []byte, e *work.Entry) []byte {
	rows = binary.BigEndian.AppendUint64(rows, uint64(e.EndedAt.UnixMilli()))
	for _, text := range []string{e.ID, e.EventName, e.State} {
		rows = binary.BigEndian.AppendUint32(rows, digest(text))
	}
	return rows
}

func digest(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

// sieve passes the row of every entry that a query picks, and hardly any other.
func sieve(q *work.LogQuery) func(row []byte) bool {
	from, until := int64(math.MinInt64), int64(math.MaxInt64)
	if !q.From.IsZero() {
		from = q.From.UnixMilli()
	}
	if !q.Until.IsZero() {
		until = q.Until.UnixMilli()
	}
	id, event, state := digest(q.TaskID), digest(q.EventName), digest(q.State)
	var states []uint32
	for name := range strings.SplitSeq(q.States, ",") {
		states = append(states, digest(name))
	}
	return func(row []byte) bool {
		ended := int64(binary.BigEndian.Uint64(row))
		return from <= ended && ended <= until &&
			(q.TaskID == "" || binary.BigEndian.Uint32(row[8:]) == id) &&
			(q.EventName == "" || binary.BigEndian.Uint32(row[12:]) == event) &&
			(q.State == "" || binary.BigEndian.Uint32(row[16:]) == state) &&
			(q.States == "" || slices.Contains(states, binary.BigEndian.Uint32(row[16:])))
	}
}

// LogEnd returns the number that the log's next entry will have.
func (s *Store) LogEnd() uint64 { return s.log.end }

// ScanLog passes the entries that a query picks among those numbered below before, newest first, until each returns false.
// It ignores the query's Cursor, and takes its Limit only as a hint.
func (s *Store) ScanLog(q work.LogQuery, before uint64, each func(number uint64, entry work.Entry) bool) error {
	l, passes := &s.log, sieve(&q)
	first, before := l.end-min(l.end, l.size), min(before, l.end)
	if before <= first {
		return nil
	}
	var numbers []uint64
	var entryErr error
	more, batch := true, max(q.Limit, 1)+1
	read := func() {
		entryErr = l.entriesDown(numbers, func(number uint64, entry work.Entry) bool {
			more = !q.Picks(&entry) || each(number, entry)
			return more
		})
		numbers, batch, more = numbers[:0], min(2*batch, mostReadAtOnce), more && entryErr == nil
	}
	err := l.blocksDown((before-1)/blockRows, first/blockRows, func(block uint64, rows []byte) bool {
		for next := min(before, (block+1)*blockRows); more && next > max(first, block*blockRows); next-- {
			if passes(rows[(next-1)%blockRows*rowSize:]) {
				numbers = append(numbers, next-1)
			}
			if len(numbers) >= batch {
				read()
			}
		}
		return more
	})
	if more {
		read()
	}
	return cmp.Or(err, entryErr)
}

// entriesDown passes the entries with some descending numbers, until each returns false.
// Many that lie close together are read in one scan, which is several times faster than looking each up.
func (l *taskLog) entriesDown(numbers []uint64, each func(uint64, work.Entry) bool) error {
	const many, spread = 256, 8
	more := true
	if len(numbers) >= many && numbers[0]-numbers[len(numbers)-1] < spread*uint64(len(numbers)) {
		wanted := numberedKey(logPrefix, numbers[0])
		err := l.backend.scanDown(logPrefix, wanted, func(key string, value []byte) bool {
			if key != wanted {
				return key > wanted
			}
			entry, ok := decodeEntry(slices.Clone(value))
			if !ok {
				return false // Looking it up, below, reports the damage.
			}
			more, numbers = each(numbers[0], entry), numbers[1:]
			if len(numbers) > 0 {
				wanted = numberedKey(logPrefix, numbers[0])
			}
			return more && len(numbers) > 0
		})
		if err != nil {
			return err
		}
	}
	for ; more && len(numbers) > 0; numbers = numbers[1:] {
		entry, err := l.entry(numbers[0])
		if err != nil {
			return err
		}
		more = each(numbers[0], entry)
	}
	return nil
}

// CompleteLog finishes the migration of a format 1 store, which has no log but whose records tell of past
// runs. Call it before the first Commit; for any other store it does nothing. It goes on where a power
// cut left it, so past must give the same entries for the same records.
func (s *Store) CompleteLog(past iter.Seq[work.Entry]) error {
	if owed, err := s.backend.get(pastOwedKey); owed == nil {
		return err
	}
	unwritten := func(yield func(work.Entry) bool) {
		skip := s.log.end
		for entry := range past {
			if skip > 0 {
				skip--
			} else if !yield(entry) {
				return
			}
		}
	}
	const perCommit = 400 // which fit one transaction, unless their payloads are large
	var part []work.Entry
	for entry := range unwritten {
		part = append(part, entry)
		if len(part) == perCommit {
			if err := s.commit(nil, nil, part); err != nil {
				return err
			}
			part = slices.Delete(part, 0, len(part))
		}
	}
	return s.commit([]work.Record{{Key: pastOwedKey}}, nil, part)
}
