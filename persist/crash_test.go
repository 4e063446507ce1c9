package persist

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/volume"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// card stands for the disk under the write-ahead log. It knows what a power cut would leave of each file.
type card struct {
	synced, written [2][]byte
	writes, syncs   int
	failSync        bool   // once, although the data lands
	beforeSync      func() // may be nil
}

type cardFile struct {
	volume.File
	*card
	index int
}

// watchWAL is for a store that has just been opened, or whose files are not looked at.
func watchWAL(s *Store) *card {
	c, w := &card{}, &s.backend.(*disk).wal
	for i, file := range w.files {
		w.files[i] = cardFile{file, c, i}
	}
	return c
}

func (f cardFile) WriteAt(data []byte, offset int64) (int, error) {
	content := &f.written[f.index]
	*content = append(*content, make([]byte, max(0, int(offset)+len(data)-len(*content)))...)
	copy((*content)[offset:], data)
	f.writes++
	return f.File.WriteAt(data, offset)
}

func (f cardFile) SyncData() error {
	if f.beforeSync != nil {
		f.beforeSync()
	}
	f.synced[f.index] = bytes.Clone(f.written[f.index])
	if f.syncs++; f.failSync {
		f.failSync = false
		return errors.New("I/O error")
	}
	return nil
}

// cut returns a copy of a store in which only some of the sectors that were not synced have landed.
func (c *card) cut(t *testing.T, dir string, lands func() bool) string {
	copied := crashCopy(t, dir)
	for i, name := range walNames {
		left := bytes.Clone(c.synced[i])
		left = append(left, make([]byte, len(c.written[i])-len(left))...)
		for at := 0; at < len(left); at += sectorSize {
			if sector := c.written[i][at : at+sectorSize]; !bytes.Equal(sector, left[at:at+sectorSize]) && lands() {
				copy(left[at:], sector)
			}
		}
		must(t, os.WriteFile(filepath.Join(copied, badgerDir, name), left, 0o600))
	}
	return copied
}

func checkpoint(t testing.TB, s *Store) {
	t.Helper()
	d := s.backend.(*disk)
	d.awaitCheckpoint()
	d.beginCheckpoint()
	d.awaitCheckpoint()
	must(t, d.tablesFault)
}

func tablesOf(s *Store) *tables { return s.backend.(*disk).Tables.(*tables) }

func awaitReady(t testing.TB, s *Store) {
	t.Helper()
	testkit.Eventually(t, "the store to mend itself", func() bool { return s.Ready() == nil })
}

func keepAwake(s *Store) { tablesOf(s).restTimer.Stop() }

func contents(t testing.TB, s *Store) map[string]string {
	t.Helper()
	all, last := map[string]string{}, ""
	must(t, s.Scan(func(key string, value []byte) error {
		if key <= last {
			t.Errorf("%q comes after %q", key, last)
		}
		all[key], last = string(value), key
		return nil
	}))
	return all
}

func contentsAfter(t testing.TB, crashed string) map[string]string {
	t.Helper()
	s := open(t, crashed)
	defer s.Close()
	return contents(t, s)
}

// someChanges also makes them in model.
func someChanges(random *rand.Rand, model map[string]string) (changes []work.Record) {
	for range 1 + random.IntN(8) {
		change := work.Record{Key: fmt.Sprint("k", random.IntN(40))}
		if delete(model, change.Key); random.IntN(4) > 0 {
			model[change.Key] = strings.Repeat(fmt.Sprint(random.IntN(10)), 1+random.IntN(600))
			change.Value = []byte(model[change.Key])
		}
		changes = append(changes, change)
	}
	return changes
}

func TestACommitIsOneWriteAndOneSync(t *testing.T) {
	s := open(t, t.TempDir())
	must(t, s.Commit(records(1, "grows the file"), nil))
	c := watchWAL(s)
	must(t, s.CommitLogged(records(3, "v"), []Message{{"tasks", []byte("1")}}, entries(0, 1)))
	if c.writes != 1 || c.syncs != 1 || !bytes.Equal(c.synced[0], c.written[0]) {
		t.Fatal(c.writes, c.syncs)
	}
	if !tablesOf(s).db.Opts().SyncWrites {
		t.Fatal("a checkpoint would not be durable when its part of the log is written over")
	}
}

func TestAPowerCutLeavesEveryCommitWholeOrAbsent(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	s, model := open(t, dir), map[string]string{}
	c, outcomes := watchWAL(s), map[bool]int{}
	for i := range 40 {
		before := maps.Clone(model)
		changes := someChanges(random, model)
		c.beforeSync = func() {
			got := contentsAfter(t, c.cut(t, dir, func() bool { return random.IntN(4) > 0 }))
			if outcomes[maps.Equal(got, model)]++; !maps.Equal(got, model) && !maps.Equal(got, before) {
				t.Fatal("a part of commit ", i, " is there")
			}
		}
		must(t, s.Commit(changes, nil))
		if i%6 == 5 { // so that later frames lie over earlier ones
			if !maps.Equal(contentsAfter(t, c.cut(t, dir, func() bool { return false })), model) {
				t.Fatal("commit ", i, " is lost")
			}
			checkpoint(t, s)
		}
	}
	if outcomes[true] < 5 || outcomes[false] < 5 {
		t.Fatal("the cuts were one-sided: ", outcomes)
	}
}

func TestReadsSeeEveryCommitWhereverItLies(t *testing.T) {
	s, model, random := open(t, t.TempDir()), map[string]string{}, rand.New(rand.NewPCG(3, 4))
	d := s.backend.(*disk)
	for i := range 200 {
		must(t, s.Commit(someChanges(random, model), nil))
		switch random.IntN(20) {
		case 0, 1:
			d.awaitCheckpoint()
			d.beginCheckpoint()
		case 2:
			go tablesOf(s).rest()
		}
		var down []string
		must(t, d.scanDown(recordPrefix, recordPrefix+"k3", func(key string, value []byte) bool {
			again, err := d.get(key)
			down = append(down, key[1:])
			return err == nil && bytes.Equal(again, value) && string(value) == model[key[1:]]
		}))
		slices.Reverse(down)
		want := slices.DeleteFunc(slices.Sorted(maps.Keys(model)), func(key string) bool { return key > "k3" })
		if !maps.Equal(contents(t, s), model) || !slices.Equal(down, want) {
			t.Fatal("after commit ", i, down, want)
		}
	}
}

func TestALargeCommitIsAllOrNothingAtEveryCrashPoint(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a while, and has no concurrency to race")
	}
	count, dir := 20_000, t.TempDir()
	s := open(t, dir)
	c, d := watchWAL(s), s.backend.(*disk)
	must(t, s.Commit(records(count, "old"), nil))
	checkpoint(t, s)
	var cuts []string
	sectors, value := 0, strings.Repeat("new", 20)
	c.beforeSync = func() { cuts = append(cuts, c.cut(t, dir, func() bool { sectors++; return sectors != 1000 })) }
	tablesOf(s).afterPart = func() error {
		cuts = append(cuts, crashCopy(t, dir))
		return nil
	}
	must(t, s.Commit(records(count, value), []Message{{"rules/status", []byte("applied")}}))
	d.awaitCheckpoint()
	if tablesOf(s).afterPart = nil; len(cuts) < 10 {
		t.Fatal("the checkpoint was not cut midway: ", len(cuts))
	}
	for i, cut := range cuts {
		crashed, want := open(t, cut), map[bool]string{true: "old", false: value}[i == 0]
		if got, messages := values(t, crashed), crashed.Outbox().Backlog().Waiting; got[want] != count || messages != min(i, 1) {
			t.Fatalf("cut %d left %v and %d messages", i, got, messages)
		}
		must(t, crashed.Close())
	}
}

func TestCommitsGoOnBesideASlowCheckpointAndSurviveItsCrash(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	reached, release := make(chan bool, 100), make(chan bool)
	defer close(release)
	tablesOf(s).afterPart = func() error {
		reached <- true
		<-release
		return nil
	}
	must(t, s.Commit(records(5000, strings.Repeat("a", 250)), nil))
	<-reached
	must(t, s.Commit(records(3000, "b"), nil))
	if got := values(t, open(t, crashCopy(t, dir))); got["b"] != 3000 || len(got) != 2 || !maps.Equal(got, values(t, s)) {
		t.Fatal(got)
	}
	// Without the witness, as after a power cut, the later commit shows that the earlier is missing.
	copied := crashCopy(t, dir)
	must(t, errors.Join(os.Remove(copied+"/"+witnessFile), os.Truncate(copied+"/badger/0.wal", 100)))
	if _, err := Open(copied); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
}

func TestAFailedCommitIsTakenBack(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	c := watchWAL(s)
	must(t, s.Commit(records(10, "old"), nil))
	c.failSync = true
	for range 2 { // the second is not even tried
		if err := s.Commit(records(10_000, "new"), []Message{{"tasks", []byte("x")}}); !errors.Is(err, ErrUnavailable) {
			t.Fatal(err)
		}
	}
	must(t, s.Ready())
	for _, store := range []*Store{s, open(t, c.cut(t, dir, func() bool { return false }))} {
		if got := values(t, store); len(got) != 1 || got["old"] != 10 || drain(t, store.Outbox()) != nil {
			t.Fatal(got)
		}
	}
}

func TestAFailedCheckpointLosesNothingAndIsRepeated(t *testing.T) {
	dir, value := t.TempDir(), strings.Repeat("v", 250)
	s := open(t, dir)
	d := s.backend.(*disk)
	tablesOf(s).afterPart = func() error { return errors.New("I/O error") }
	must(t, s.Commit(records(5000, value), nil))
	d.awaitCheckpoint()
	if ready, commit := s.Ready(), s.Commit(records(1, "refused"), nil); !errors.Is(ready, ErrUnavailable) || commit == nil {
		t.Fatal(ready, commit)
	}
	d.awaitCheckpoint()
	crashed := crashCopy(t, dir)
	tablesOf(s).afterPart = nil
	awaitReady(t, s)
	checkpoint(t, s)
	must(t, s.Commit([]work.Record{{Key: "over the old frame", Value: []byte("w")}}, nil))
	for _, store := range []*Store{s, open(t, crashed), open(t, crashCopy(t, dir))} {
		if got := values(t, store); got[value] != 5000 {
			t.Fatal(got)
		}
	}
}

func TestADiskThatFillsBeforeACheckpointLosesNothing(t *testing.T) {
	small := testkit.SmallDisk(t, 40)
	s := open(t, filepath.Join(small, "data"))
	d := s.backend.(*disk)
	must(t, s.Commit(records(5000, "v"), nil))
	tablesOf(s).rest()
	filler := testkit.Fill(t, small)
	d.beginCheckpoint()
	if d.awaitCheckpoint(); !errors.Is(s.Ready(), ErrUnavailable) || values(t, s)["v"] != 5000 {
		t.Fatal(d.tablesFault)
	}
	must(t, os.Remove(filler))
	awaitReady(t, s)
	must(t, errors.Join(s.Commit(records(1, "w"), nil), s.Close()))
	if got := values(t, open(t, filepath.Join(small, "data"))); got["v"] != 4999 {
		t.Fatal(got)
	}
}

func TestWhatBadgerWouldRefuseIsNeverAcknowledged(t *testing.T) {
	s := open(t, t.TempDir())
	key, value := strings.Repeat("k", longestKey-len(recordPrefix)), make([]byte, largestValue+1)
	for _, r := range []work.Record{{Key: key + "k", Value: value[:1]}, {Key: "k", Value: value}} {
		if err := s.Commit([]work.Record{r}, nil); !errors.Is(err, ErrUnavailable) {
			t.Fatal(err)
		}
	}
	must(t, s.Commit([]work.Record{{Key: key, Value: value[:valueThreshold-1]}, {Key: "k", Value: value[:valueLogSize]}}, nil))
	checkpoint(t, s)
}

func TestARestingStoreReadsWithoutWritingAndWakes(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	for i, value := range []string{"small", strings.Repeat("large", 20_000)} {
		must(t, s.Commit(records(3, value), nil))
		checkpoint(t, s)
		tablesOf(s).rest()
		before := listing(dir)
		if !tablesOf(s).db.Opts().ReadOnly || values(t, s)[value] != 3 || !maps.Equal(before, listing(dir)) {
			t.Fatal(i)
		}
		if values(t, open(t, crashCopy(t, dir)))[value] != 3 {
			t.Fatal(i)
		}
	}
}

func TestAWitnessThatWasCutDoesNotKill(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, errors.Join(os.Truncate(dir+"/"+witnessFile, 0), s.Commit(records(1, "v"), nil), s.Close()))
	if got := values(t, open(t, dir)); got["v"] != 1 {
		t.Fatal(got)
	}
}

func TestAJournalOfFormatOneIsFinishedOrDiscarded(t *testing.T) {
	for want, mark := range map[string][]byte{"new": {1}, "v": nil} {
		dir := formatOne(t)
		s := open(t, dir)
		var page []byte
		for _, r := range records(5, "new") {
			page = appendPair(page, recordPrefix+r.Key, r.Value)
		}
		journal := []work.Record{{Key: numberedKey(journalPrefix, 0), Value: page}, {Key: journalKey, Value: mark}}
		must(t, errors.Join(s.backend.write(journal), s.Close()))
		testkit.Write(t, dir, formatFile, "1\n")
		s = open(t, dir)
		if left, err := lastKey(s.backend, journalPrefix); values(t, s)[want] != 5 || left != "" || err != nil {
			t.Fatal(values(t, s), left, err)
		}
	}
}
