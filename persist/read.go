package persist

import (
	"errors"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Each read takes the recent changes first and Badger's state second, so a checkpoint in between hides nothing.

func (d *disk) get(key string) ([]byte, error) {
	if value, changed := d.recent.get(key); changed {
		return value, nil
	}
	return d.tables.get(key)
}

func (d *disk) scan(prefix string, each func(string, []byte) error) error {
	return d.tables.scan(badger.IteratorOptions{Prefix: []byte(prefix)}, prefix, d.recent.under(prefix), each)
}

var errEnough = errors.New("the scan has gone far enough")

func (d *disk) scanDown(prefix, highest string, each func(string, []byte) bool) error {
	changes := slices.DeleteFunc(d.recent.under(prefix), func(c work.Record) bool { return c.Key > highest })
	slices.Reverse(changes)
	downward := badger.IteratorOptions{Prefix: []byte(prefix), Reverse: true}
	err := d.tables.scan(downward, highest, changes, func(key string, value []byte) error {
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

func (t *tables) get(key string) (value []byte, err error) {
	err = t.view(func(txn *badger.Txn) error {
		item, err := txn.Get([]byte(key))
		if err == nil {
			value, err = item.ValueCopy([]byte{})
		} else if errors.Is(err, badger.ErrKeyNotFound) {
			return nil
		}
		return err
	})
	return value, err
}

// scan passes the keys from one on, as if changes had been made. Those are in the order of the scan.
func (t *tables) scan(opts badger.IteratorOptions, from string, changes []work.Record, each func(string, []byte) error) error {
	return t.view(func(txn *badger.Txn) (err error) {
		items := txn.NewIterator(opts)
		defer items.Close()
		for items.Seek([]byte(from)); err == nil && (items.Valid() || len(changes) > 0); {
			var key string
			if items.Valid() {
				key = string(items.Item().Key())
			}
			if len(changes) == 0 || items.Valid() && key != changes[0].Key && (key < changes[0].Key) != opts.Reverse {
				err = passItem(key, items.Item(), each)
				items.Next()
				continue
			}
			if key == changes[0].Key {
				items.Next()
			}
			if changes[0].Value != nil {
				err = each(changes[0].Key, changes[0].Value)
			}
			changes = changes[1:]
		}
		return err
	})
}

func passItem(key string, item *badger.Item, each func(string, []byte) error) error {
	return item.Value(func(value []byte) error {
		// Badger logs a value that it cannot read, and hands over nothing.
		if len(value) == 0 {
			return damaged("the value of %q is lost", key)
		}
		return each(key, value)
	})
}
