package persist

import (
	"encoding/binary"
	"os"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// testimony is what is known to have been durable. A damaged log or manifest looks like
// one that a crash cut short; this is how the two are told apart.
type testimony struct {
	commits      uint64
	manifestSize int64
}

// witness is the mapped file that holds the testimony. It needs no system call and no sync: it may lag, but never leads.
type witness []byte

const witnessSize = 24

func openWitness(path string) (witness, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o640)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	blank := make([]byte, witnessSize)
	if _, err := file.ReadAt(make([]byte, witnessSize), 0); err != nil {
		if _, err := file.WriteAt(blank, 0); err != nil {
			return nil, err
		}
	}
	return unix.Mmap(int(file.Fd()), 0, witnessSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func (w witness) close() { _ = unix.Munmap(w) } // it fails only if there is none

func (w witness) read() testimony {
	var data [witnessSize]byte
	copyMapped(data[:], w)
	commits, size, check := binary.BigEndian.Uint64(data[:]), binary.BigEndian.Uint64(data[8:]), binary.BigEndian.Uint64(data[16:])
	if check != ^(commits ^ size) {
		return testimony{}
	}
	return testimony{commits, int64(size)}
}

func (w witness) write(t testimony) {
	var data [witnessSize]byte
	for i, n := range []uint64{t.commits, uint64(t.manifestSize), ^(t.commits ^ uint64(t.manifestSize))} {
		binary.BigEndian.PutUint64(data[8*i:], n)
	}
	copyMapped(w, data[:])
}

// copyMapped survives the SIGBUS of a disk that has failed, or of a file that was cut. The witness then only lags.
func copyMapped(to, from []byte) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { _ = recover() }()
	copy(to, from)
}
