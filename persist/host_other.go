//go:build !linux

package persist

func (f dataFile) SyncData() error { return f.Sync() }
