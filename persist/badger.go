package persist

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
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
	valueLogSize   = 4 << 20
	longestKey     = 65000 // Badger's limit

	maintenanceEvery = 4 << 20 // bytes written
	// restAfter leaves the compactors, which start up to a second late, the time to do their work.
	restAfter = 2 * time.Second
)

func badgerOptions(dir string) badger.Options {
	opts := badger.DefaultOptions(dir)
	opts.TableSizeMultiplier = 1 // Badger keeps eight buffers of twice the largest table, rounded up to a power of two
	return opts.WithLogger(nil).WithMetricsEnabled(false).
		WithSyncWrites(true).WithDetectConflicts(false).
		WithBypassLockGuard(true). // the folder is locked already
		WithMemTableSize(memTableSize).WithNumMemtables(2).
		WithValueLogFileSize(valueLogSize).WithValueThreshold(valueThreshold).
		WithBaseTableSize(500 << 10).WithBaseLevelSize(4 << 20).WithNumLevelZeroTables(5).WithNumCompactors(2).
		WithCompression(options.None).WithBlockCacheSize(0).WithBloomFalsePositive(0).
		WithVerifyValueChecksum(true)
}

// checkStorable refuses what Badger would refuse at the checkpoint, when the commit has long been acknowledged.
func checkStorable(changes []work.Record) error {
	for _, c := range changes {
		if c.Key == "" || len(c.Key) > longestKey || strings.HasPrefix(c.Key, "!badger!") || len(c.Value) > valueLogSize {
			return fmt.Errorf("%w: the record %.40q, of %d bytes, does not fit the store", ErrUnavailable, c.Key, len(c.Key)+len(c.Value))
		}
	}
	return nil
}

// tables is Badger. Between checkpoints it rests, open only for reading: its compactors would wake
// forty times a second, and its buffers and mapped files would stay in memory. It is safe on any goroutine.
type tables struct {
	folder *folder
	size   atomic.Int64
	broken atomic.Pointer[error] // why it must be opened anew

	writing      sync.Mutex // held to write, and to open or close
	restTimer    *time.Timer
	unmaintained int
	afterPart    func() error // lets a test fail between the transactions of a checkpoint

	// Not a RWMutex: one read may begin inside another.
	mu      sync.Mutex
	db      *badger.DB
	readers int
	unread  sync.Cond
}

func (t *tables) open(f *folder) error {
	t.writing.Lock()
	defer t.writing.Unlock()
	t.folder, t.unread.L = f, &t.mu
	t.restTimer = time.AfterFunc(restAfter, t.rest)
	if err := t.reopen(checked); err != nil {
		return err
	}
	t.maintain()
	return nil
}

func (t *tables) close() error {
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.folder == nil {
		return nil
	}
	t.restTimer.Stop()
	return t.reopen(closed)
}

func (t *tables) rest() {
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.db != nil && t.fault() == nil && t.folder.hasRoom(leastFree) == nil {
		_ = t.reopen(resting) // fault tells of it
	}
}

func (t *tables) fault() error {
	if err := t.broken.Load(); err != nil {
		return *err
	}
	return nil
}

func (t *tables) breakOn(err error) error {
	if err != nil {
		fault := unavailable(err)
		t.broken.Store(&fault)
	}
	return err
}

func (t *tables) mend() error {
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.fault() == nil {
		return nil
	}
	return t.wake(checked)
}

func (t *tables) wake(how mode) error {
	if err := t.folder.hasRoom(leastFree); err != nil {
		return err
	}
	t.restTimer.Reset(restAfter)
	return t.reopen(how)
}

// mode is a way to have Badger open.
type mode int

const (
	closed mode = iota
	resting
	writable
	checked // writable, once every table has been verified
)

func (t *tables) reopen(how mode) (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.readers > 0 {
		t.unread.Wait()
	}
	// Closing flushes the memtable. Without room for that, its log serves as after a crash.
	if t.db != nil && (how != closed || t.db.Opts().ReadOnly || t.folder.hasRoom(leastFree) == nil) {
		err = t.db.Close()
	}
	if t.db = nil; how == checked || how != closed && err == nil { // one that is broken may well fail to close
		t.db, err = openBadger(t.folder, how)
	}
	if t.folder.handOver(); err == nil {
		t.broken.Store(nil)
	}
	return t.breakOn(err)
}

func openBadger(f *folder, how mode) (db *badger.DB, err error) {
	defer func() {
		if fault := recover(); fault != nil { // Badger panics on some damage
			err = damaged("%s", firstLine(fmt.Sprint(fault)))
		}
	}()
	opts := badgerOptions(f.join(badgerDir)).WithReadOnly(how == resting)
	if how == checked {
		if err := f.removeUnsizedLogs(); err != nil {
			return nil, err
		}
		err = verifyTables(opts, f.witness.read().manifestSize)
	}
	if err == nil {
		db, err = badger.Open(opts)
	}
	switch err = classify(err); {
	case err == nil:
		return db, nil
	case errors.Is(err, ErrUnavailable) || errors.Is(err, fs.ErrPermission) || strings.Contains(err.Error(), unix.EACCES.Error()):
		return nil, err
	default:
		return nil, damaged("%s", firstLine(err.Error()))
	}
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}

func (t *tables) view(read func(*badger.Txn) error) error {
	t.mu.Lock()
	db := t.db
	t.readers++
	t.mu.Unlock()
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.readers--
		t.unread.Broadcast()
	}()
	if err := t.fault(); err != nil {
		return err
	} else if db == nil {
		return errClosed
	}
	return db.View(read)
}

// commits returns the number of the last commit that Badger holds whole.
func (t *tables) commits() (uint64, error) {
	count, err := t.get(commitsKey)
	if len(count) != 8 {
		return 0, err
	}
	return binary.BigEndian.Uint64(count), nil
}

// store takes in what the commits up to a number have changed. The number follows once the rest is durable.
func (t *tables) store(changed changeSet, commits uint64) error {
	return t.apply(changed.sorted(), []work.Record{{Key: commitsKey, Value: binary.BigEndian.AppendUint64(nil, commits)}})
}

// apply makes each stage durable before the next, in as many transactions as it needs.
func (t *tables) apply(stages ...[]work.Record) (err error) {
	t.writing.Lock()
	defer t.writing.Unlock()
	if err = t.fault(); err == nil && t.db.Opts().ReadOnly {
		err = t.wake(writable)
	}
	for _, changes := range stages {
		if len(changes) == 0 {
			continue
		}
		for t.unmaintained += sizeOf(changes); len(changes) > 0 && err == nil; {
			changes, err = t.applyPart(changes)
		}
		if err == nil {
			err = t.breakOn(t.folder.syncTables())
		}
	}
	if err == nil && t.unmaintained > maintenanceEvery {
		t.maintain()
	}
	t.restTimer.Reset(restAfter)
	return err
}

// applyPart commits as many changes as fit one transaction, and returns the rest.
func (t *tables) applyPart(changes []work.Record) (rest []work.Record, err error) {
	txn := t.db.NewTransaction(true)
	defer txn.Discard()
	taken := 0
	for ; taken < len(changes); taken++ {
		if c := changes[taken]; c.Value == nil {
			err = txn.Delete([]byte(c.Key))
		} else {
			err = txn.Set([]byte(c.Key), c.Value)
		}
		if errors.Is(err, badger.ErrTxnTooBig) && taken > 0 {
			break
		} else if err != nil {
			return nil, err
		}
	}
	if err := t.folder.hasRoom(leastFree + int64(sizeOf(changes[:taken]))); err != nil {
		return nil, err
	}
	if err = txn.Commit(); err == nil && t.afterPart != nil {
		err = t.afterPart()
	}
	return changes[taken:], t.breakOn(err)
}

// maintain measures the store, and frees a file of the value log if one is mostly garbage.
func (t *tables) maintain() {
	var size int64
	for _, level := range t.db.Levels() {
		size += level.Size
	}
	t.size.Store(size)
	if t.unmaintained = 0; t.folder.hasRoom(2*leastFree) == nil {
		_ = t.db.RunValueLogGC(0.5) // it reports an error when there is nothing to free
	}
}
