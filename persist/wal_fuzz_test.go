package persist

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// FuzzWriteAheadLog writes over a part of a log. What is then read must be the first so many commits, each of them whole.
func FuzzWriteAheadLog(f *testing.F) {
	const commits = 4
	dir := &folder{path: f.TempDir()}
	testkit.Write(f, dir.path, "badger/MANIFEST", "")
	var w wal
	err := w.create(dir)
	for n := 1; n <= commits && err == nil; n++ {
		value := []byte(strconv.Itoa(n))
		err = w.append(uint64(n), []work.Record{{Key: "a", Value: value}, {Key: "b", Value: value}})
	}
	path := dir.join(badgerDir, walNames[0])
	whole, readErr := os.ReadFile(path)
	if err = errors.Join(err, readErr, w.close()); err != nil {
		f.Fatal(err)
	}
	whole = whole[:(commits+1)*sectorSize]
	f.Add(uint16(0), []byte{})
	f.Add(uint16(sectorSize+4), []byte{0xff, 0xff, 0xff, 0xff})
	f.Add(uint16(commits*sectorSize), whole[:sectorSize])
	f.Fuzz(func(t *testing.T, at uint16, damage []byte) {
		data := slices.Clone(whole)
		copy(data[int(at)%len(data):], damage)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		changed, last, err := readWAL(dir, 0)
		if errors.Is(err, ErrDamaged) || err == nil && last == 0 && len(changed) == 0 {
			return
		}
		want := strconv.Itoa(int(last))
		if err != nil || len(changed) != 2 || string(changed["a"]) != want || string(changed["b"]) != want {
			t.Fatalf("%q after %d commits, %v", changed, last, err)
		}
	})
}
