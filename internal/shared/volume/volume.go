// Package volume says what the store needs of a disk, so that the simulation can put one in memory under the real
// write-ahead log.
package volume

import "github.com/edgeagent/edge-agent/internal/shared/work"

// Volume is where one store lies.
type Volume struct {
	Folder Folder
	Tables Tables
	// CheckpointAfter is how many bytes a file of the write-ahead log gets before Tables takes its commits.
	CheckpointAfter int64
	// Background runs a checkpoint, on a goroutine of its own or before it returns.
	Background func(func())
}

// Folder holds the files of the write-ahead log.
type Folder interface {
	// SyncFile and ReadFile return an error that wraps fs.ErrNotExist if there is no such file.
	SyncFile(name string) error
	ReadFile(name string) ([]byte, error)
	// Create makes a file, or empties it.
	Create(name string) (File, error)
	Remove(name string) error
	// Sync makes it durable which files there are.
	Sync() error
	// HasRoom returns an error unless need bytes can be written.
	HasRoom(need int64) error
	// Witness notes how many commits are durable, without a sync. Witnessed returns that number, or an earlier one.
	Witness(commits uint64)
	Witnessed() uint64
	Close() error
}

// File is what the write-ahead log needs of an os.File.
type File interface {
	WriteAt(data []byte, offset int64) (int, error)
	Truncate(size int64) error
	SyncData() error
	Close() error
}

// Tables is an ordered map on the disk: Badger, on a robot. It is safe on any goroutine.
type Tables interface {
	// Store makes each stage durable before the next. A crash or an error may leave a part of one. A nil Value deletes.
	Store(stages ...[]work.Record) error
	// Get returns nil for a key that is absent.
	Get(key string) ([]byte, error)
	// Scan passes the keys with a prefix in order, upward or downward from a key, until each returns an error.
	Scan(prefix, from string, downward bool, each func(key string, value []byte) error) error
	// Size is roughly how many bytes it holds.
	Size() int64
	// Fault says why it can be neither read nor written, until Mend succeeds.
	Fault() error
	// Mend and Close may take as long as a disk keeps failing.
	Mend() error
	Close() error
}
