package persist

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/dgraph-io/badger/v4"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// addFlush leaves one more table, with one more record.
func addFlush(t *testing.T, s *Store) {
	t.Helper()
	must(t, s.Commit([]work.Record{{Key: fmt.Sprint("k", values(t, s)["v"]), Value: []byte("v")}}, nil))
	checkpoint(t, s)
	tablesOf(s).rest()
}

// withFailingManifest opens Badger as earlier releases did, which let it go on after a sync of its manifest had failed.
// fail must return once that has happened.
func withFailingManifest(t *testing.T, dir string, fail func(db *badger.DB, failed chan error), goOn func(db *badger.DB)) {
	failed := make(chan error, 1000)
	watcher := faultWatcher{failed: func(err error) { failed <- err }, diskWorks: func() error { return nil }}
	db, err := badger.Open(badgerOptions(filepath.Join(dir, badgerDir)).WithLogger(watcher).WithNumLevelZeroTables(10))
	must(t, err)
	end := testkit.InjectFault(t, os.Getpid(), "-P", filepath.Join(dir, badgerDir, "MANIFEST"), "-e", "inject=fsync:error=EIO")
	fail(db, failed)
	end()
	goOn(db)
	must(t, db.Close())
}

func TestAStoreOpensWholeAfterAFailedSyncOfItsManifest(t *testing.T) {
	flush := func(db *badger.DB, failed chan error) {
		for written := 0; written < memTableSize*5/4; written += 50_000 {
			must(t, db.Update(func(txn *badger.Txn) error { return txn.Set([]byte("filler"), make([]byte, 50_000)) }))
		}
		<-failed //nolint:errcheck // Only the moment matters.
	}
	compact := func(db *badger.DB) error { return db.DropPrefix([]byte(recordPrefix + "dropped")) }
	for name, c := range map[string]struct {
		fail func(*badger.DB, chan error)
		goOn func(*badger.DB)
	}{
		"a flush":                      {flush, func(*badger.DB) {}},
		"a flush, and then compaction": {flush, func(db *badger.DB) { must(t, compact(db)) }},
		"a compaction":                 {func(db *badger.DB, _ chan error) { must(t, compact(db)) }, func(*badger.DB) {}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := open(t, dir)
			must(t, s.Commit([]work.Record{{Key: "dropped", Value: []byte("only to bring about a compaction")}}, nil))
			for range 2 {
				addFlush(t, s)
			}
			must(t, s.Close())
			withFailingManifest(t, dir, c.fail, c.goOn)
			if db, err := badger.Open(badgerOptions(filepath.Join(dir, badgerDir)).WithReadOnly(true)); err == nil {
				t.Fatal("Badger opens it, so there is nothing to mend", db.Close())
			}
			for want := 2; want < 4; want++ {
				s = open(t, dir)
				if got := values(t, s); got["v"] != want {
					t.Fatal(got)
				}
				addFlush(t, s)
				must(t, s.Close())
			}
		})
	}
}

func TestATableThatIsReallyLostIsNotTakenForAFailedFlush(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	for range 3 {
		addFlush(t, s)
	}
	must(t, s.Commit(records(1, "in the memtable's log"), nil))
	checkpoint(t, s)
	keepAwake(s)
	for table := 1; table <= 3; table++ {
		copied := crashCopy(t, dir)
		must(t, errors.Join(os.Remove(fmt.Sprintf("%s/badger/%06d.sst", copied, table)), os.Remove(filepath.Join(copied, witnessFile))))
		manifest := filepath.Join(copied, badgerDir, "MANIFEST")
		before := listing(manifest)
		if _, err := Open(copied); !errors.Is(err, ErrDamaged) || !maps.Equal(before, listing(manifest)) {
			t.Errorf("table %d: %v", table, err)
		}
	}
}
