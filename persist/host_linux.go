package persist

import (
	"os"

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
