package persist

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dgraph-io/badger/v4"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const (
	maintenanceEvery = 4 << 20 // bytes written
	// restAfter leaves the compactors, which start up to a second late, the time to do their work.
	restAfter = 2 * time.Second
	// longestReopen is how long reads wait while Badger is closed and opened again.
	longestReopen = 5 * time.Second
)

// tables is Badger as a volume.Tables. Between checkpoints it rests, open only for reading: its compactors
// would wake forty times a second, and its buffers and mapped files would stay in memory.
//
// After any error Badger's memory may disagree with its files, so it is used no further until Mend has opened it anew.
type tables struct {
	folder *folder
	size   atomic.Int64
	fault  atomic.Pointer[error]

	writing      sync.Mutex // held to write, and to open or close; taken before mu
	restTimer    *time.Timer
	unmaintained int
	afterPart    func() error // lets a test fail between the transactions of a checkpoint

	// Not a RWMutex: one read may begin inside another. It is never held while Badger works.
	mu        sync.Mutex
	changed   sync.Cond
	db        *badger.DB // changed only with both locks held
	readers   int
	readsWait bool // db is about to be back
}

func newTables(f *folder) *tables {
	t := &tables{folder: f}
	t.changed.L = &t.mu
	t.restTimer = time.AfterFunc(restAfter, t.rest)
	t.restTimer.Stop()
	return t
}

func (t *tables) options() badger.Options {
	watcher := faultWatcher{failed: func(err error) { _ = t.breakOn(err) }, diskWorks: t.folder.probe}
	return badgerOptions(t.folder.join(badgerDir)).WithLogger(watcher)
}

func (t *tables) open() error {
	t.writing.Lock()
	defer t.writing.Unlock()
	if err := t.openChecked(); err != nil {
		return err
	}
	t.maintain()
	return nil
}

func (t *tables) Mend() error {
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.Fault() == nil {
		return nil
	}
	return t.openChecked()
}

func (t *tables) openChecked() error {
	if err := t.folder.probe(); err != nil {
		return err
	}
	if old := t.withdraw(); old != nil {
		_ = old.Close() // one that is broken may well fail to close
	}
	cured := t.fault.Load()
	db, err := openBadger(t.folder, t.options(), true)
	if err == nil {
		t.fault.CompareAndSwap(cured, nil) // unless the new one has failed already
	}
	t.restTimer.Reset(restAfter)
	return t.offer(db, err)
}

// reopen is for a Badger that has no fault.
func (t *tables) reopen(opts badger.Options) error {
	overdue := time.AfterFunc(longestReopen, t.endReadsWait)
	defer overdue.Stop()
	err := t.withdraw().Close()
	if err != nil || t.Fault() != nil {
		return t.offer(nil, err)
	}
	return t.offer(openBadger(t.folder, opts, false))
}

func (t *tables) rest() {
	t.writing.Lock()
	defer t.writing.Unlock()
	if t.db != nil && t.Fault() == nil && t.folder.HasRoom(leastFree) == nil {
		_ = t.reopen(t.options().WithReadOnly(true)) // Fault tells of it
	}
}

func (t *tables) Close() (err error) {
	t.writing.Lock()
	defer t.writing.Unlock()
	t.restTimer.Stop()
	// Closing flushes the memtable. Without room for that, its log serves as after a crash.
	db := t.withdraw()
	if db != nil && (db.Opts().ReadOnly || t.folder.HasRoom(leastFree) == nil) {
		err = db.Close()
	}
	t.endReadsWait()
	return err
}

// withdraw takes Badger away from the readers, who wait until offer.
func (t *tables) withdraw() *badger.DB {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.readers > 0 {
		t.changed.Wait()
	}
	db := t.db
	t.db, t.readsWait = nil, t.Fault() == nil
	return db
}

// offer ends a withdrawal with the result of opening Badger, and returns why it cannot be used.
func (t *tables) offer(db *badger.DB, err error) error {
	t.folder.handOver()
	t.mu.Lock()
	t.db = db
	t.mu.Unlock()
	if err != nil {
		return t.breakOn(err)
	}
	t.endReadsWait()
	return t.Fault()
}

func (t *tables) endReadsWait() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.readsWait = false
	t.changed.Broadcast()
}

func (t *tables) Size() int64 { return t.size.Load() }

func (t *tables) Fault() error {
	if err := t.fault.Load(); err != nil {
		return *err
	}
	return nil
}

// breakOn returns err.
func (t *tables) breakOn(err error) error {
	if err != nil {
		fault := unavailable(err)
		t.fault.Store(&fault)
		t.endReadsWait()
	}
	return err
}

func (t *tables) view(read func(*badger.Txn) error) error {
	t.mu.Lock()
	for t.readsWait {
		t.changed.Wait()
	}
	db := t.db
	t.readers++
	t.mu.Unlock()
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.readers--
		t.changed.Broadcast()
	}()
	if err := t.Fault(); err != nil {
		return err
	}
	if db == nil {
		return fmt.Errorf("%w: the store is closed, or its disk hangs", ErrUnavailable)
	}
	return db.View(read)
}

func (t *tables) Get(key string) (value []byte, err error) {
	err = t.view(func(txn *badger.Txn) error {
		item, err := txn.Get([]byte(key))
		if err == nil {
			value, err = item.ValueCopy([]byte{})
		} else if errors.Is(err, badger.ErrKeyNotFound) {
			return nil
		}
		return err
	})
	return value, err
}

func (t *tables) Scan(prefix, from string, downward bool, each func(string, []byte) error) error {
	return t.view(func(txn *badger.Txn) (err error) {
		items := txn.NewIterator(badger.IteratorOptions{Prefix: []byte(prefix), Reverse: downward})
		defer items.Close()
		for items.Seek([]byte(from)); err == nil && items.Valid(); items.Next() {
			key := string(items.Item().Key())
			err = items.Item().Value(func(value []byte) error {
				// Badger logs a value that it cannot read, and hands over nothing.
				if len(value) == 0 {
					return damaged("the value of %q is lost", key)
				}
				return each(key, value)
			})
		}
		return err
	})
}

// Store takes as many transactions as it needs.
func (t *tables) Store(stages ...[]work.Record) (err error) {
	t.writing.Lock()
	defer t.writing.Unlock()
	defer t.restTimer.Reset(restAfter)
	for _, changes := range stages {
		if len(changes) == 0 {
			continue
		}
		t.unmaintained += sizeOf(changes)
		err = t.wakeFor(changes)
		for len(changes) > 0 && err == nil {
			changes, err = t.storePart(changes)
		}
		if err != nil {
			return err
		}
		if err := t.breakOn(t.folder.Sync()); err != nil {
			return err
		}
	}
	if t.unmaintained > maintenanceEvery {
		t.maintain()
	}
	return nil
}

// wakeFor opens Badger so that it can take these changes.
func (t *tables) wakeFor(changes []work.Record) error {
	if err := t.Fault(); err != nil {
		return err
	}
	opts := t.options()
	for _, c := range changes {
		opts.ValueLogFileSize = max(opts.ValueLogFileSize, int64(len(c.Value)))
	}
	if now := t.db.Opts(); !now.ReadOnly && now.ValueLogFileSize >= opts.ValueLogFileSize {
		return nil
	}
	if err := t.folder.HasRoom(leastFree); err != nil {
		return err
	}
	return t.reopen(opts)
}

// storePart commits as many changes as fit one transaction, and returns the rest.
func (t *tables) storePart(changes []work.Record) (rest []work.Record, err error) {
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
	if err := t.folder.HasRoom(leastFree + int64(sizeOf(changes[:taken]))); err != nil {
		return nil, err
	}
	err = txn.Commit()
	if err == nil && t.afterPart != nil {
		err = t.afterPart()
	}
	if err != nil {
		return nil, t.breakOn(err)
	}
	return changes[taken:], t.Fault()
}

// maintain measures the store, and frees a file of the value log if one is mostly garbage.
func (t *tables) maintain() {
	var size int64
	for _, level := range t.db.Levels() {
		size += level.Size
	}
	t.size.Store(size)
	t.unmaintained = 0
	if t.folder.HasRoom(2*leastFree) == nil {
		_ = t.db.RunValueLogGC(0.5) // it reports an error when there is nothing to free
	}
}
