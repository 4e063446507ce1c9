package tasklog

import (
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/persist"
)

// FuzzLogCursor shows that a cursor is refused by name, or leads to the rest of the log from some entry on.
func FuzzLogCursor(f *testing.F) {
	l, store := &Log{}, persist.InMemory()
	l.Attach(store)
	newestFirst := []string{"g", "f", "e", "d", "c", "b", "a"}
	for i, id := range slices.Backward(newestFirst) {
		add(f, l, store, work.Entry{ID: id, State: []string{work.Rejected, "done", "failed"}[i%3], EndedAt: midnight})
	}
	for _, cursor := range []string{"", "3-0", "2-2", "0-1", "0-0", "18446744073709551615-9"} {
		f.Add(cursor)
	}
	f.Fuzz(func(t *testing.T, cursor string) {
		q := work.LogQuery{Cursor: cursor, Limit: 2}
		if page, err := l.Read(q); err != nil && !strings.HasPrefix(err.Error(), "cursor") {
			t.Fatal(err)
		} else if len(page.Entries) == 0 {
			return
		}
		if ids := pageThrough(t, l, q, func() {}); !slices.Equal(ids, newestFirst[max(0, len(newestFirst)-len(ids)):]) {
			t.Fatal(ids)
		}
	})
}
