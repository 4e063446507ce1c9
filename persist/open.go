package persist

import (
	"errors"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// A checkpoint begins when the write-ahead log's file has this much.
const checkpointAfter = 1 << 20

// Open opens the store in a folder, or makes one there.
func Open(path string) (*Store, error) {
	f, err := lockFolder(path)
	if err != nil {
		return nil, err
	}
	t := newTables(f)
	d := &disk{Volume: volume.Volume{Folder: f, Tables: t, CheckpointAfter: checkpointAfter, Background: func(run func()) { go run() }}}
	return d.begin(d.recoverFolder(f, t))
}

// OpenOn is Open on a simulated disk. It serves this module's own tests, whose types it takes.
func OpenOn(v volume.Volume) (*Store, error) {
	d := &disk{Volume: v}
	return d.begin(d.replay())
}

// begin starts a new log, unless the old one could not be recovered.
func (d *disk) begin(err error) (*Store, error) {
	if err == nil {
		err = d.wal.create(d.Folder)
	}
	if err != nil {
		closed := d.closeInBackground(func() error { return errors.Join(d.wal.close(), d.Tables.Close()) })
		if errors.Is(err, ErrDamaged) || errors.Is(err, ErrNewerFormat) {
			return nil, err // whatever else fails, trying again will not help
		}
		return nil, errors.Join(classify(err), closed)
	}
	return newStore(d)
}

// recoverFolder brings all that a data folder holds into Badger, in this release's format.
func (d *disk) recoverFolder(f *folder, t *tables) error {
	if err := f.checkAccess(); err != nil {
		return err
	}
	format, err := f.checkFormat()
	if err != nil {
		return err
	}
	if err := f.HasRoom(leastFree); err != nil {
		return err
	}
	if err := f.prepare(); err != nil {
		return err
	}
	if err := t.open(); err != nil {
		return err
	}
	if err := replayJournal(t); err != nil {
		return err
	}
	if err := d.replay(); err != nil {
		return err
	}
	if format != 0 && d.commits == 0 {
		return damaged("it is empty, but it was not")
	}
	if format == Format {
		return nil
	}
	return d.raiseFormat(f, format)
}

// raiseFormat makes a new store, or an older one, into one of this format. Until FORMAT is replaced, the
// older release still opens it. Format 1 had no log, which CompleteLog makes up for.
func (d *disk) raiseFormat(f *folder, from int) error {
	logged, err := lastKey(d, logPrefix) // a store that has lost its FORMAT file may have a log
	if err != nil {
		return err
	}
	changed := changeSet{}
	if from < 2 && d.commits > 0 && logged == "" {
		changed[pastIsOwed.Key] = pastIsOwed.Value
	}
	d.commits++
	if err := d.store(changed, d.commits); err != nil {
		return err
	}
	f.Witness(d.commits)
	return f.writeFormat()
}

var pastIsOwed = work.Record{Key: pastOwedKey, Value: []byte{1}}
