package persist

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const (
	// Commits wait for a slow checkpoint only once the log holds this many times what began it, and only this long.
	mostAhead   = 3
	longestWait = 10 * time.Second

	// leastFree lets a memtable be flushed. New work also needs room for a compaction.
	leastFree      = 8 << 20
	compactionRoom = 48 << 20
)

// disk is the backend on a volume. A commit goes to the write-ahead log, and a checkpoint later takes many
// of them into the tables, in the background. Only the background writes to, mends or closes the tables,
// so a caller is never stuck behind them.
//
// The tables hold every commit up to the number under commitsKey, and perhaps parts of later ones. The
// log holds all the later ones whole, so replaying it after a crash makes each commit all or nothing.
type disk struct {
	volume.Volume
	wal    wal
	recent recent

	commits      uint64
	olderCommits uint64     // the last that recent's older changes include
	checkpoint   chan error // not nil from its start until its result is taken

	// Nothing is written while one of these is set.
	closed      bool
	logFault    error // until ready has made sure that the failed commit is taken back
	tablesFault error // until a checkpoint succeeds
}

var errClosed = fmt.Errorf("%w: the store is closed", ErrUnavailable)

// replay takes the log's commits into the tables. It changes nothing if some are missing, so that the next try finds the same.
func (d *disk) replay() error {
	count, err := d.Tables.Get(commitsKey)
	if err != nil {
		return damagedUnlessUnavailable(err)
	}
	if len(count) == 8 {
		d.commits = binary.BigEndian.Uint64(count)
	}
	changed, last, err := readWAL(d.Folder, d.commits)
	if err != nil {
		return err
	}
	d.commits = last
	if witnessed := d.Folder.Witnessed(); d.commits < witnessed {
		return damaged("it holds %d commits, but %d were made", d.commits, witnessed)
	}
	if changed == nil {
		return nil
	}
	return d.store(changed, d.commits) // even with nothing new: a kill may have left the tables' number unsynced
}

// store gives the tables what the commits up to a number have changed. The number follows once the rest is durable.
func (d *disk) store(changed changeSet, commits uint64) error {
	return d.Tables.Store(changed.sorted(), []work.Record{{Key: commitsKey, Value: binary.BigEndian.AppendUint64(nil, commits)}})
}

// close leaves all in the tables. If that cannot be done, the log serves as after a crash.
func (d *disk) close() error {
	if d.closed {
		return nil
	}
	d.closed = true
	return d.closeInBackground(func() error {
		emptied := d.emptyLog() == nil
		err := errors.Join(d.wal.close(), d.Tables.Close())
		if emptied && err == nil {
			err = errors.Join(removeWAL(d.Folder), d.Folder.Sync())
			d.Folder.Witness(d.commits) // the last flush has extended the manifest
		}
		return err
	})
}

// closeInBackground stops waiting for tables that are stuck on a fault. The folder stays locked until they have closed.
func (d *disk) closeInBackground(closeFiles func() error) error {
	result := make(chan error, 1)
	d.Background(func() { result <- errors.Join(closeFiles(), d.Folder.Close()) })
	_, err := await(result, d.Tables.Fault)
	return err
}

func (d *disk) emptyLog() error {
	if d.checkpoint != nil {
		<-d.checkpoint //nolint:errcheck // If it has failed, storeOlder repeats it.
	}
	if err := cmp.Or(d.wal.takeBack(), d.storeOlder()); err != nil {
		return err
	}
	d.recent.age()
	d.olderCommits = d.commits
	return d.storeOlder()
}

// await returns a result. Each second it asks for a reason to give up, and returns that if there is one.
func await(result chan error, giveUp func() error) (finished bool, err error) {
	for err == nil {
		select {
		case err := <-result:
			return true, err
		case <-time.After(time.Second):
			err = giveUp()
		}
	}
	return false, err
}

// roomToWork is the free space that a store of some size needs to take on new work.
func roomToWork(size int64) int64 { return leastFree*3/2 + min(size, compactionRoom) }

// ready takes back a write that failed, and begins to repeat a checkpoint that did.
func (d *disk) ready() error {
	if d.closed {
		return errClosed
	}
	d.collectCheckpoint()
	if d.tablesFault == nil {
		d.tablesFault = d.Tables.Fault()
	}
	if err := d.Folder.HasRoom(roomToWork(d.Tables.Size())); err != nil {
		return err
	}
	d.logFault = unavailable(d.wal.takeBack())
	if d.tablesFault != nil && d.checkpoint == nil {
		d.runCheckpoint()
	}
	return cmp.Or(d.logFault, d.tablesFault)
}

func unavailable(err error) error {
	if err == nil || errors.Is(err, ErrUnavailable) {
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
	if d.closed {
		return errClosed
	}
	if err := cmp.Or(d.logFault, d.tablesFault, checkStorable(changes), d.Folder.HasRoom(leastFree+4*int64(sizeOf(changes)))); err != nil {
		return err
	}
	if err := d.wal.append(d.commits+1, changes); err != nil {
		d.logFault = unavailable(err)
		_ = d.wal.takeBack() // before the caller reports a refusal; if this fails too, ready tries again
		return d.logFault
	}
	d.commits++
	d.Folder.Witness(d.commits)
	d.recent.add(changes)

	d.collectCheckpoint()
	if d.wal.used >= mostAhead*d.CheckpointAfter {
		d.awaitCheckpoint()
	}
	if d.wal.used >= d.CheckpointAfter && d.checkpoint == nil && d.tablesFault == nil {
		d.beginCheckpoint()
	}
	return nil // this commit is durable, whatever has become of a checkpoint
}

// beginCheckpoint needs the last one to have succeeded.
func (d *disk) beginCheckpoint() {
	d.wal.turn()
	d.recent.age()
	d.olderCommits = d.commits
	d.runCheckpoint()
}

func (d *disk) runCheckpoint() {
	result := make(chan error, 1)
	d.checkpoint = result
	d.Background(func() { result <- d.storeOlder() })
}

func (d *disk) storeOlder() error {
	if err := d.Tables.Mend(); err != nil {
		return err
	}
	return d.recent.storeOlder(func(older changeSet) error { return d.store(older, d.olderCommits) })
}

// collectCheckpoint takes the result of one that has ended.
func (d *disk) collectCheckpoint() {
	if len(d.checkpoint) > 0 {
		d.tablesFault, d.checkpoint = unavailable(<-d.checkpoint), nil
	}
}

// awaitCheckpoint counts one that takes too long as a fault, which its end may cure.
func (d *disk) awaitCheckpoint() {
	if d.checkpoint == nil {
		return
	}
	deadline := time.Now().Add(longestWait)
	finished, err := await(d.checkpoint, func() error {
		if time.Now().After(deadline) {
			return fmt.Errorf("%w: the disk hangs; a checkpoint has taken over %v", ErrUnavailable, longestWait)
		}
		return d.Tables.Fault()
	})
	d.tablesFault = unavailable(err)
	if finished {
		d.checkpoint = nil
	}
}
