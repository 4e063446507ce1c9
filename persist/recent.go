package persist

import (
	"slices"
	"strings"
	"sync"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// changeSet holds the last value of each key that has changed; nil for one that was deleted.
type changeSet map[string][]byte

func (s changeSet) add(changes []work.Record) {
	for _, c := range changes {
		s[c.Key] = c.Value
	}
}

func (s changeSet) sorted() []work.Record {
	changes := make([]work.Record, 0, len(s))
	for key, value := range s {
		changes = append(changes, work.Record{Key: key, Value: value})
	}
	slices.SortFunc(changes, func(a, b work.Record) int { return strings.Compare(a.Key, b.Key) })
	return changes
}

// recent is what the write-ahead log holds and Badger may not, so each read looks here first. It is safe on any goroutine.
type recent struct {
	mu    sync.Mutex
	newer changeSet
	older changeSet // on its way into Badger, and no longer changed
}

func (r *recent) add(changes []work.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil {
		r.newer = changeSet{}
	}
	r.newer.add(changes)
}

// age makes the newer changes the older, of which there must be none.
func (r *recent) age() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.older, r.newer = r.newer, nil
}

// storeOlder forgets the older changes, if there are any, once store has taken them.
func (r *recent) storeOlder(store func(changeSet) error) error {
	r.mu.Lock()
	older := r.older
	r.mu.Unlock()
	if older == nil {
		return nil
	}
	if err := store(older); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.older = nil
	return nil
}

func (r *recent) get(key string) (value []byte, changed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	value, changed = r.newer[key]
	if !changed {
		value, changed = r.older[key]
	}
	return value, changed
}

// under returns the changes to the keys with a prefix, in the order of the keys.
func (r *recent) under(prefix string) []work.Record {
	found := changeSet{}
	r.mu.Lock()
	for _, set := range []changeSet{r.older, r.newer} {
		for key, value := range set {
			if strings.HasPrefix(key, prefix) {
				found[key] = value
			}
		}
	}
	r.mu.Unlock()
	return found.sorted()
}
