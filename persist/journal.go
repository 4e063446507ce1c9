package persist

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// A transaction holds a few thousand records, but a rule update may move 100,000
// and must still be all or nothing. Such a commit is first written to a journal.
// It counts from the moment journalKey is set: after a crash the journal is
// replayed if that key exists, and discarded if not.

func (d *disk) applyJournalled(changes []work.Record) error {
	var data []byte
	for _, c := range changes {
		data = appendPair(data, c.Key, c.Value)
	}
	var pages []work.Record
	for page := range slices.Chunk(data, parcelSize) {
		pages = append(pages, work.Record{Key: numberedKey(journalPrefix, uint64(len(pages))), Value: page})
	}
	if err := d.applyInParts(append(pages, work.Record{Key: journalKey, Value: []byte{1}})); err != nil {
		return err
	}
	return d.completeJournal(changes, pages)
}

func (d *disk) completeJournal(changes, pages []work.Record) error {
	if err := d.applyInParts(changes); err != nil {
		return err
	}
	deletions := []work.Record{{Key: journalKey}}
	for _, page := range pages {
		deletions = append(deletions, work.Record{Key: page.Key})
	}
	return d.applyInParts(deletions)
}

// applyInParts commits changes in order, in as many transactions as they need.
func (d *disk) applyInParts(changes []work.Record) (err error) {
	for len(changes) > 0 && err == nil {
		txn := d.db.NewTransaction(true)
		if changes, err = fill(txn, changes); err == nil {
			err = txn.Commit()
		}
		if txn.Discard(); err == nil {
			err = d.folder.syncNewFiles()
		}
		if d.afterPart != nil && err == nil {
			err = d.afterPart()
		}
	}
	return err
}

func (d *disk) replayJournal() error {
	var pages []work.Record
	var data []byte
	err := d.scanRaw(journalPrefix, func(key string, value []byte) error {
		pages, data = append(pages, work.Record{Key: key}), append(data, value...)
		return nil
	})
	if err != nil || pages == nil {
		return err
	}
	complete, err := d.get(journalKey)
	if err != nil {
		return err
	}
	if complete == nil {
		return d.completeJournal(nil, pages)
	}
	changes, ok := cutPairs(data)
	if !ok {
		return damaged("the journal of an unfinished commit cannot be read")
	}
	return d.completeJournal(changes, pages)
}
