package persist

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"google.golang.org/protobuf/proto"
)

// Badger's manifest is a log of edits: a flush adds one table, and a compaction replaces some by others. When the
// sync of an edit fails, Badger deletes the new tables and tries again, but the edit stays in the manifest, and
// Badger then refuses to open. This file takes such edits back. A table that was really lost looks much the
// same, so it does that only where the other files prove that no data is missing.

const (
	manifestHeader = 8
	editHeader     = 4 + 4 // its length and its checksum
)

// edit is one entry of the manifest.
type edit []*pb.ManifestChange

func (e edit) isFlush() bool {
	return len(e) == 1 && e[0].Op == pb.ManifestChange_CREATE && e[0].Level == 0
}

func (e edit) isCompaction() bool {
	return slices.ContainsFunc(e, func(c *pb.ManifestChange) bool { return c.Op == pb.ManifestChange_DELETE })
}

// listedTable is a table that the manifest lists, and the number of the edit that made it.
type listedTable struct {
	*pb.ManifestChange
	edit int
}

func listedAfter(edits []edit, skipped map[int]bool) map[uint64]listedTable {
	listed := map[uint64]listedTable{}
	for i, e := range edits {
		for _, c := range e {
			switch {
			case skipped[i]:
			case c.Op == pb.ManifestChange_CREATE:
				listed[c.Id] = listedTable{c, i}
			default:
				delete(listed, c.Id)
			}
		}
	}
	return listed
}

// readEdits takes a manifest that Badger has found whole.
func readEdits(manifest []byte) (edits []edit, err error) {
	for rest := manifest[manifestHeader:]; len(rest) > 0; {
		end := editHeader + int(binary.BigEndian.Uint32(rest))
		var set pb.ManifestChangeSet
		if err := proto.Unmarshal(rest[editHeader:end], &set); err != nil {
			return nil, err
		}
		edits, rest = append(edits, set.Changes), rest[end:]
	}
	return edits, nil
}

// takeBackFailedEdits changes nothing unless that leaves a manifest whose tables all exist. whole is its length without a torn end.
func takeBackFailedEdits(opts badger.Options, whole int64) error {
	path := filepath.Join(opts.Dir, badger.ManifestFilename)
	manifest, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	manifest = manifest[:whole]
	edits, err := readEdits(manifest)
	if err != nil {
		return err
	}
	listed, failed := listedAfter(edits, nil), map[int]bool{}
	for id, t := range listed {
		if isMissing(id, opts) {
			failed[t.edit] = true
		}
	}
	// A compaction that failed has left the tables that it was to replace, and so they are all there.
	kept := listedAfter(edits, failed)
	for id := range kept {
		if isMissing(id, opts) {
			return nil
		}
	}
	for i := range failed {
		if !edits[i].isCompaction() && (!edits[i].isFlush() || !flushWasRepeated(i, edits, failed, kept, opts)) {
			return nil
		}
	}
	correction, err := proto.Marshal(&pb.ManifestChangeSet{Changes: difference(listed, kept)})
	if err != nil {
		return err
	}
	manifest = binary.BigEndian.AppendUint32(manifest, uint32(len(correction)))
	manifest = binary.BigEndian.AppendUint32(manifest, crc32.Checksum(correction, castagnoli))
	// It is written anew, because Linux may have dropped the pages whose sync failed.
	return replaceFile(path, append(manifest, correction...))
}

func isMissing(id uint64, opts badger.Options) bool {
	info, err := os.Stat(table.NewFilename(id, opts.Dir))
	return errors.Is(err, os.ErrNotExist) || err == nil && info.Size() == 0 // Badger empties a table before it removes it
}

func difference(from, to map[uint64]listedTable) (changes edit) {
	for _, id := range slices.Sorted(maps.Keys(from)) {
		if to[id] != from[id] {
			changes = append(changes, &pb.ManifestChange{Id: id, Op: pb.ManifestChange_DELETE})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(to)) {
		if to[id] != from[id] {
			changes = append(changes, to[id].ManifestChange)
		}
	}
	return changes
}

// flushWasRepeated reports whether the data of a missing table is in the next one, or still in the memtable's log.
// Badger numbers its transactions, and each flush holds all of those that follow the flush before.
func flushWasRepeated(missing int, edits []edit, failed map[int]bool, kept map[uint64]listedTable, opts badger.Options) bool {
	next := missing + 1
	for next < len(edits) && (failed[next] || !edits[next].isFlush()) {
		next++
	}
	var first uint64
	if next == len(edits) {
		first = firstInMemtableLog(opts.Dir)
	} else if id := edits[next][0].Id; kept[id].edit == next {
		first = firstInTable(id, opts)
	} else {
		return true // Badger compacts its oldest flush first, so it did not know of the missing one
	}
	follows := first == 1
	for id := range kept {
		_ = withTable(id, opts, func(t *table.Table) { follows = follows || t.MaxVersion()+1 == first }) // if it fails, nothing is proved
	}
	return follows
}

// firstInTable returns the lowest number of a transaction in a table, or one that no transaction has.
func firstInTable(id uint64, opts badger.Options) uint64 {
	first := uint64(math.MaxUint64)
	_ = withTable(id, opts, func(t *table.Table) {
		keys := t.NewIterator(table.NOCACHE)
		defer keys.Close()
		for keys.Rewind(); keys.Valid(); keys.Next() {
			first = min(first, y.ParseTs(keys.Key()))
		}
	})
	return first
}

// firstInMemtableLog returns the number of the first transaction in the oldest such log, or 0.
func firstInMemtableLog(dir string) uint64 {
	// The file's header is followed by the first entry: two bytes of flags, three numbers, and the key, which ends in the number.
	const lengthsAt, numberSize = 20 + 2, 8
	entries, _ := os.ReadDir(dir) // sorted by name, and so by age
	oldest := slices.IndexFunc(entries, func(e os.DirEntry) bool { return filepath.Ext(e.Name()) == ".mem" })
	if oldest < 0 {
		return 0
	}
	data, err := os.ReadFile(filepath.Join(dir, entries[oldest].Name()))
	if err != nil || len(data) < lengthsAt {
		return 0
	}
	entry := bytes.NewBuffer(data[lengthsAt:])
	keySize, keyErr := binary.ReadUvarint(entry)
	_, valueErr := binary.ReadUvarint(entry)
	_, expiryErr := binary.ReadUvarint(entry)
	if errors.Join(keyErr, valueErr, expiryErr) != nil || keySize <= numberSize || keySize > uint64(entry.Len()) {
		return 0
	}
	return y.ParseTs(entry.Next(int(keySize)))
}
