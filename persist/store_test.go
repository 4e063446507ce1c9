package persist

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

var must = testkit.Must

func open(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(dir)
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func records(n int, value string) (all []work.Record) {
	for i := range n {
		all = append(all, work.Record{Key: fmt.Sprintf("k%06d", i), Value: []byte(value)})
	}
	return all
}

// values counts the records by their value.
func values(t testing.TB, s *Store) map[string]int {
	t.Helper()
	counts := map[string]int{}
	must(t, s.Scan(func(_ string, value []byte) error {
		counts[string(value)]++
		return nil
	}))
	return counts
}

// crashCopy copies an open store's files, which is what a kill would leave.
func crashCopy(t testing.TB, dir string) string {
	t.Helper()
	for { // Badger may be replacing a file just now
		copied, before := t.TempDir(), listing(dir)
		if os.CopyFS(copied, os.DirFS(dir)) == nil && maps.Equal(before, listing(dir)) {
			return copied
		}
	}
}

func listing(dir string) map[string]string {
	files := map[string]string{}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				files[path] = fmt.Sprint(info.Size(), info.ModTime())
			}
		}
		return nil
	})
	return files
}

func drain(t testing.TB, o *Outbox) (payloads []string) {
	for after := uint64(0); ; {
		parcel, ok, err := o.Next(after)
		if must(t, err); !ok {
			return payloads
		}
		for _, m := range parcel.Messages {
			payloads = append(payloads, string(m.Payload))
		}
		after = parcel.Number
	}
}

func TestItReopensAfterACrashThatLeftEmptyLogFiles(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, s.Commit(records(3, "v"), []Message{{"tasks", []byte("1")}, {"tasks", []byte("2")}}))
	must(t, s.Commit([]work.Record{{Key: "k000001"}}, []Message{{"tasks", []byte("3")}}))
	copied := crashCopy(t, dir)
	testkit.Write(t, copied, "badger/00007.mem", "")
	testkit.Write(t, copied, "badger/000007.vlog", "")
	again := open(t, copied)
	if got, sent := values(t, again), drain(t, again.Outbox()); got["v"] != 2 || fmt.Sprint(sent) != "[1 2 3]" {
		t.Fatal(got, sent)
	}
}

func TestANewerFormatIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	must(t, open(t, dir).Close())
	testkit.Write(t, dir, formatFile, fmt.Sprintln(Format+1))
	before := listing(dir)
	if _, err := Open(dir); !errors.Is(err, ErrNewerFormat) || !maps.Equal(before, listing(dir)) {
		t.Fatal(err)
	}
}

func TestASecondOpenerIsRefused(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	if _, err := Open(dir); !errors.Is(err, ErrInUse) || !errors.Is(CheckFree(dir), ErrInUse) {
		t.Fatal(err)
	}
}

func TestDamageIsNeverSilent(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, s.Commit(records(500, "in a table"), nil))
	must(t, s.Commit([]work.Record{{Key: "big", Value: bytes.Repeat([]byte("v"), 100_000)}}, nil))
	must(t, s.Close())
	s = open(t, dir)
	keepAwake(s)
	for i := range 50 {
		must(t, s.Commit([]work.Record{{Key: fmt.Sprint("later", i), Value: []byte("in Badger's log")}}, nil))
		if i%10 == 9 {
			checkpoint(t, s)
			keepAwake(s)
		}
	}
	for i := range 50 {
		must(t, s.Commit([]work.Record{{Key: fmt.Sprint("last", i), Value: bytes.Repeat([]byte("in ours "), 50)}}, nil))
	}
	overwrite := func(path string) error {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err == nil {
			_, err = file.WriteAt(bytes.Repeat([]byte{0x55}, 16), min(300, fileSize(path)/2))
			file.Close()
		}
		return err
	}
	halve := func(path string) error { return os.Truncate(path, min(1000, fileSize(path)/2)) }
	for _, pattern := range []string{"badger/MANIFEST", "badger/*.sst", "badger/*.mem", "badger/000001.vlog", "badger/1.wal"} {
		for name, harm := range map[string]func(string) error{"overwritten": overwrite, "cut": halve, "removed": os.Remove} {
			copied := crashCopy(t, dir)
			paths, _ := filepath.Glob(filepath.Join(copied, pattern))
			must(t, harm(paths[0]))
			for range 2 { // a second try must not find it "mended"
				broken, err := Open(copied)
				if err == nil {
					err = errors.Join(broken.Scan(func(string, []byte) error { return nil }), broken.Close())
				}
				if !errors.Is(err, ErrDamaged) {
					t.Errorf("%s %s: %v", pattern, name, err)
				}
			}
		}
	}
}

func fileSize(path string) int64 {
	info, _ := os.Stat(path)
	return info.Size()
}

func TestAFullDiskRefusesAndRecovers(t *testing.T) {
	disk := testkit.SmallDisk(t, 40)
	dir := filepath.Join(disk, "data")
	s := open(t, dir)
	must(t, s.Commit(records(5, "v"), nil))
	filler := testkit.Fill(t, disk)
	ready, commit := s.Ready(), s.Commit(records(5000, "w"), nil)
	if !errors.Is(ready, ErrUnavailable) || !errors.Is(commit, ErrUnavailable) {
		t.Fatal(ready, commit)
	}
	must(t, s.Close())
	if _, err := Open(dir); !errors.Is(err, ErrUnavailable) {
		t.Fatal(err)
	}
	must(t, os.Remove(filler))
	if got := values(t, open(t, dir)); got["v"] != 5 || len(got) != 1 {
		t.Fatal(got)
	}
}

func TestTheOutboxDropsItsOldestAndForgetsTheDelivered(t *testing.T) {
	s := InMemory()
	for i := range 60 {
		must(t, s.Commit(nil, []Message{{"tasks", append([]byte{byte(i)}, make([]byte, 1<<20-100)...)}}))
	}
	parcel, _, err := s.Outbox().Next(0)
	if got := s.Outbox().Backlog(); err != nil || got.Waiting != 48 || got.Dropped != 12 || parcel.Messages[0].Payload[0] != 12 {
		t.Fatal(got, err)
	}
	s.Outbox().Delivered(60)
	must(t, s.Commit(nil, nil))
	if left := len(s.backend.(*memory).values); left != 0 || s.Outbox().Backlog().Untidy {
		t.Fatal(left)
	}
}

func TestBackupAndRestore(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, s.Commit(records(5000, "kept"), []Message{{"tasks", []byte("unsent")}}))
	var backup bytes.Buffer
	must(t, s.Backup(&backup))
	must(t, s.Commit(records(5000, "later"), nil))
	must(t, s.Close())

	amend := func(s *Store) error { return s.Commit(records(1, "amended"), nil) }
	if _, err := Restore(dir, bytes.NewReader(backup.Bytes()[:backup.Len()-5]), amend); err == nil {
		t.Fatal("a backup that was cut short was restored")
	}
	movedTo, err := Restore(dir, &backup, amend)
	must(t, err)
	s = open(t, dir)
	got, old := values(t, s), values(t, open(t, movedTo))
	if got["kept"] != 4999 || got["amended"] != 1 || old["later"] != 5000 || len(drain(t, s.Outbox())) != 1 {
		t.Fatal(got, old)
	}
}

// BenchmarkCommit makes one trigger's worth of records and messages durable.
func BenchmarkCommit(b *testing.B) {
	s := open(b, b.TempDir())
	batch := records(3, strings.Repeat("x", 80))
	messages := []Message{{"decisions", make([]byte, 120)}, {"tasks", make([]byte, 130)}, {"tasks", make([]byte, 130)}}
	for n := uint64(1); b.Loop(); n++ {
		must(b, s.Commit(batch, messages))
		s.Outbox().Delivered(n)
	}
}
