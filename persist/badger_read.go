package persist

import (
	"errors"
	"fmt"

	"github.com/dgraph-io/badger/v4"
)

func valueIn(txn *badger.Txn, key string) ([]byte, error) {
	item, err := txn.Get([]byte(key))
	if errors.Is(err, badger.ErrKeyNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return item.ValueCopy([]byte{})
}

func (d *disk) view(read func(*badger.Txn) error) error {
	d.mu.RLock()
	defer d.mu.RUnlock()
	if d.db == nil {
		return fmt.Errorf("%w: the store is closed", ErrUnavailable)
	}
	return d.db.View(read)
}

func (d *disk) get(key string) (value []byte, err error) {
	err = d.view(func(txn *badger.Txn) error {
		value, err = valueIn(txn, key)
		return err
	})
	return value, err
}

func (d *disk) scan(prefix string, each func(string, []byte) error) error {
	if d.undo != nil {
		return d.failed // what it holds is in doubt until it is mended
	}
	return d.scanRaw(prefix, each)
}

func (d *disk) scanRaw(prefix string, each func(string, []byte) error) error {
	return d.view(func(txn *badger.Txn) error {
		items := txn.NewIterator(badger.IteratorOptions{Prefix: []byte(prefix)})
		defer items.Close()
		for items.Rewind(); items.Valid(); items.Next() {
			item := items.Item()
			err := item.Value(func(value []byte) error {
				// Badger logs a value that it cannot read, and hands over nothing.
				if len(value) == 0 {
					return damaged("the value of %q is lost", item.Key())
				}
				return each(string(item.Key()), value)
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *disk) scanDown(prefix, highest string, each func(string, []byte) bool) error {
	return d.view(func(txn *badger.Txn) (err error) {
		items := txn.NewIterator(badger.IteratorOptions{Prefix: []byte(prefix), Reverse: true})
		defer items.Close()
		more := true
		for items.Seek([]byte(highest)); err == nil && more && items.Valid(); items.Next() {
			err = items.Item().Value(func(value []byte) error {
				more = each(string(items.Item().Key()), value)
				return nil
			})
		}
		return err
	})
}
