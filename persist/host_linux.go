package persist

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// SyncData leaves out the file's times, which would cost a write to the file system's journal.
func (f dataFile) SyncData() error {
	for {
		if err := unix.Fdatasync(int(f.Fd())); err != unix.EINTR { //nolint:errorlint // a bare errno
			return os.NewSyscallError("fdatasync", err)
		}
	}
}

// releaseTables gives back the memory of Badger's tables. They are mapped, so each stays resident from when
// it is written, and a compaction holds the old and the new. This is only advice to the kernel: it
// loses nothing, whatever lies at an address by then, and an older kernel refuses it.
func releaseTables() {
	mappings, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(mappings)) {
		if !strings.HasSuffix(line, ".sst\n") {
			continue
		}
		var from, until uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &from, &until); err == nil {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, until-from, unix.MADV_PAGEOUT)
		}
	}
}
