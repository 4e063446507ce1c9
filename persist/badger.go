package persist

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"time"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const (
	// memTableSize may grow in a later release but never shrink: a log written
	// with a larger one aborts Open after a crash.
	memTableSize   = 1 << 20
	valueThreshold = 64 << 10

	// leastFree lets a memtable be flushed. New work also needs room for a compaction.
	leastFree        = 8 << 20
	compactionRoom   = 48 << 20
	maintenanceEvery = 4 << 20 // bytes written
)

func badgerOptions(dir string) badger.Options {
	opts := badger.DefaultOptions(dir)
	opts.TableSizeMultiplier = 1 // Badger keeps eight buffers of twice the largest table
	return opts.WithLogger(nil).WithMetricsEnabled(false).
		WithSyncWrites(true).WithDetectConflicts(false).
		WithBypassLockGuard(true). // the folder is locked already
		WithMemTableSize(memTableSize).WithNumMemtables(2).
		WithValueLogFileSize(4 << 20).WithValueThreshold(valueThreshold).
		WithBaseTableSize(640 << 10).WithBaseLevelSize(2 << 20).WithNumLevelZeroTables(3).WithNumCompactors(2).
		WithCompression(options.None).WithBlockCacheSize(0).WithBloomFalsePositive(0).
		WithVerifyValueChecksum(true)
}

// disk is the backend in Badger.
type disk struct {
	folder *folder

	mu sync.RWMutex // guards db against being reopened during a read
	db *badger.DB

	commits      uint64
	failed       error         // a write failed, so Badger must be reopened
	undo         []work.Record // what takes that write back, in case it landed
	size         int64
	unmaintained int

	afterPart func() error // lets a test fail between the transactions of a large commit
}

// Open opens the store in a folder, or makes one there.
func Open(path string) (*Store, error) {
	f, err := lockFolder(path)
	if err != nil {
		return nil, err
	}
	return openIn(f)
}

func openIn(f *folder) (*Store, error) {
	d := &disk{folder: f}
	if err := d.open(); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return newStore(d)
}

func (d *disk) open() error {
	if err := d.folder.checkAccess(); err != nil {
		return err
	}
	format, err := d.folder.checkFormat()
	if err != nil {
		return err
	}
	if err := d.folder.hasRoom(leastFree); err != nil {
		return err
	}
	if err := d.folder.prepare(); err != nil {
		return classify(err)
	}
	if err := d.openBadger(); err != nil {
		return err
	}
	if err := d.replayJournal(); err != nil {
		return classify(err)
	}
	count, err := d.get(commitsKey)
	if d.commits = 0; len(count) == 8 {
		d.commits = binary.BigEndian.Uint64(count)
	}
	switch witnessed := d.folder.witnessed().commits; {
	case err != nil:
		return damaged("%v", err)
	case d.commits < witnessed:
		return damaged("it holds %d commits, but %d were made", d.commits, witnessed)
	case format != 0 && d.commits == 0:
		return damaged("it is empty, but it was not")
	case format < Format:
		if err := d.raiseFormat(); err != nil {
			return classify(err)
		}
	}
	d.maintain()
	return nil
}

// raiseFormat makes a new store, or one of format 1, into one of this format. Until FORMAT is replaced, the
// older release still opens it: it ignores the one new key. CompleteLog does the rest.
func (d *disk) raiseFormat() error {
	logged, err := lastKey(d, logPrefix) // a store that has lost its FORMAT file may have a log
	if err != nil {
		return err
	}
	var changes []work.Record
	if d.commits > 0 && logged == "" {
		changes = append(changes, pastIsOwed)
	}
	if err := d.apply(changes); err != nil {
		return err
	}
	return d.folder.writeFormat()
}

var pastIsOwed = work.Record{Key: pastOwedKey, Value: []byte{1}}

func (d *disk) openBadger() (err error) {
	defer func() {
		if fault := recover(); fault != nil { // Badger panics on some damage
			err = damaged("%s", firstLine(fmt.Sprint(fault)))
		}
	}()
	var db *badger.DB
	opts := badgerOptions(d.folder.join(badgerDir))
	if err = verifyTables(opts, d.folder.witnessed().manifestSize); err == nil {
		db, err = badger.Open(opts)
	}
	switch err = classify(err); {
	case err == nil:
		d.db = db
		return nil
	case errors.Is(err, ErrUnavailable) || errors.Is(err, fs.ErrPermission) || strings.Contains(err.Error(), unix.EACCES.Error()):
		return err
	default:
		return damaged("%s", firstLine(err.Error()))
	}
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}

func (d *disk) close() error { return errors.Join(d.closeBadger(), d.folder.close()) }

func (d *disk) closeBadger() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	db := d.db
	if d.db = nil; db == nil {
		return nil
	}
	// Closing flushes the memtable. Without room for that, its log serves as after a crash.
	if d.folder.hasRoom(leastFree) != nil {
		return nil
	}
	if err := db.Close(); err != nil || d.failed != nil || d.commits < d.folder.witnessed().commits || d.commits == 0 {
		return err
	}
	d.folder.changedAt = time.Time{} // the flush has just extended the manifest
	return d.folder.committed(d.commits)
}

// roomToWork is the free space that a store of some size needs to take on new work.
func roomToWork(size int64) int64 { return leastFree*3/2 + min(size, compactionRoom) }

func (d *disk) ready() error {
	if err := d.folder.hasRoom(roomToWork(d.size)); err != nil {
		return err
	}
	return d.mend()
}

// mend reopens Badger after a failed write, and takes that write back.
func (d *disk) mend() error {
	if d.failed == nil {
		return nil
	}
	_ = d.closeBadger() // it has failed already
	d.mu.Lock()
	err := d.openBadger()
	d.mu.Unlock()
	if err == nil {
		err = d.replayJournal()
	}
	if err == nil {
		err = d.apply(d.undo)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	d.failed, d.undo = nil, nil
	return nil
}

func sizeOf(changes []work.Record) (size int) {
	const overhead = 128
	for _, c := range changes {
		size += len(c.Key) + len(c.Value) + overhead
	}
	return size
}

func (d *disk) write(changes []work.Record) error {
	size := sizeOf(changes)
	if err := errors.Join(d.failed, d.folder.hasRoom(leastFree+3*int64(size))); err != nil {
		return err
	}
	// A write that fails may have landed all the same, so the old values stay within reach.
	before := d.db.NewTransaction(false)
	defer before.Discard()
	if err := d.apply(changes); err != nil {
		d.failed = fmt.Errorf("%w: a write failed: %w", ErrUnavailable, err)
		for _, c := range changes {
			if old, err := valueIn(before, c.Key); err == nil {
				d.undo = append(d.undo, work.Record{Key: c.Key, Value: old})
			}
		}
		return d.failed
	}
	if d.unmaintained += size; d.unmaintained > maintenanceEvery {
		d.maintain()
	}
	return nil
}

// apply commits changes in one transaction or, if they do not fit, through the journal.
func (d *disk) apply(changes []work.Record) error {
	changes = append(changes, work.Record{Key: commitsKey, Value: binary.BigEndian.AppendUint64(nil, d.commits+1)})
	txn := d.db.NewTransaction(true)
	defer txn.Discard()
	rest, err := fill(txn, changes)
	switch {
	case err != nil:
	case len(rest) == 0:
		err = txn.Commit()
	default:
		txn.Discard()
		err = d.applyJournalled(changes)
	}
	if err != nil {
		return err
	}
	d.commits++
	return d.folder.committed(d.commits)
}

// fill puts as many changes into txn as fit, and returns the rest.
func fill(txn *badger.Txn, changes []work.Record) (rest []work.Record, err error) {
	for i, c := range changes {
		if c.Value == nil {
			err = txn.Delete([]byte(c.Key))
		} else {
			err = txn.Set([]byte(c.Key), c.Value)
		}
		if errors.Is(err, badger.ErrTxnTooBig) && i > 0 {
			return changes[i:], nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// maintain measures the store, and frees a file of the value log if one is mostly garbage.
func (d *disk) maintain() {
	d.size, d.unmaintained = 0, 0
	for _, level := range d.db.Levels() {
		d.size += level.Size
	}
	if d.folder.hasRoom(2*leastFree) == nil {
		_ = d.db.RunValueLogGC(0.5) // it reports an error when there is nothing to free
	}
}
