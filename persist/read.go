package persist

import (
	"errors"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Each read takes the recent changes first and the tables second, so a checkpoint in between hides nothing.

func (d *disk) get(key string) ([]byte, error) {
	if value, changed := d.recent.get(key); changed {
		return value, nil
	}
	return d.Tables.Get(key)
}

func (d *disk) scan(prefix string, each func(string, []byte) error) error {
	return d.scanWith(d.recent.under(prefix), prefix, prefix, false, each)
}

var errEnough = errors.New("the scan has gone far enough")

func (d *disk) scanDown(prefix, highest string, each func(string, []byte) bool) error {
	changes := slices.DeleteFunc(d.recent.under(prefix), func(c work.Record) bool { return c.Key > highest })
	slices.Reverse(changes)
	err := d.scanWith(changes, prefix, highest, true, func(key string, value []byte) error {
		if !each(key, value) {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// scanWith scans the tables as if changes had been made. Those are in the order of the scan.
func (d *disk) scanWith(changes []work.Record, prefix, from string, downward bool, each func(string, []byte) error) error {
	passChange := func() error {
		change := changes[0]
		changes = changes[1:]
		if change.Value == nil {
			return nil
		}
		return each(change.Key, change.Value)
	}
	err := d.Tables.Scan(prefix, from, downward, func(key string, value []byte) error {
		for len(changes) > 0 && changes[0].Key != key && (changes[0].Key < key) != downward {
			if err := passChange(); err != nil {
				return err
			}
		}
		if len(changes) > 0 && changes[0].Key == key {
			return passChange()
		}
		return each(key, value)
	})
	for err == nil && len(changes) > 0 {
		err = passChange()
	}
	return err
}
