package persist

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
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

type wal struct {
	files    [2]volume.File
	sizes    [2]int64
	current  int
	used     int64  // of the current file
	checksum uint32 // of its last frame
	inDoubt  bool   // the write of the next frame failed, and may have landed all the same
	buffer   []byte
}

// create starts with empty files. They are synced, or a power cut could bring back a frame whose write had failed.
func (w *wal) create(folder volume.Folder) (err error) {
	for i, name := range walNames {
		w.files[i], err = folder.Create(name)
		if err == nil {
			err = w.files[i].SyncData()
		}
		if err != nil {
			return err
		}
	}
	return folder.Sync()
}

func (w *wal) close() (err error) {
	for i, file := range w.files {
		w.files[i] = nil
		if file != nil {
			err = errors.Join(err, file.Close())
		}
	}
	return err
}

func removeWAL(folder volume.Folder) error {
	return errors.Join(folder.Remove(walNames[0]), folder.Remove(walNames[1]))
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
	if w.sizes[w.current] > 2*mostAhead*checkpointAfter && w.files[w.current].Truncate(0) == nil {
		w.sizes[w.current] = 0
	}
}
