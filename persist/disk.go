package persist

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const (
	// A checkpoint begins when the write-ahead log's file has this much.
	checkpointAfter = 1 << 20
	// Commits wait for a slow checkpoint only once they are this far ahead of it.
	mostAhead = 3 * checkpointAfter

	// leastFree lets a memtable be flushed. New work also needs room for a compaction.
	leastFree      = 8 << 20
	compactionRoom = 48 << 20
)

// disk is the backend in a data folder. A commit goes to the write-ahead log, and a checkpoint
// later takes many of them into Badger, on a goroutine of its own.
//
// Badger holds every commit up to the number under commitsKey, and perhaps parts of later ones. The
// log holds all the later ones whole, so replaying it after a crash makes each commit all or nothing.
type disk struct {
	folder *folder
	tables tables
	wal    wal
	recent recent

	commits      uint64
	olderCommits uint64     // the last that recent's older changes include
	checkpoint   chan error // not nil from its start until its result is taken
	failed       error      // nothing is written until mend has succeeded
}

// Open opens the store in a folder, or makes one there.
func Open(path string) (*Store, error) {
	f, err := lockFolder(path)
	if err != nil {
		return nil, err
	}
	d := &disk{folder: f}
	if err := d.open(); err != nil {
		return nil, errors.Join(classify(err), d.wal.close(), d.tables.close(), f.close())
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
		return err
	}
	if err := d.tables.open(d.folder); err != nil {
		return err
	}
	if err := replayJournal(&d.tables); err != nil {
		return err
	}
	if err := d.replayWAL(format != 0); err != nil {
		return err
	}
	if format < Format {
		if err := d.raiseFormat(format); err != nil {
			return err
		}
	}
	if err := d.wal.create(d.folder.join(badgerDir)); err != nil {
		return err
	}
	return d.folder.syncTables()
}

// replayWAL changes nothing if commits are missing, so that the next try finds the same.
func (d *disk) replayWAL(used bool) error {
	stored, err := d.tables.commits()
	if err != nil {
		return damaged("%v", err)
	}
	var changed changeSet
	changed, d.commits, err = readWAL(d.folder.join(badgerDir), stored)
	switch witnessed := d.folder.witness.read().commits; {
	case err != nil:
		return err
	case d.commits < witnessed:
		return damaged("it holds %d commits, but %d were made", d.commits, witnessed)
	case used && d.commits == 0:
		return damaged("it is empty, but it was not")
	case changed != nil: // even with nothing new: a kill may have left Badger's number unsynced
		return d.tables.store(changed, d.commits)
	}
	return nil
}

// raiseFormat makes a new store, or an older one, into one of this format. Until FORMAT is replaced, the
// older release still opens it. Format 1 had no log, which CompleteLog makes up for.
func (d *disk) raiseFormat(from int) error {
	logged, err := lastKey(d, logPrefix) // a store that has lost its FORMAT file may have a log
	if err != nil {
		return err
	}
	changed := changeSet{}
	if from < 2 && d.commits > 0 && logged == "" {
		changed[pastIsOwed.Key] = pastIsOwed.Value
	}
	d.commits++
	if err := d.tables.store(changed, d.commits); err != nil {
		return err
	}
	d.folder.committed(d.commits)
	return d.folder.writeFormat()
}

var pastIsOwed = work.Record{Key: pastOwedKey, Value: []byte{1}}

// close leaves all in Badger. Without room for that, the log serves as after a crash.
func (d *disk) close() error {
	if d.wal.files[0] == nil {
		return nil
	}
	d.awaitCheckpoint()
	err := d.mend()
	if err == nil {
		d.beginCheckpoint()
		d.awaitCheckpoint()
		err = d.failed
	}
	closed := errors.Join(d.wal.close(), d.tables.close())
	if err == nil && closed == nil {
		closed = errors.Join(removeWAL(d.folder.join(badgerDir)), d.folder.syncTables())
		d.folder.committed(d.commits) // the last flush has extended the manifest
	}
	d.failed = errClosed
	return errors.Join(closed, d.folder.close())
}

var errClosed = fmt.Errorf("%w: the store is closed", ErrUnavailable)

// roomToWork is the free space that a store of some size needs to take on new work.
func roomToWork(size int64) int64 { return leastFree*3/2 + min(size, compactionRoom) }

func (d *disk) ready() error {
	if len(d.checkpoint) > 0 {
		d.awaitCheckpoint()
	}
	if d.failed == nil {
		d.failed = d.tables.fault()
	}
	if err := d.folder.hasRoom(roomToWork(d.tables.size.Load())); err != nil {
		return err
	}
	return d.mend()
}

// mend takes back a write that failed, and repeats a checkpoint that did.
func (d *disk) mend() error {
	if d.failed == nil || d.failed == errClosed { //nolint:errorlint // it is never wrapped here
		return d.failed
	}
	d.awaitCheckpoint()
	if err := cmp.Or(d.wal.takeBack(), d.tables.mend(), d.storeOlder()); err != nil {
		return unavailable(err)
	}
	d.failed = nil
	return nil
}

func unavailable(err error) error {
	if errors.Is(err, ErrUnavailable) {
		return err
	}
	return fmt.Errorf("%w: a write failed: %w", ErrUnavailable, err)
}

func sizeOf(changes []work.Record) (size int) {
	const overhead = 128
	for _, c := range changes {
		size += len(c.Key) + len(c.Value) + overhead
	}
	return size
}

func (d *disk) write(changes []work.Record) error {
	if err := cmp.Or(d.failed, checkStorable(changes), d.folder.hasRoom(leastFree+4*int64(sizeOf(changes)))); err != nil {
		return err
	}
	if err := d.wal.append(d.commits+1, changes); err != nil {
		d.failed = unavailable(err)
		return d.failed
	}
	d.commits++
	d.folder.committed(d.commits)
	d.recent.add(changes)

	if len(d.checkpoint) > 0 || d.wal.used >= mostAhead {
		d.awaitCheckpoint()
	}
	if d.wal.used >= checkpointAfter && d.checkpoint == nil && d.failed == nil {
		d.beginCheckpoint()
	}
	return nil // this commit is durable, whatever has become of a checkpoint
}

func (d *disk) beginCheckpoint() {
	d.wal.turn()
	d.recent.age()
	result := make(chan error, 1)
	d.olderCommits, d.checkpoint = d.commits, result
	go func() { result <- d.storeOlder() }()
}

func (d *disk) storeOlder() error {
	return d.recent.storeOlder(func(older changeSet) error { return d.tables.store(older, d.olderCommits) })
}

func (d *disk) awaitCheckpoint() {
	if d.checkpoint == nil {
		return
	}
	if err := <-d.checkpoint; err != nil {
		d.failed = unavailable(err)
	}
	d.checkpoint = nil
}
