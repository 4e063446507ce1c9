package persist

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func ownedByRoot(t *testing.T, dir string) (paths []string) {
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Sys().(*syscall.Stat_t).Uid == 0 {
			paths = append(paths, strings.TrimPrefix(path, dir))
		}
		return err
	}))
	return paths
}

func TestRootLeavesTheStoreToTheOwnerOfItsFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		testkit.Skip(t, "this takes root")
	}
	const nobody = 65534
	home := t.TempDir()
	must(t, os.Chown(home, nobody, nobody))
	dir := filepath.Join(home, "new", "data")
	check := func(when string, want ...string) {
		t.Helper()
		if got := ownedByRoot(t, home); strings.Join(got, " ") != strings.Join(want, " ") {
			t.Errorf("%s, root has %v", when, got)
		}
	}
	s := open(t, dir)
	must(t, s.Commit(records(10, "v"), nil))
	check("while it is open")
	var backup bytes.Buffer
	must(t, errors.Join(s.Backup(&backup), s.Close()))
	check("once it is closed")

	testkit.Write(t, dir, "notes.txt", "not the store's")
	_, err := Restore(dir, &backup, func(*Store) error { return nil })
	must(t, err)
	check("after a restore", "/new/data/notes.txt")
}

func TestReadingACopyChangesNothing(t *testing.T) {
	dir, scratch := t.TempDir(), t.TempDir()
	must(t, open(t, dir).Commit(records(10, "v"), nil))
	count := func(s *Store) error {
		if got := values(t, s); got["v"] != 10 {
			t.Error(got)
		}
		return nil
	}
	if err := ReadCopy(dir, scratch, count); !errors.Is(err, ErrInUse) {
		t.Fatal(err)
	}
	crashed := crashCopy(t, dir)
	before := listing(crashed)
	must(t, ReadCopy(crashed, scratch, count))
	if left, _ := os.ReadDir(scratch); !maps.Equal(before, listing(crashed)) || len(left) > 0 {
		t.Error(listing(crashed), left)
	}

	must(t, os.Remove(crashed+"/badger/MANIFEST"))
	if err := ReadCopy(crashed, scratch, count); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), crashed+"/badger/MANIFEST") {
		t.Error(err)
	}
}
