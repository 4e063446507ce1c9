package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/stored"
)

// storeCommand returns a command that works on a robot's store with one file.
func storeCommand(c *cobra.Command, run func(r *robotfile.File, file string) error) *cobra.Command {
	var config, data string
	c.Args = cobra.ExactArgs(1)
	c.RunE = func(_ *cobra.Command, args []string) error {
		r, err := loadRobot(config, "")
		if err != nil {
			return err
		}
		r.DataDir = cmp.Or(data, r.DataDir, defaultData)
		return run(r, args[0])
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&data, "data", "", "the folder of the store (default "+defaultData+")")
	return c
}

func backupCommand() *cobra.Command {
	c := &cobra.Command{Use: "backup FILE", Short: "Copy the store into one file, while the agent is not running"}
	return storeCommand(c, func(r *robotfile.File, path string) error {
		status, err := stored.BackUp(r.DataDir, path)
		if err == nil {
			fmt.Printf("%s holds %s.\n", path, stored.Describe(status))
		}
		return err
	})
}

func restoreCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store by a backup, while the agent is not running",
		Long: "Tasks in a backup may have run since it was made, so the robot comes up stopped: look at its plan, then resume it.\n" +
			"The store that was there is kept in a subfolder.",
	}
	return storeCommand(c, func(r *robotfile.File, path string) error {
		status, movedTo, err := stored.Restore(r.DataDir, path)
		if movedTo != "" {
			fmt.Println("The store that was there is now in", movedTo)
		}
		if err != nil {
			return err
		}
		fmt.Printf(`Restored %s.
Some may have run since the backup was made, so the robot is stopped.
Start the agent, look at its plan, cancel what is done, and resume:
  %s
  %s
`, stored.Describe(status), station.Ctl(r, "plan"), station.Ctl(r, "resume", status.StopID))
		return nil
	})
}
