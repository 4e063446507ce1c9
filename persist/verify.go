package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/ristretto/v2/z"
)

// checkTables runs before Badger opens. Badger takes a manifest that was cut
// short for a crash and deletes the tables it no longer lists, and it dies of a
// damaged table on a goroutine of its own.
func checkTables(opts badger.Options, knownManifestSize int64) error {
	ids, whole, err := readManifest(opts, knownManifestSize)
	if err == nil && slices.ContainsFunc(ids, func(id uint64) bool { return isMissing(id, opts) }) {
		if err := takeBackFailedEdits(opts, whole); err != nil {
			return err
		}
		ids, _, err = readManifest(opts, knownManifestSize)
	}
	for _, id := range ids {
		if err := withTable(id, opts, func(*table.Table) {}); err != nil {
			return fmt.Errorf("%s: %w", table.NewFilename(id, opts.Dir), err)
		}
	}
	return err
}

// readManifest returns the tables that it lists, and its length without a torn end.
func readManifest(opts badger.Options, knownSize int64) (ids []uint64, whole int64, err error) {
	file, err := os.Open(opts.Dir + "/" + badger.ManifestFilename)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	manifest, whole, err := badger.ReplayManifestFile(file, 0, opts)
	if err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, 0, err
	}
	// Badger shrinks its manifest itself only after 10,000 deletions, and leaves it whole.
	const leastRewritten = 32 << 10
	if rewritten := knownSize > leastRewritten && whole == info.Size(); whole < knownSize && !rewritten {
		return nil, 0, fmt.Errorf("%s is cut short", file.Name())
	}
	return slices.Sorted(maps.Keys(manifest.Tables)), whole, nil
}

// withTable verifies a table's checksums, and then lets use read it.
func withTable(id uint64, opts badger.Options, use func(*table.Table)) (err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("its index cannot be read")
		}
	}()
	file, err := z.OpenMmapFile(table.NewFilename(id, opts.Dir), os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	t, err := table.OpenTable(file, table.Options{ReadOnly: true, BlockSize: opts.BlockSize, ChkMode: options.OnTableRead})
	if err != nil {
		return err
	}
	use(t)
	return t.Close(-1)
}
