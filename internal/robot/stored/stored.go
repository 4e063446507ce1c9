// Package stored works on the store of an agent that is not running: it reads it, backs it up and restores it.
package stored

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// load returns an engine with all that a store holds, which proves that it can be read.
func load(store *persist.Store, config plan.Config) (*plan.Engine, error) {
	engine := plan.New(config)
	if err := engine.Restore(store.Scan); err != nil {
		return nil, fmt.Errorf("%w: %w", persist.ErrDamaged, err)
	}
	return engine, nil
}

// Read returns an engine with all that the store in dir holds, and changes nothing there.
func Read(dir string, config plan.Config) (engine *plan.Engine, err error) {
	err = persist.ReadCopy(dir, os.TempDir(), func(store *persist.Store) (err error) {
		engine, err = load(store, config)
		return err
	})
	return engine, err
}

// Describe says in a few words what a store holds.
func Describe(status plan.Status) string {
	count, noun := status.Queue.Pending+status.Queue.Running, "tasks"
	if count == 1 {
		noun = "task"
	}
	return fmt.Sprintf("rules version %d, %d %s", status.RulesVersion, count, noun)
}

// BackUp copies the store in dir into a file, and changes nothing in dir.
func BackUp(dir, path string) (status plan.Status, err error) {
	if _, err := os.Stat(dir); errors.Is(err, os.ErrNotExist) || !persist.Exists(dir) {
		return status, fmt.Errorf("there is no store in %s; name its folder with --data", dir)
	}
	if old, err := os.Stat(path); err == nil && old.Size() > 0 && !persist.IsBackup(path) {
		return status, fmt.Errorf("%s exists and is no backup; choose another name", path)
	}
	// An earlier backup of the same name is replaced only by a whole one.
	file, err := os.CreateTemp(filepath.Dir(path), ".backup-")
	if err != nil {
		return status, fmt.Errorf("%s cannot be written: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	write := func(store *persist.Store) error {
		engine, err := load(store, plan.Config{})
		if err != nil {
			return err
		}
		status = engine.Status()
		return store.Backup(file)
	}
	// The robot's own disk may be full, and the backup's another.
	if err = persist.ReadCopy(dir, os.TempDir(), write); errors.Is(err, persist.ErrNoScratch) {
		err = persist.ReadCopy(dir, filepath.Dir(path), write)
	}
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return status, err
	}
	return status, os.Rename(file.Name(), path)
}

// forgottenRuns is more than a robot starts in the time since a backup, even by a clock that is behind. It grows
// with that time, so that a second restore gets past the first, and leaves task.run fit for a 32-bit field.
func forgottenRuns(age time.Duration) int64 {
	const least, oldest = 1_000_000, 20 * 365 * 24 * time.Hour
	return least + int64(min(max(age, 0), oldest)/time.Second)
}

// Owner says whose store it is.
type Owner string

// The owners of stores.
const (
	Either Owner = ""
	Robot  Owner = "robot"
	Site   Owner = "site"
)

func ownerOf(store *persist.Store) (Owner, error) {
	owner := Robot
	err := store.Scan(func(key string, _ []byte) error {
		if strings.HasPrefix(key, siterole.SitePrefix) {
			owner = Site
		}
		return nil
	})
	return owner, err
}

// Restored is what Restore has done.
type Restored struct {
	plan.Status
	Owner Owner
	// MovedTo is where the store that was there is now. It may be set after an error too.
	MovedTo string
}

// Restore replaces the store in dir by a backup of the expected owner. Tasks in the backup may have run since.
// So a robot comes up stopped, and a site waits until its robots have told it what they run and hold, and have ended.
func Restore(dir, path string, expected Owner) (restored Restored, err error) {
	file, err := os.Open(path)
	if err != nil {
		return restored, err
	}
	defer file.Close()
	movedTo, err := persist.Restore(dir, file, func(store *persist.Store) error {
		engine, err := load(store, plan.Config{})
		if err == nil {
			restored.Owner, err = ownerOf(store)
		}
		var dropped []plan.Record
		switch {
		case err != nil:
			return err
		case expected != Either && expected != restored.Owner:
			return fmt.Errorf("%s is the backup of a %s, and %s is the folder of a %s; nothing was changed",
				path, restored.Owner, dir, expected)
		case restored.Owner == Site:
			dropped = []plan.Record{{Key: siterole.AuthorityKey}}
		default:
			engine.Stop(engine.Status().Latest, "the store was restored from a backup")
		}
		engine.SkipRuns(forgottenRuns(time.Since(engine.Status().Latest)))
		restored.Status = engine.Status()
		return store.Commit(append(engine.Take().Records, dropped...), nil)
	})
	restored.MovedTo = movedTo
	return restored, err
}
