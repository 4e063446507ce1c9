package persist

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// InMemory returns a store that lasts as long as the process, for simulation.
// It stays usable after Close.
func InMemory() *Store {
	s, _ := newStore(&memory{values: map[string][]byte{}}) // an empty store always loads
	return s
}

type memory struct {
	mu     sync.Mutex
	values map[string][]byte
}

func (m *memory) write(changes []work.Record) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		if c.Value == nil {
			delete(m.values, c.Key)
		} else {
			m.values[c.Key] = c.Value
		}
	}
	return nil
}

func (m *memory) scan(prefix string, each func(string, []byte) error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, key := range slices.Sorted(maps.Keys(m.values)) {
		if !strings.HasPrefix(key, prefix) {
			continue
		}
		if err := each(key, m.values[key]); err != nil {
			return err
		}
	}
	return nil
}

func (m *memory) get(key string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.values[key], nil
}

func (m *memory) scanDown(prefix, highest string, each func(string, []byte) bool) error {
	var found []work.Record
	m.mu.Lock()
	for key, value := range m.values {
		if strings.HasPrefix(key, prefix) && key <= highest {
			found = append(found, work.Record{Key: key, Value: value})
		}
	}
	m.mu.Unlock()
	slices.SortFunc(found, func(a, b work.Record) int { return strings.Compare(b.Key, a.Key) })
	for _, r := range found {
		if !each(r.Key, r.Value) {
			break
		}
	}
	return nil
}

func (*memory) ready() error { return nil }
func (*memory) close() error { return nil }
