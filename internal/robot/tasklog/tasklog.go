// Package tasklog makes one log of the ended tasks in the store and the rejections in memory, and pages through it.
package tasklog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const mostRejections = 1000

// Store is the durable part of the log, as persist.Store has it.
type Store interface {
	LogEnd() uint64
	ScanLog(q work.LogQuery, before uint64, each func(number uint64, entry work.Entry) bool) error
}

// Log is for one goroutine. Its zero value has no store yet, and takes rejections all the same.
type Log struct {
	store      Store
	rejections []placed // oldest first
	rejected   uint64   // since boot
}

// place orders the log, and is what a cursor holds. It stays valid as entries come and go, and across restarts.
type place struct {
	// stored counts the stored entries up to here, this one included.
	stored uint64
	// rejection numbers a rejection from 1, and is 0 for a stored entry.
	rejection uint64
}

func (p place) before(q place) bool {
	return p.stored < q.stored || p.stored == q.stored && p.rejection < q.rejection
}

func (p place) String() string { return fmt.Sprintf("%d-%d", p.stored, p.rejection) }

func parseCursor(text string) (place, error) {
	if text == "" {
		return place{math.MaxUint64, 0}, nil
	}
	first, second, _ := strings.Cut(text, "-")
	stored, firstErr := strconv.ParseUint(first, 10, 64)
	rejection, secondErr := strconv.ParseUint(second, 10, 64)
	if firstErr != nil || secondErr != nil || stored == 0 && rejection == 0 {
		return place{}, errors.New("cursor: this is not the `next` of a page of the log; leave it out to begin with the newest")
	}
	return place{stored, rejection}, nil
}

type placed struct {
	place
	work.Entry
}

// Attach gives the log its store. The rejections so far are newer than all in it.
func (l *Log) Attach(store Store) {
	l.store = store
	for i := range l.rejections {
		l.rejections[i].stored = store.LogEnd()
	}
}

// Durable returns those entries of a batch that belong in the store.
func Durable(batch []work.Entry) []work.Entry {
	if !slices.ContainsFunc(batch, isRejection) {
		return batch
	}
	return slices.DeleteFunc(slices.Clone(batch), isRejection)
}

func isRejection(e work.Entry) bool { return e.State == work.Rejected }

// Note takes the rejections of a batch. Call it once the batch has been committed, or with stored false if it will not be.
func (l *Log) Note(batch []work.Entry, stored bool) {
	var count uint64
	if l.store != nil {
		count = l.store.LogEnd()
	}
	if stored {
		count -= uint64(len(Durable(batch)))
	}
	for _, entry := range batch {
		if isRejection(entry) {
			l.rejected++
			l.rejections = append(l.rejections, placed{place{count, l.rejected}, entry})
		} else if stored {
			count++
		}
	}
	l.rejections = l.rejections[max(0, len(l.rejections)-mostRejections):]
}

// Read returns a page. The text of the error for a bad cursor begins with "cursor".
func (l *Log) Read(q work.LogQuery) (work.LogPage, error) {
	cursor, err := parseCursor(q.Cursor)
	if err != nil {
		return work.LogPage{}, err
	}
	q.Limit = max(q.Limit, 1)
	// One entry more than asked for shows whether there is another page.
	found, gaveUpAt, err := l.readStored(q, cursor)
	if err != nil {
		return work.LogPage{}, err
	}
	for i, stored := len(l.rejections)-1, len(found); i >= 0 && len(found)-stored <= q.Limit; i-- {
		if r := &l.rejections[i]; r.before(cursor) && gaveUpAt.before(r.place) && q.Picks(&r.Entry) {
			found = append(found, *r)
		}
	}
	slices.SortFunc(found, func(a, b placed) int {
		return cmp.Or(cmp.Compare(b.stored, a.stored), cmp.Compare(b.rejection, a.rejection))
	})
	page := work.LogPage{Entries: []work.Entry{}}
	if len(found) > q.Limit {
		found, page.Next = found[:q.Limit], found[q.Limit-1].String()
	} else if gaveUpAt != (place{}) {
		page.Next = gaveUpAt.String()
	}
	for _, entry := range found {
		page.Entries = append(page.Entries, entry.Entry)
	}
	return page, nil
}

// mostRead bounds the entries that one page reads to find words or a reason, because no task starts meanwhile.
const mostRead = 2000

// readStored also returns the last place that it looked at, if it gave up before the page was full.
func (l *Log) readStored(q work.LogQuery, cursor place) (found []placed, gaveUpAt place, err error) {
	if q.State == work.Rejected {
		return nil, place{}, nil
	}
	if l.store == nil {
		return nil, place{}, errors.New("the store is not open, so only the state rejected can be asked for")
	}
	before := cursor.stored
	if cursor.rejection == 0 {
		before--
	}
	indexed, read := q, 0
	indexed.Search, indexed.Reason = "", ""
	err = l.store.ScanLog(indexed, before, func(number uint64, entry work.Entry) bool {
		here := place{stored: number + 1}
		if q.Picks(&entry) {
			found = append(found, placed{here, entry})
		}
		read++
		if q != indexed && read == mostRead {
			gaveUpAt = here
			return false
		}
		return len(found) <= q.Limit
	})
	return found, gaveUpAt, err
}
