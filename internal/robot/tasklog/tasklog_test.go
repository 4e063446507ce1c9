package tasklog

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/persist"
)

var (
	must     = testkit.Must
	midnight = time.Date(2026, 10, 5, 0, 0, 0, 0, time.UTC)
)

func add(t testing.TB, l *Log, store *persist.Store, batch ...work.Entry) {
	must(t, store.CommitLogged(nil, nil, Durable(batch)))
	l.Note(batch, true)
}

// pageThrough calls between after each page.
func pageThrough(t *testing.T, l *Log, q work.LogQuery, between func()) (ids []string) {
	for {
		page, err := l.Read(q)
		if must(t, err); len(page.Entries) != q.Limit && page.Next != "" || len(page.Entries) == 0 && q.Cursor != "" {
			t.Fatalf("%+v gave %d entries, and next %q", q, len(page.Entries), page.Next)
		}
		for _, e := range page.Entries {
			ids = append(ids, e.ID)
		}
		if q.Cursor = page.Next; q.Cursor == "" {
			return ids
		}
		between()
	}
}

func TestPagesHoldEachMatchOnceNewestFirstWhileMoreArrive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(all ...string) string { return all[random.IntN(len(all))] }
	hour := func() time.Time { return midnight.Add(time.Duration(random.IntN(24)) * time.Hour) }
	l, store := &Log{}, persist.InMemory()
	l.Attach(store)
	var all []work.Entry
	grow := func() {
		if len(all) > 1500 { // so that no rejection is pushed out
			return
		}
		from := len(all)
		for range random.IntN(6) {
			state := pick("done", "failed", work.Rejected)
			all = append(all, work.Entry{ID: fmt.Sprint(len(all)), EventName: pick("a", "b"), State: state, EndedAt: hour()})
		}
		add(t, l, store, all[from:]...)
	}
	for range 150 {
		q := work.LogQuery{Limit: 1 + random.IntN(40), EventName: pick("", "", "a"), State: pick("", "", "failed", work.Rejected)}
		if random.IntN(3) == 0 {
			q.From, q.Until = hour(), hour()
		} else if random.IntN(5) == 0 {
			q.TaskID = fmt.Sprint(random.IntN(len(all) + 1))
		}
		grow()
		var want []string
		for _, e := range slices.Backward(all) {
			inSpan := q.From.IsZero() || e.EndedAt.Unix() >= q.From.Unix() && e.EndedAt.Unix() < q.Until.Unix()
			named := strings.HasPrefix(e.EventName, q.EventName) && strings.HasPrefix(e.State, q.State)
			if inSpan && named && (q.TaskID == "" || q.TaskID == e.ID) {
				want = append(want, e.ID)
			}
		}
		if got := pageThrough(t, l, q, grow); !slices.Equal(got, want) {
			t.Fatalf("%+v:\ngot  %v\nwant %v", q, got, want)
		}
	}
}

func TestOnlyTheLastRejectionsAreKeptAndOnlyUntilARestart(t *testing.T) {
	l, store := &Log{}, persist.InMemory()
	l.Attach(store)
	add(t, l, store, work.Entry{ID: "ran", State: "done"})
	for i := range 1200 {
		add(t, l, store, work.Entry{ID: fmt.Sprint(i), State: work.Rejected})
	}
	if got := pageThrough(t, l, work.LogQuery{Limit: 300}, func() {}); len(got) != 1001 || got[999] != "200" || got[1000] != "ran" {
		t.Fatal(len(got), got[len(got)-2:])
	}
	before, _ := l.Read(work.LogQuery{Limit: 5})
	l = &Log{}
	l.Attach(store)
	if got := pageThrough(t, l, work.LogQuery{Limit: 5, Cursor: before.Next}, func() {}); fmt.Sprint(got) != "[ran]" {
		t.Fatal(got)
	}
}

func TestRejectionsAreKeptWhileNothingCanBeStored(t *testing.T) {
	l, store := &Log{}, persist.InMemory()
	must(t, store.CommitLogged(nil, nil, []work.Entry{{ID: "yesterday", State: "done"}}))
	l.Note([]work.Entry{{ID: "unstored", State: "expired"}, {ID: "refused", State: work.Rejected}}, false)
	if got := pageThrough(t, l, work.LogQuery{Limit: 5, State: work.Rejected}, func() {}); fmt.Sprint(got) != "[refused]" {
		t.Fatal(got)
	}
	if _, err := l.Read(work.LogQuery{Limit: 5}); err == nil {
		t.Fatal("a log without its store passed for a whole one")
	}
	l.Attach(store)
	if got := pageThrough(t, l, work.LogQuery{Limit: 1}, func() {}); fmt.Sprint(got) != "[refused yesterday]" {
		t.Fatal(got)
	}
}

func TestABadCursorIsNamed(t *testing.T) {
	for _, cursor := range []string{"x", "5", "0-0", "-1-2", "1-2-3", "99999999999999999999-0"} {
		if _, err := (&Log{}).Read(work.LogQuery{Cursor: cursor}); err == nil || !strings.HasPrefix(err.Error(), "cursor") {
			t.Errorf("%s: %v", cursor, err)
		}
	}
}

// BenchmarkPage reads 100 entries of a full log on disk. One task in a thousand has failed.
func TestASearchReadsInPartsAndMissesNothing(t *testing.T) {
	l, store := &Log{}, persist.InMemory()
	l.Attach(store)
	var want []string
	for i := range 3*mostRead + 10 {
		entry := work.Entry{ID: fmt.Sprint(i), State: "done", EndedAt: midnight, Payload: []byte(`{"shelf":"A1"}`)}
		if i%mostRead > 12 {
			add(t, l, store, entry)
			continue
		}
		entry.Payload = []byte(`{"shelf":"B7"}`)
		rejection := entry
		rejection.ID, rejection.State = fmt.Sprint("r", i), work.Rejected
		add(t, l, store, entry, rejection)
		want = append(want, entry.ID, rejection.ID)
	}
	slices.Reverse(want)
	var got []string
	pages := 0
	for q := (work.LogQuery{Search: "shelf: b7", Limit: 100}); pages == 0 || q.Cursor != ""; pages++ {
		page, err := l.Read(q)
		must(t, err)
		for _, entry := range page.Entries {
			got = append(got, entry.ID)
		}
		q.Cursor = page.Next
	}
	if pages != 4 || !slices.Equal(got, want) {
		t.Errorf("%d pages held %v, not %v", pages, got, want)
	}
}

func BenchmarkPage(b *testing.B) {
	store, err := persist.Open(b.TempDir())
	must(b, err)
	defer store.Close()
	l := &Log{}
	l.Attach(store)
	var batch []work.Entry
	for i := range 120_000 {
		at := midnight.Add(time.Duration(i) * time.Second)
		e := work.Entry{ID: fmt.Sprint("task-", i), EventName: fmt.Sprint("event.", i%7), State: "done"}
		e.ArrivedAt, e.StartedAt, e.EndedAt = at, at, at
		if e.Payload = []byte(`{"shelf":"` + strings.Repeat("x", 100) + `"}`); i%1000 == 0 {
			e.State = "failed"
		}
		if batch = append(batch, e); len(batch) == 100 {
			add(b, l, store, append(batch, work.Entry{ID: "r", State: work.Rejected, EndedAt: at})...)
			batch = nil
		}
	}
	for _, c := range []struct {
		name string
		work.LogQuery
		want int
	}{
		{"newest", work.LogQuery{}, 100},
		{"event", work.LogQuery{EventName: "event.3"}, 100},
		{"rare-state", work.LogQuery{State: "failed"}, 100},
		{"oldest-hour", work.LogQuery{Until: midnight.Add(23_600 * time.Second)}, 100},
		{"one-task", work.LogQuery{TaskID: "task-20000"}, 1},
		{"search", work.LogQuery{Search: "nowhere"}, 0},
		{"no-match", work.LogQuery{EventName: "event.1", State: "expired"}, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			for c.Limit = 100; b.Loop(); {
				if page, err := l.Read(c.LogQuery); err != nil || len(page.Entries) != c.want {
					b.Fatal(len(page.Entries), err)
				}
			}
		})
	}
}
