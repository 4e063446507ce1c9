package seeded

import (
	"fmt"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/persist"
)

// tables stands in for Badger, for as long as one store is open. A fault or a power cut can leave a part of a checkpoint.
type tables struct {
	disk  *Disk
	fault error
}

func (t *tables) Store(stages ...[]work.Record) error {
	t.disk.host.world.Count("checkpoint")
	for _, changes := range stages {
		half := len(changes) / 2
		for _, part := range [][]work.Record{changes[:half], changes[half:]} {
			if t.fault == nil && len(part) > 0 {
				t.setFault(t.disk.sync(func(err error) { t.write(part, err) }))
			}
		}
	}
	return t.fault
}

// write may take effect although it has failed.
func (t *tables) write(changes []work.Record, err error) {
	if err != nil && t.disk.host.world.Chance(2) {
		return
	}
	for _, c := range changes {
		if c.Value == nil {
			delete(t.disk.tables, c.Key)
		} else {
			t.disk.tables[c.Key] = slices.Clone(c.Value)
		}
	}
}

func (t *tables) setFault(err error) {
	t.fault = nil
	if err != nil {
		t.fault = fmt.Errorf("%w: %w", persist.ErrUnavailable, err)
	}
}

func (t *tables) Get(key string) ([]byte, error) {
	if t.fault != nil {
		return nil, t.fault
	}
	return slices.Clone(t.disk.tables[key]), nil
}

func (t *tables) Scan(prefix, from string, downward bool, each func(string, []byte) error) error {
	var keys []string
	for key := range t.disk.tables {
		if strings.HasPrefix(key, prefix) && (key == from || key < from == downward) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	if downward {
		slices.Reverse(keys)
	}
	err := t.fault
	for i := 0; i < len(keys) && err == nil; i++ {
		err = each(keys[i], t.disk.tables[keys[i]])
	}
	return err
}

func (t *tables) Mend() error {
	if t.fault != nil {
		t.setFault(t.disk.mayFail("reopen"))
	}
	return t.fault
}

func (t *tables) Fault() error { return t.fault }
func (*tables) Size() int64    { return 0 }
func (*tables) Close() error   { return nil }
