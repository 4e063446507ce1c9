package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ReadCopy calls read with a copy of the store in a folder, and changes nothing there. Badger
// cannot open its files after a crash without writing, and an older store would be migrated.
// The copy lies in a new folder under scratch, until read returns.
func ReadCopy(path, scratch string, read func(*Store) error) error {
	if !Exists(path) {
		return fmt.Errorf("there is no store in %s", path)
	}
	copied, err := os.MkdirTemp(scratch, ".edge-agent-copy-")
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoScratch, err)
	}
	defer os.RemoveAll(copied)
	if err := copyStore(path, copied); err != nil {
		return err
	}
	s, err := Open(copied)
	if errors.Is(err, ErrUnavailable) {
		return fmt.Errorf("%w: %s", ErrNoScratch, err.Error())
	} else if err != nil {
		return renamed{err, copied, filepath.Clean(path)}
	}
	return errors.Join(read(s), s.Close())
}

// ErrNoScratch means that ReadCopy has no room for its copy. It says nothing about the store.
var ErrNoScratch = errors.New("there is no room for a copy of the store")

func copyStore(from, to string) error {
	f, err := lockFolder(from)
	if err != nil {
		return err
	}
	defer f.lock.Close()
	for _, name := range []string{formatFile, witnessFile} {
		data, err := os.ReadFile(f.join(name))
		if err == nil {
			err = os.WriteFile(filepath.Join(to, name), data, 0o600)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return scratchFault(err)
		}
	}
	if _, err := os.Stat(f.join(badgerDir)); errors.Is(err, fs.ErrNotExist) {
		return nil // opening the copy says what that means
	}
	return scratchFault(os.CopyFS(filepath.Join(to, badgerDir), os.DirFS(f.join(badgerDir))))
}

func scratchFault(err error) error {
	if lacksRoom(err) {
		return fmt.Errorf("%w: %w", ErrNoScratch, err)
	}
	return err
}

// renamed tells an error about the copy as one about the store.
type renamed struct {
	error
	copied, original string
}

func (e renamed) Error() string { return strings.ReplaceAll(e.error.Error(), e.copied, e.original) }
func (e renamed) Unwrap() error { return e.error }

// CheckWritable says why this user could not take on work in the store in a folder. It changes nothing.
func CheckWritable(path string) error {
	f := &folder{path: path}
	if err := f.checkAccess(); err != nil {
		return err
	}
	var size int64
	tables, _ := filepath.Glob(f.join(badgerDir, "*.sst"))
	for _, table := range tables {
		if info, err := os.Stat(table); err == nil {
			size += info.Size()
		}
	}
	return f.HasRoom(roomToWork(size))
}
