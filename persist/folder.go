package persist

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/dgraph-io/badger/v4"
	"golang.org/x/sys/unix"
)

// Format is the version of the stored format that this release writes.
const Format = 2

// The entries of a data folder.
const (
	formatFile  = "FORMAT"
	witnessFile = "COMMITS"
	badgerDir   = "badger"

	newFormatFile  = formatFile + ".new"
	stagingDir     = "restoring"
	replacedPrefix = "replaced-"
)

// folder is a locked data folder.
type folder struct {
	path    string
	lock    *os.File
	witness *os.File
	tables  *os.File // Badger's own folder

	changedAt    time.Time // of tables, when it was last synced
	settledAt    time.Time
	manifestSize int64
}

func lockFolder(path string) (*folder, error) {
	if err := makeFolder(path); err != nil {
		return nil, classify(fmt.Errorf("the data folder cannot be made: %w", err))
	}
	lock, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("the data folder cannot be opened: %w", err)
	}
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		lock.Close()
		return nil, fmt.Errorf("%w: another edge-agent has %s open; stop it, or use another data folder", ErrInUse, path)
	}
	return &folder{path: path, lock: lock}, nil
}

// CheckFree returns ErrInUse if another process has the store in a folder open. It makes nothing.
func CheckFree(path string) error {
	if _, err := os.Stat(path); err == nil {
		if f, err := lockFolder(path); err == nil {
			return f.lock.Close()
		} else if errors.Is(err, ErrInUse) {
			return err
		}
	}
	return nil
}

// Exists reports whether a folder holds a store, or what is left of one.
func Exists(path string) bool {
	_, formatErr := os.Stat(filepath.Join(path, formatFile))
	_, tablesErr := os.Stat(filepath.Join(path, badgerDir))
	return !errors.Is(formatErr, fs.ErrNotExist) || !errors.Is(tablesErr, fs.ErrNotExist)
}

func (f *folder) close() error {
	f.closeFiles()
	f.handOver()
	return f.lock.Close()
}

func (f *folder) closeFiles() {
	if f.witness != nil {
		f.witness.Close()
		f.tables.Close()
		f.witness, f.tables = nil, nil
	}
}

func (f *folder) join(names ...string) string {
	return filepath.Join(append([]string{f.path}, names...)...)
}

// classify marks the errors that a full or read-only disk causes. Badger does
// not always wrap them, so their text counts too.
func classify(err error) error {
	for _, cause := range []unix.Errno{unix.ENOSPC, unix.EROFS, unix.EDQUOT, unix.EPERM} {
		if err != nil && !errors.Is(err, ErrUnavailable) && strings.Contains(err.Error(), cause.Error()) {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
	}
	return err
}

// checkFormat returns the format of the store in the folder, or 0. The version stands in a
// plain file, so that a newer store is refused before Badger touches it.
func (f *folder) checkFormat() (int, error) {
	text, err := os.ReadFile(f.join(formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	version, err := strconv.Atoi(strings.TrimSpace(string(text)))
	switch {
	case err != nil || version < 1:
		return 0, damaged("%s holds no version number", f.join(formatFile))
	case version > Format:
		return 0, fmt.Errorf("%w: %s has format %d and this release reads up to %d; install the newer release again",
			ErrNewerFormat, f.path, version, Format)
	}
	if _, err := os.Stat(f.join(badgerDir, badger.ManifestFilename)); errors.Is(err, fs.ErrNotExist) {
		return 0, damaged("%s is missing", f.join(badgerDir, badger.ManifestFilename))
	}
	return version, nil
}

func (f *folder) writeFormat() error {
	temporary := f.join(newFormatFile)
	file, err := os.Create(temporary)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, Format)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	f.handOver()
	return errors.Join(os.Rename(temporary, f.join(formatFile)), f.lock.Sync(), syncPath(filepath.Dir(filepath.Clean(f.path))))
}

func syncPath(path string) error {
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) { // a parent that we could not have changed either
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// prepare makes Badger's folder fit to open, and opens the files beside it.
func (f *folder) prepare() (err error) {
	if err := os.MkdirAll(f.join(badgerDir), 0o750); err != nil {
		return err
	}
	// A crash can leave a log file that was made but never sized. It holds nothing, yet fails Open.
	entries, err := os.ReadDir(f.join(badgerDir))
	for _, entry := range entries {
		ext := filepath.Ext(entry.Name())
		if info, statErr := entry.Info(); statErr == nil && info.Size() == 0 && (ext == ".mem" || ext == ".vlog") {
			err = errors.Join(err, os.Remove(f.join(badgerDir, entry.Name())))
		}
	}
	if err != nil {
		return err
	}
	f.closeFiles()
	if f.tables, err = os.Open(f.join(badgerDir)); err != nil {
		return err
	}
	if f.witness, err = os.OpenFile(f.join(witnessFile), os.O_RDWR|os.O_CREATE, 0o640); err != nil {
		f.tables.Close()
	}
	return err
}

// testimony is what is known to have been durable. Badger cuts a damaged log or
// manifest short without a word; this is how that is noticed.
type testimony struct {
	commits      uint64
	manifestSize int64
}

func (f *folder) witnessed() testimony {
	var data [24]byte
	_, err := f.witness.ReadAt(data[:], 0)
	commits, size, check := binary.BigEndian.Uint64(data[:]), binary.BigEndian.Uint64(data[8:]), binary.BigEndian.Uint64(data[16:])
	if err != nil || check != ^(commits^size) {
		return testimony{}
	}
	return testimony{commits, int64(size)}
}

// committed follows each commit. The witness needs no sync: it may lag, but never leads.
func (f *folder) committed(commits uint64) error {
	if err := f.syncNewFiles(); err != nil {
		return err
	}
	var data [24]byte
	for i, n := range []uint64{commits, uint64(f.manifestSize), ^(commits ^ uint64(f.manifestSize))} {
		binary.BigEndian.PutUint64(data[8*i:], n)
	}
	_, _ = f.witness.WriteAt(data[:], 0) // failing only makes it lag
	return nil
}

// syncNewFiles makes up for Badger, which does not sync its folder after starting a log file.
func (f *folder) syncNewFiles() error {
	info, err := f.tables.Stat()
	if err != nil {
		return err
	}
	// File times are coarse, so a second change can hide behind the first for a moment.
	const coarseness = 20 * time.Millisecond
	now := time.Now()
	switch {
	case !info.ModTime().Equal(f.changedAt):
		f.changedAt, f.settledAt = info.ModTime(), now.Add(coarseness)
	case f.settledAt.IsZero():
		return nil
	case now.After(f.settledAt):
		f.settledAt = time.Time{}
	}
	manifest, err := os.Open(f.join(badgerDir, badger.ManifestFilename))
	if err != nil {
		return err
	}
	defer manifest.Close()
	if info, err = manifest.Stat(); err == nil {
		f.manifestSize = info.Size()
	}
	f.handOver()
	return errors.Join(err, manifest.Sync(), f.tables.Sync())
}

// hasRoom checks that need bytes can be written. Badger's files are sparse and
// mapped, so writing to a full disk would kill the process with SIGBUS.
func (f *folder) hasRoom(need int64) error {
	var disk unix.Statfs_t
	if err := errors.Join(unix.Access(f.path, unix.W_OK), unix.Statfs(f.path, &disk)); err != nil {
		return fmt.Errorf("%w: %s cannot be written: %w", ErrUnavailable, f.path, err)
	}
	const leastInodes = 16
	if free := int64(disk.Bavail) * int64(disk.Bsize); free < need { //nolint:unconvert // the types vary by platform
		return fmt.Errorf("%w: the disk of %s is full; the store needs %d MiB free", ErrUnavailable, f.path, need>>20)
	} else if disk.Files > 0 && disk.Ffree < leastInodes {
		return fmt.Errorf("%w: the disk of %s has run out of inodes", ErrUnavailable, f.path)
	}
	return nil
}
