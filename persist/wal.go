package persist

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// The write-ahead log makes a commit durable with one write and one sync. It has two files that take turns:
// while one gets new commits, those of the other go into Badger, and then it is written over from its start.
//
// Each commit is a frame: a checksum, the length of its pairs, its number, and the pairs. The checksum continues
// that of the frame before, so nothing that an earlier turn left in the file can pass for the next frame.

const (
	frameHeader = 4 + 4 + 8
	// Each frame begins a sector, so that a write that is torn there harms no earlier one.
	sectorSize = 512
	// A file grows by this many zeros at a time. Writing over them changes no metadata, which halves the cost of a sync.
	walGrowth = 256 << 10
)

var (
	walNames   = [2]string{"0.wal", "1.wal"}
	zeros      [4096]byte
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// walFile is what the log needs of an os.File. Tests put one in its place that fails, or loses what was not synced.
type walFile interface {
	WriteAt(data []byte, offset int64) (int, error)
	Truncate(size int64) error
	SyncData() error
	Close() error
}

type wal struct {
	files    [2]walFile
	sizes    [2]int64
	current  int
	used     int64  // of the current file
	checksum uint32 // of its last frame
	inDoubt  bool   // the write of the next frame failed, and may have landed all the same
	buffer   []byte
}

// create starts with empty files. The caller syncs their folder.
func (w *wal) create(dir string) error {
	for i, name := range walNames {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
		if err != nil {
			return err
		}
		w.files[i] = dataFile{file}
	}
	return nil
}

func (w *wal) close() (err error) {
	for i, file := range w.files {
		if w.files[i] = nil; file != nil {
			err = errors.Join(err, file.Close())
		}
	}
	return err
}

func removeWAL(dir string) error {
	return errors.Join(os.Remove(filepath.Join(dir, walNames[0])), os.Remove(filepath.Join(dir, walNames[1])))
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// append returns once the commit would survive a power cut. After an error, call takeBack before anything else.
func (w *wal) append(number uint64, changes []work.Record) error {
	frame := binary.BigEndian.AppendUint64(append(w.buffer[:0], make([]byte, 8)...), number)
	for _, c := range changes {
		frame = appendPair(frame, c.Key, c.Value)
	}
	binary.BigEndian.PutUint32(frame[4:], uint32(len(frame)-frameHeader))
	checksum := crc32.Update(w.checksum, castagnoli, frame[4:])
	binary.BigEndian.PutUint32(frame, checksum)
	if cap(frame) <= walGrowth {
		w.buffer = frame
	}

	end := w.used + roundUp(int64(len(frame)), sectorSize)
	if err := w.grow(end); err != nil {
		return err
	}
	w.inDoubt = true
	if err := w.writeAndSync(frame); err != nil {
		return err
	}
	w.used, w.checksum, w.inDoubt = end, checksum, false
	return nil
}

// grow writes a page at a time. Linux would keep a larger write in larger pages, and go over all of one at each sync.
func (w *wal) grow(end int64) error {
	for size := &w.sizes[w.current]; *size < roundUp(end, walGrowth); *size += int64(len(zeros)) {
		if _, err := w.files[w.current].WriteAt(zeros[:], *size); err != nil {
			return err
		}
	}
	return nil
}

func (w *wal) writeAndSync(data []byte) error {
	if _, err := w.files[w.current].WriteAt(data, w.used); err != nil {
		return err
	}
	return w.files[w.current].SyncData()
}

// takeBack makes sure that a frame whose write failed is never replayed.
func (w *wal) takeBack() error {
	if !w.inDoubt {
		return nil
	}
	err := w.writeAndSync(make([]byte, frameHeader))
	w.inDoubt = err != nil
	return err
}

// turn goes on in the other file. All that it holds must be durable in Badger.
func (w *wal) turn() {
	w.current, w.used, w.checksum = 1-w.current, 0, 0
	// One that a large commit has blown up gives the room back.
	if w.sizes[w.current] > 2*mostAhead && w.files[w.current].Truncate(0) == nil {
		w.sizes[w.current] = 0
	}
}

type frame struct {
	number uint64
	pairs  []byte
}

// framesIn stops at the first that is not whole: the end of the log, or a write that the power cut.
func framesIn(data []byte) (frames []frame) {
	for checksum := uint32(0); len(data) >= frameHeader; {
		size := frameHeader + int64(binary.BigEndian.Uint32(data[4:]))
		if size > int64(len(data)) {
			break
		}
		if checksum = crc32.Update(checksum, castagnoli, data[4:size]); checksum != binary.BigEndian.Uint32(data) {
			break
		}
		frames = append(frames, frame{binary.BigEndian.Uint64(data[8:]), data[frameHeader:size]})
		data = data[min(roundUp(size, sectorSize), int64(len(data))):]
	}
	return frames
}

// readWAL returns what the commits that follow a number have changed, and the number of the last.
// changed is nil only if the log is empty.
func readWAL(dir string, after uint64) (changed changeSet, last uint64, err error) {
	var frames []frame
	for _, name := range walNames {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, 0, err
		}
		frames = append(frames, framesIn(data)...)
	}
	if frames == nil {
		return nil, after, nil
	}
	slices.SortFunc(frames, func(a, b frame) int { return cmp.Compare(a.number, b.number) })
	changed, last = changeSet{}, after
	for _, f := range frames {
		if f.number <= after {
			continue
		}
		changes, ok := cutPairs(f.pairs)
		if last++; !ok || f.number != last {
			return nil, 0, damaged("commit %d is lost, although later ones are there", last)
		}
		changed.add(changes)
	}
	return changed, last, nil
}

type dataFile struct{ *os.File }
