package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/ristretto/v2/z"
)

// verifyTables runs before Badger opens. Badger takes a manifest that was cut
// short for a crash and deletes the tables it no longer lists, and it dies of a
// damaged table on a goroutine of its own.
func verifyTables(opts badger.Options, knownManifestSize int64) error {
	file, err := os.Open(opts.Dir + "/" + badger.ManifestFilename)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	manifest, whole, err := badger.ReplayManifestFile(file, 0, opts)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	// Badger shrinks its manifest itself only after 10,000 deletions, and leaves it whole.
	const leastRewritten = 32 << 10
	if rewritten := knownManifestSize > leastRewritten && whole == info.Size(); whole < knownManifestSize && !rewritten {
		return fmt.Errorf("%s is cut short", file.Name())
	}
	for id := range manifest.Tables {
		path := table.NewFilename(id, opts.Dir)
		if err := verifyTable(path, opts); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func verifyTable(path string, opts badger.Options) (err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("its index cannot be read")
		}
	}()
	file, err := z.OpenMmapFile(path, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	t, err := table.OpenTable(file, table.Options{ReadOnly: true, BlockSize: opts.BlockSize, ChkMode: options.OnTableRead})
	if err != nil {
		return err
	}
	return t.Close(-1)
}
