package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// storeCommand returns a command that works on the store with one file.
func storeCommand(c *cobra.Command, run func(dir, file string) error) *cobra.Command {
	var config, data string
	c.Args = cobra.ExactArgs(1)
	c.RunE = func(_ *cobra.Command, args []string) error {
		r, err := loadRobot(config, "")
		if err != nil {
			return err
		}
		return run(cmp.Or(data, r.DataDir, defaultData), args[0])
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&data, "data", "", "the folder of the store (default "+defaultData+")")
	return c
}

func backupCommand() *cobra.Command {
	return storeCommand(&cobra.Command{Use: "backup FILE", Short: "Copy the store into one file, while the agent is not running"}, backUp)
}

func restoreCommand() *cobra.Command {
	return storeCommand(&cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store by a backup, while the agent is not running",
		Long:  "Tasks in a backup may have run since it was made, so the robot comes up stopped: look at its plan, then resume it.\nThe store that was there is kept in a subfolder.",
	}, restore)
}

// loadStored returns an engine with all that a store holds, which proves that it can be read.
func loadStored(store *persist.Store, config plan.Config) (*plan.Engine, error) {
	engine := plan.New(config)
	if err := engine.Restore(store.Scan); err != nil {
		return nil, fmt.Errorf("%w: %w", persist.ErrDamaged, err)
	}
	return engine, nil
}

func describeQueue(engine *plan.Engine) string {
	status := engine.Status()
	return fmt.Sprintf("rules version %d, %s", status.RulesVersion, count(status.Queue.Pending+status.Queue.Running, "task"))
}

func backUp(dir, path string) error {
	if !persist.Exists(dir) {
		return fmt.Errorf("there is no store in %s; name its folder with --data", dir)
	}
	if old, err := os.Stat(path); err == nil && old.Size() > 0 && !persist.IsBackup(path) {
		return fmt.Errorf("%s exists and is no backup; choose another name", path)
	}
	store, err := persist.Open(dir)
	if err != nil {
		return err
	}
	defer store.Close()
	engine, err := loadStored(store, plan.Config{})
	if err != nil {
		return err
	}
	// An earlier backup of the same name is replaced only by a whole one.
	file, err := os.CreateTemp(filepath.Dir(path), ".backup-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(store.Backup(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	fmt.Printf("%s holds %s.\n", path, describeQueue(engine))
	return nil
}

func restore(dir, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var engine *plan.Engine
	movedTo, err := persist.Restore(dir, file, func(store *persist.Store) (err error) {
		if engine, err = loadStored(store, plan.Config{}); err != nil {
			return err
		}
		engine.Stop(engine.Status().Latest, "the store was restored from a backup")
		return store.Commit(engine.Take().Records, nil)
	})
	if movedTo != "" {
		fmt.Println("The store that was there is now in", movedTo)
	}
	if err != nil {
		return err
	}
	fmt.Printf("Restored %s.\nSome may have run since the backup was made, so the robot is stopped. Start the agent, look at\n`ctl plan`, cancel what is done, then run `ctl resume %s`.\n",
		describeQueue(engine), engine.Status().StopID)
	return nil
}
