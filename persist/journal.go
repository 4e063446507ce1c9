package persist

import "github.com/edgeagent/edge-agent/internal/shared/work"

// Format 1 wrote a commit that was too large for one transaction to a journal inside Badger first.
// It counts from the moment journalKey is set.
const (
	journalPrefix = "j"
	journalKey    = "!journal"
)

// replayJournal finishes or discards such a commit, in a store whose last run was cut.
func replayJournal(t *tables) error {
	var pages, changes []work.Record
	var data []byte
	err := t.Scan(journalPrefix, journalPrefix, false, func(key string, value []byte) error {
		pages, data = append(pages, work.Record{Key: key}), append(data, value...)
		return nil
	})
	if err != nil || pages == nil {
		return err
	}
	complete, err := t.Get(journalKey)
	if err != nil {
		return err
	}
	if complete != nil {
		var ok bool
		changes, ok = cutPairs(data)
		if !ok {
			return damaged("the journal of an unfinished commit cannot be read")
		}
	}
	return t.Store(changes, []work.Record{{Key: journalKey}}, pages)
}
