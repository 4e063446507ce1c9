package agent

import (
	"errors"
	"os"
)

// unstoredStop keeps a stop that came while nothing could be stored: in an empty
// file, which fits on a full disk, or else at the broker, unacknowledged.
type unstoredStop struct {
	path        string // may be empty
	tried       string // the id of the last stop that the file was made for
	filed       bool
	knownAbsent bool // saves looking for the file after every commit
	acknowledge func()
}

func (u *unstoredStop) fileExists() bool {
	_, err := os.Stat(u.path)
	return err == nil
}

// file tries once for each stop.
func (u *unstoredStop) file(stopID string) error {
	if u.path == "" || stopID == u.tried {
		return nil
	}
	file, err := os.Create(u.path)
	if err == nil {
		err = errors.Join(file.Sync(), file.Close())
	}
	u.tried, u.filed, u.knownAbsent = stopID, err == nil, false
	return err
}

// acknowledgeOnceKept leaves one stop with the broker, which sends it again after a restart.
func (u *unstoredStop) acknowledgeOnceKept(acknowledge func()) {
	if u.filed || u.acknowledge != nil {
		acknowledge()
	} else {
		u.acknowledge = acknowledge
	}
}

// stored says that the store holds the stop now, if there was one.
func (u *unstoredStop) stored() error {
	before := *u
	*u = unstoredStop{path: u.path, knownAbsent: true}
	if before.acknowledge != nil {
		before.acknowledge()
	}
	if before.knownAbsent || u.path == "" {
		return nil
	}
	if err := os.Remove(u.path); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}
