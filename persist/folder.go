package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
)

// Format is the version of the stored format that this release writes.
const Format = 3

// The entries of a data folder.
const (
	formatFile  = "FORMAT"
	witnessFile = "COMMITS"
	badgerDir   = "badger"

	newSuffix      = ".new"
	newFormatFile  = formatFile + newSuffix
	stagingDir     = "restoring"
	replacedPrefix = "replaced-"
)

// folder is a locked data folder. As a volume.Folder it is Badger's subfolder, where the write-ahead log lies too.
type folder struct {
	path    string
	lock    *os.File
	witness witness

	manifestSize atomic.Int64 // when it was last synced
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

func (f *folder) Close() error {
	f.witness.close()
	f.witness = nil
	f.handOver()
	return f.lock.Close()
}

func (f *folder) join(names ...string) string {
	return filepath.Join(append([]string{f.path}, names...)...)
}

// classify marks the errors that a full, read-only or failing disk causes.
func classify(err error) error {
	if errors.Is(err, ErrUnavailable) || !lacksRoom(err) && !mentions(err, unix.EIO) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

func lacksRoom(err error) bool {
	return mentions(err, unix.ENOSPC, unix.EROFS, unix.EDQUOT, unix.EPERM)
}

// mentions goes by the text, because Badger does not always wrap an error.
func mentions(err error, causes ...unix.Errno) bool {
	return err != nil && slices.ContainsFunc(causes, func(cause unix.Errno) bool { return strings.Contains(err.Error(), cause.Error()) })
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
	if err := replaceFile(f.join(formatFile), fmt.Appendln(nil, Format)); err != nil {
		return err
	}
	f.handOver()
	return syncPath(filepath.Dir(filepath.Clean(f.path)))
}

// replaceFile leaves the old content or the new, whenever the power fails.
func replaceFile(path string, content []byte) error {
	file, err := os.Create(path + newSuffix)
	if err != nil {
		return err
	}
	if uid, gid, ok := heir(filepath.Dir(path)); ok {
		_ = file.Chown(uid, gid) // some file systems know no owners
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return errors.Join(os.Rename(file.Name(), path), syncPath(filepath.Dir(path)))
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

// prepare makes Badger's folder, and opens the witness beside it.
func (f *folder) prepare() (err error) {
	if err := os.MkdirAll(f.join(badgerDir), 0o750); err != nil {
		return err
	}
	f.witness, err = openWitness(f.join(witnessFile))
	return err
}

// removeUnsizedLogs clears up after a crash: a log file that Badger made but never sized holds nothing, yet fails Open.
func (f *folder) removeUnsizedLogs() error {
	entries, err := os.ReadDir(f.join(badgerDir))
	for _, entry := range entries {
		ext := filepath.Ext(entry.Name())
		if info, statErr := entry.Info(); statErr == nil && info.Size() == 0 && (ext == ".mem" || ext == ".vlog") {
			err = errors.Join(err, os.Remove(f.join(badgerDir, entry.Name())))
		}
	}
	return err
}

func (f *folder) SyncFile(name string) error           { return syncPath(f.join(badgerDir, name)) }
func (f *folder) ReadFile(name string) ([]byte, error) { return os.ReadFile(f.join(badgerDir, name)) }
func (f *folder) Remove(name string) error             { return os.Remove(f.join(badgerDir, name)) }

func (f *folder) Create(name string) (volume.File, error) {
	file, err := os.OpenFile(f.join(badgerDir, name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return nil, err
	}
	return dataFile{file}, nil
}

type dataFile struct{ *os.File }

func (f *folder) Witness(commits uint64) { f.witness.write(testimony{commits, f.manifestSize.Load()}) }
func (f *folder) Witnessed() uint64      { return f.witness.read().commits }

// Sync also makes up for Badger, which does not sync its folder after starting a log file.
func (f *folder) Sync() error {
	f.handOver()
	manifest, err := os.Open(f.join(badgerDir, badger.ManifestFilename))
	if err != nil {
		return err
	}
	defer manifest.Close()
	info, err := manifest.Stat()
	if err == nil && info.Size() != f.manifestSize.Load() {
		err = manifest.Sync()
		if err == nil {
			f.manifestSize.Store(info.Size())
		}
	}
	return errors.Join(err, syncPath(f.join(badgerDir)))
}

// probe checks that the disk takes a write of the kind that Badger makes.
func (f *folder) probe() error {
	if err := f.HasRoom(leastFree); err != nil {
		return err
	}
	file, err := os.CreateTemp(f.join(badgerDir), "probe-")
	if err != nil {
		return classify(err)
	}
	defer file.Close()
	_, err = file.Write([]byte{0})
	if err := errors.Join(err, os.Remove(file.Name())); err != nil {
		return classify(err)
	}
	page, err := unix.Mmap(int(file.Fd()), 0, 1, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err == nil {
		err = errors.Join(unix.Msync(page, unix.MS_SYNC), unix.Munmap(page))
	}
	if err != nil {
		return fmt.Errorf("%w: the disk of %s fails to sync: %w", ErrUnavailable, f.path, err)
	}
	return nil
}

// HasRoom checks that need bytes can be written. Badger's files are sparse and
// mapped, so writing to a full disk would kill the process with SIGBUS.
func (f *folder) HasRoom(need int64) error {
	var disk unix.Statfs_t
	if err := errors.Join(unix.Access(f.path, unix.W_OK), unix.Statfs(f.path, &disk)); err != nil {
		return fmt.Errorf("%w: %s cannot be written: %w", ErrUnavailable, f.path, err)
	}
	const leastInodes = 16
	free := int64(disk.Bavail) * int64(disk.Bsize) //nolint:unconvert // the types vary by platform
	if free < need {
		return fmt.Errorf("%w: the disk of %s is full; the store needs %d MiB free", ErrUnavailable, f.path, need>>20)
	} else if disk.Files > 0 && disk.Ffree < leastInodes {
		return fmt.Errorf("%w: the disk of %s has run out of inodes", ErrUnavailable, f.path)
	}
	return nil
}
