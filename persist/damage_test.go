package persist

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// After a power cut the witness may know nothing, so the log itself has to show that it went on.
func TestDamageInsideTheLogIsNotTakenForItsEnd(t *testing.T) {
	const commits = 20
	dir := t.TempDir()
	s := open(t, dir)
	for i := range commits {
		must(t, s.Commit([]work.Record{{Key: fmt.Sprint("task", i), Value: []byte("accepted")}}, nil))
	}
	flip := func(offset int) func([]byte) { return func(frame []byte) { frame[offset] ^= 4 } }
	harms := map[string]func(frame []byte){
		"checksum": flip(1), "length, by much": flip(4), "length": flip(7), "number": flip(15), "pairs": flip(20),
		"sector": func(frame []byte) { clear(frame[:sectorSize]) },
	}
	for name, harm := range harms {
		for _, frame := range []int{0, 5, commits - 2} {
			if name == "sector" && frame == commits-2 {
				frame-- // the checksum of the one frame behind a lost sector cannot be tested
			}
			copied := crashCopy(t, dir)
			path := filepath.Join(copied, badgerDir, "0.wal")
			log, err := os.ReadFile(path)
			harm(log[frame*sectorSize:])
			must(t, errors.Join(err, os.WriteFile(path, log, 0o600), os.Remove(filepath.Join(copied, witnessFile))))
			broken, err := Open(copied)
			if err == nil {
				must(t, broken.Close())
			}
			if left, _ := os.ReadFile(path); !errors.Is(err, ErrDamaged) || !bytes.Equal(left, log) {
				t.Errorf("the %s of frame %d: %v; the log is unchanged: %t", name, frame, err, bytes.Equal(left, log))
			}
		}
	}
}

func TestARecordLargerThanBadgersValueLogIsStored(t *testing.T) {
	dir, large := t.TempDir(), strings.Repeat("v", 3*valueLogSize)
	s := open(t, dir)
	must(t, s.Commit(records(1, large), nil))
	crashed := crashCopy(t, dir)
	must(t, s.Close())
	for _, path := range []string{dir, crashed} {
		if got := values(t, open(t, path)); got[large] != 1 {
			t.Error("it is lost")
		}
	}
}

// A kill can leave a commit in the page cache alone. If Badger got a part of it, and then the power failed, nothing would complete it.
func TestTheLogIsSyncedBeforeItIsReplayed(t *testing.T) {
	dir := t.TempDir()
	must(t, open(t, dir).Commit(records(3, "v"), nil))
	killed := crashCopy(t, dir)
	end := testkit.InjectFault(t, os.Getpid(), "-P", filepath.Join(killed, badgerDir, "0.wal"), "-e", "inject=fsync:error=EIO")
	if _, err := Open(killed); !errors.Is(err, ErrUnavailable) {
		t.Fatal(err)
	}
	end()
	testkit.Eventually(t, "the folder to be free", func() bool { return CheckFree(killed) == nil })
	if got := values(t, open(t, killed)); got["v"] != 3 {
		t.Fatal(got)
	}
}
