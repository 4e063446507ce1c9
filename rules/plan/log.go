package plan

import (
	"iter"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// The log of ended tasks is kept by the engine's caller.
type (
	// Log reads entries back.
	Log = work.Log
	// Entry is the record of a task that has ended, or of a rejection.
	Entry = work.Entry
	// LogQuery picks entries.
	LogQuery = work.LogQuery
	// LogPage holds entries, newest first.
	LogPage = work.LogPage
)

// PastRuns yields what the engine remembers of ended tasks, oldest first, to
// begin a log with. It knows no arrival and no payload, and only one start of each.
func (e *Engine) PastRuns() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for ordinal, end := e.ended.Ordinals(); ordinal < end; ordinal++ {
			id, m := e.ended.At(ordinal)
			if m.State != task.StatusMerged && !yield(command.EntryOfMemory(id, m, e.queue.Board().ZoneOf(m.Event))) {
				return
			}
		}
	}
}
