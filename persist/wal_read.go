package persist

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
)

// frame is one commit in the write-ahead log, as its header describes it. It is at least as long as the header.
type frame []byte

// frameAt returns just the header if the length in it cannot be true. data must hold a header.
func frameAt(data []byte) frame {
	size := frameHeader + int64(binary.BigEndian.Uint32(data[4:]))
	if size > int64(len(data)) {
		size = frameHeader
	}
	return data[:size]
}

func (f frame) checksum() uint32 { return binary.BigEndian.Uint32(f) }
func (f frame) number() uint64   { return binary.BigEndian.Uint64(f[8:]) }

// checksumAfter is what its checksum should be, behind a frame with another.
func (f frame) checksumAfter(previous uint32) uint32 {
	return crc32.Update(previous, castagnoli, f[4:])
}

func (f frame) follows(previous uint32) bool { return f.checksumAfter(previous) == f.checksum() }

func skipSectors(data []byte, size int) []byte {
	return data[min(roundUp(int64(size), sectorSize), int64(len(data))):]
}

// logFile is one file of the log, as it was found.
type logFile struct {
	name   string
	frames []frame
	// rest begins at the first frame that is not whole: the end of the log, a write that the power cut, or damage.
	rest     []byte
	checksum uint32 // of the last of frames
}

func readLogFile(folder volume.Folder, name string) (file logFile, err error) {
	file.name = name
	// A kill may have left the last frame unsynced. It must outlast a power cut that leaves a part of it in the tables.
	err = folder.SyncFile(name)
	if err == nil {
		file.rest, err = folder.ReadFile(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return file, nil
	}
	for err == nil && len(file.rest) >= frameHeader {
		f := frameAt(file.rest)
		if !f.follows(file.checksum) {
			break
		}
		file.frames, file.rest, file.checksum = append(file.frames, f), skipSectors(file.rest, len(f)), f.checksum()
	}
	return file, err
}

// goesOn reports whether a whole frame, with a number in a range, lies behind the one that is not whole. No frame
// is written before the one ahead of it is durable, so a power cut cannot leave that: it is damage.
func (file logFile) goesOn(lowest, highest uint64) bool {
	if len(file.rest) < frameHeader {
		return false
	}
	// The damage may lie in the bad frame's checksum, or in what that covers.
	bad := frameAt(file.rest)
	previous := []uint32{bad.checksum(), bad.checksumAfter(file.checksum)}
	for data := skipSectors(file.rest, 1); len(data) >= frameHeader; data = skipSectors(data, 1) {
		f := frameAt(data)
		if f.number() == 0 || f.number() > highest {
			continue
		}
		if f.number() >= lowest && slices.ContainsFunc(previous, f.follows) {
			return true
		}
		if f.number() >= lowest-1 {
			previous = append(previous, f.checksum())
		}
	}
	return false
}

// readWAL returns what the commits that follow a number have changed, and the number of the last.
// changed is nil only if the log is empty.
func readWAL(folder volume.Folder, after uint64) (changed changeSet, last uint64, err error) {
	var files [len(walNames)]logFile
	var frames []frame
	var unread uint64 // the most frames that the rest of the files could hold
	for i, name := range walNames {
		files[i], err = readLogFile(folder, name)
		if err != nil {
			return nil, 0, err
		}
		frames, unread = append(frames, files[i].frames...), unread+uint64(len(files[i].rest)/sectorSize)+1
	}
	slices.SortFunc(frames, func(a, b frame) int { return cmp.Compare(a.number(), b.number()) })
	if frames != nil {
		changed = changeSet{}
	}
	last = after
	for _, f := range frames {
		if f.number() <= after {
			continue
		}
		last++
		changes, ok := cutPairs(f[frameHeader:])
		if !ok || f.number() != last {
			return nil, 0, damaged("commit %d is lost, although later ones are there", last)
		}
		changed.add(changes)
	}
	for _, file := range files {
		if file.goesOn(last+1, last+unread) {
			return nil, 0, damaged("commit %d cannot be read, although later ones are there in %s", last+1, file.name)
		}
	}
	return changed, last, nil
}
