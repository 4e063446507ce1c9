package persist

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

func entries(from, until int) (all []work.Entry) {
	for i := from; i < until; i++ {
		all = append(all, work.Entry{ID: fmt.Sprint(i), State: "done", EndedAt: time.UnixMilli(int64(i)).UTC()})
	}
	return all
}

func logged(t testing.TB, s *Store) (all []work.Entry) {
	t.Helper()
	must(t, s.ScanLog(work.LogQuery{}, math.MaxUint64, func(_ uint64, e work.Entry) bool {
		all = append(all, e)
		return true
	}))
	slices.Reverse(all)
	return all
}

func wantLog(t testing.TB, s *Store, want []work.Entry) {
	t.Helper()
	if got := logged(t, s); !bytes.Equal(loose.Encode(got), loose.Encode(want)) {
		t.Fatalf("the log has %d entries, want %d: %.500s", len(got), len(want), loose.Encode(got))
	}
}

func TestAnEntryComesBackWholeOrNotAtAll(t *testing.T) {
	at := time.Date(2026, 10, 5, 8, 0, 0, 123e6, time.FixedZone("", 5*3600+45*60))
	full := work.Entry{
		ID: "tâche", EventName: "e", State: "failed", Reason: work.Reason{Code: "c", Message: "m\n", Constraint: "k", TaskID: "t"},
		ArrivedAt: at, StartedAt: at.Add(time.Second).UTC(), EndedAt: at.Add(time.Hour), Attempts: 3, RulesVersion: 70_000,
		Payload: []byte(`"{\"a"`), PayloadCut: true, RetryOf: "before", RobotID: "7", Retries: 2,
		Timing: work.Timing{Waited: 1500, Runs: []work.Run{{From: 10, Until: 20, RobotID: "6"}, {From: 30, Until: 45}}},
	}
	s := InMemory()
	must(t, s.CommitLogged(nil, nil, []work.Entry{full, {ID: "bare"}}))
	wantLog(t, s, []work.Entry{full, {ID: "bare"}})
	if got := logged(t, s)[0]; got.Retries != 2 || !reflect.DeepEqual(got.Timing, full.Timing) {
		t.Errorf("it came back as %+v", got)
	}
	const inFormat2 = 62 // bytes, which are a whole entry of that format
	for stored := encodeEntry(&full); len(stored) > 0; {
		stored = stored[:len(stored)-1]
		if _, ok := decodeEntry(stored); ok != (len(stored) == inFormat2) {
			t.Fatalf("%d bytes passed for an entry", len(stored))
		}
	}
}

func TestTheLogIsWrittenInTheSameCommitAndSurvivesACrash(t *testing.T) {
	dir, end := t.TempDir(), 0
	s := open(t, dir)
	for _, more := range []int{1, blockRows - 2, 1, 1, 5000} {
		before := s.backend.(*disk).commits
		must(t, s.CommitLogged(records(1, "v"), nil, entries(end, end+more)))
		if end += more; s.backend.(*disk).commits != before+1 {
			t.Fatal("the log took a commit of its own")
		}
		crashed := open(t, crashCopy(t, dir))
		must(t, crashed.CommitLogged(nil, nil, entries(end, end+blockRows)))
		wantLog(t, crashed, entries(0, end+blockRows))
	}
}

func TestAFailedCommitLeavesNothingInTheLog(t *testing.T) {
	s := open(t, t.TempDir())
	must(t, s.CommitLogged(nil, nil, entries(0, 5)))
	watchWAL(s).failSync = true
	if err := s.CommitLogged(nil, nil, entries(1000, 9000)); !errors.Is(err, ErrUnavailable) {
		t.Fatal(err)
	}
	must(t, s.Ready())
	must(t, s.CommitLogged(nil, nil, entries(5, 300)))
	must(t, s.log.load(s.backend))
	wantLog(t, s, entries(0, 300))
}

func TestTheLogKeepsItsLastEntriesAndNoKeyMore(t *testing.T) {
	s := InMemory()
	const size = 2*blockRows + 10
	s.log.size = size
	for end := 0; end < 1500; end += 7 {
		must(t, s.CommitLogged(nil, nil, entries(end, end+7)))
		wantLog(t, s, entries(max(0, end+7-size), end+7))
		if keys := len(s.backend.(*memory).values); keys > size+3 {
			t.Fatal(keys)
		}
	}
}

// formatOne makes a store as format 1 had it: with records, and no log.
func formatOne(t *testing.T) string {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, errors.Join(s.Commit(records(5, "v"), nil), s.Close()))
	testkit.Write(t, dir, formatFile, "1\n")
	return dir
}

func TestAMigrationGoesOnAfterAPowerCutAtAnyPoint(t *testing.T) {
	dir, past := formatOne(t), entries(0, 1300)
	s := open(t, dir)
	beforeFormat := crashCopy(t, dir)
	testkit.Write(t, beforeFormat, formatFile, "1\n")
	testkit.Write(t, beforeFormat, newFormatFile, "")
	cuts := []string{beforeFormat}
	must(t, s.CompleteLog(func(yield func(work.Entry) bool) {
		for i := 0; i < len(past) && yield(past[i]); i++ {
			if i%400 == 0 {
				cuts = append(cuts, crashCopy(t, dir))
			}
		}
	}))
	reached := map[uint64]bool{}
	for _, cut := range append(cuts, crashCopy(t, dir)) {
		again := open(t, cut)
		reached[again.LogEnd()] = true
		must(t, again.CompleteLog(slices.Values(past)))
		must(t, again.CompleteLog(slices.Values(entries(0, 2000)))) // as at a later boot
		wantLog(t, again, past)
		if format, _ := os.ReadFile(cut + "/" + formatFile); string(format) != fmt.Sprintln(Format) || values(t, again)["v"] != 5 {
			t.Fatal(string(format), values(t, again))
		}
	}
	if len(reached) < 5 {
		t.Fatal("the cuts came only at ", reached)
	}
}

func TestANewStoreOwesNoPast(t *testing.T) {
	s := open(t, t.TempDir())
	must(t, s.CompleteLog(slices.Values(entries(0, 3))))
	wantLog(t, s, nil)
}

func restored(t *testing.T, backup io.Reader) *Store {
	dir := t.TempDir()
	_, err := Restore(dir, backup, func(*Store) error { return nil })
	must(t, err)
	s := open(t, dir)
	must(t, s.CompleteLog(slices.Values(entries(0, 3))))
	return s
}

func TestBackupsHoldTheLogOrOweThePast(t *testing.T) {
	var backup bytes.Buffer
	s := open(t, t.TempDir())
	must(t, errors.Join(s.CommitLogged(nil, nil, entries(10, 3000)), s.Backup(&backup)))
	wantLog(t, restored(t, &backup), entries(10, 3000))

	must(t, ReadCopy(formatOne(t), t.TempDir(), func(s *Store) error { return s.Backup(&backup) }))
	wantLog(t, restored(t, &backup), entries(0, 3))

	packed := gzip.NewWriter(&backup)
	fmt.Fprintf(packed, backupHeader+"%s", 1, appendPair(nil, recordPrefix+"k", []byte("v")))
	must(t, packed.Close())
	wantLog(t, restored(t, &backup), entries(0, 3))
}

func TestNoDamagedBackupIsRestored(t *testing.T) {
	var backup bytes.Buffer
	s := InMemory()
	must(t, errors.Join(s.CommitLogged(records(20, "v"), nil, entries(0, 20)), s.Backup(&backup)))
	const gzipHeader = 10
	for at := gzipHeader; at < backup.Len(); at++ {
		flipped := bytes.Clone(backup.Bytes())
		flipped[at] ^= 0x55
		for _, data := range [][]byte{backup.Bytes()[:at], flipped} {
			to := InMemory()
			b, err := openBackup(bytes.NewReader(data))
			if err == nil {
				err = b.fill(to.backend)
			}
			if err == nil && maps.EqualFunc(to.backend.(*memory).values, s.backend.(*memory).values, bytes.Equal) {
				continue // padding
			}
			if err == nil || !strings.Contains(err.Error(), "backup") {
				t.Fatalf("at byte %d: %v", at, err)
			}
		}
	}
}
