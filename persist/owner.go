package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A store belongs to the owner of its folder. What root makes there, under sudo, is
// handed to that user: one file left to root would keep the service from starting.

// makeFolder gives each folder that it makes the owner of the one above.
func makeFolder(path string) error {
	path = filepath.Clean(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || path == filepath.Dir(path) {
		return os.MkdirAll(path, 0o750)
	}
	if err := errors.Join(makeFolder(filepath.Dir(path)), os.MkdirAll(path, 0o750)); err != nil {
		return err
	}
	if uid, gid, ok := heir(filepath.Dir(path)); ok {
		_ = os.Lchown(path, uid, gid) // some file systems know no owners
	}
	return nil
}

// heir returns the owner of a folder, if this process is root and that is somebody else.
func heir(path string) (uid, gid int, ok bool) {
	var stat unix.Stat_t
	if os.Geteuid() != 0 || unix.Stat(path, &stat) != nil {
		return 0, 0, false
	}
	return int(stat.Uid), int(stat.Gid), stat.Uid != 0
}

// walkStore visits what belongs to the store. Its folder may hold other things too.
func walkStore(root *os.Root, visit func(name string, info fs.FileInfo) error) error {
	return fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(name, "/")
		ours := slices.Contains([]string{".", formatFile, newFormatFile, witnessFile, badgerDir, stagingDir}, top)
		if !ours && !strings.HasPrefix(top, replacedPrefix) {
			if entry != nil && entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		if err == nil {
			err = visit(name, info)
		}
		if errors.Is(err, fs.ErrNotExist) { // Badger has just deleted it
			return nil
		}
		return err
	})
}

// handOver does what it can: a root that may not change owners, as in some containers, still has a store.
func (f *folder) handOver() {
	uid, gid, ok := heir(f.path)
	if !ok {
		return
	}
	root, err := os.OpenRoot(f.path) // so that no link leads root outside
	if err != nil {
		return
	}
	defer root.Close()
	_ = walkStore(root, func(name string, info fs.FileInfo) error {
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid != 0 || !info.IsDir() && stat.Nlink > 1 {
			return nil
		}
		return root.Lchown(name, uid, gid)
	})
}

// checkAccess returns an error that wraps fs.ErrPermission if this user may not write some part of the store.
func (f *folder) checkAccess() error {
	root, err := os.OpenRoot(f.path)
	if err != nil {
		return err
	}
	defer root.Close()
	err = walkStore(root, func(name string, _ fs.FileInfo) error {
		if name == stagingDir || strings.HasPrefix(name, replacedPrefix) {
			return fs.SkipDir
		}
		if err := unix.Access(f.join(name), unix.R_OK|unix.W_OK); errors.Is(err, unix.EACCES) {
			return fmt.Errorf("%s: %w", f.join(name), err)
		}
		return nil
	})
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("this user may not write to %w; change the owner of all in %s, or use another data folder", err, f.path)
	}
	return err
}
