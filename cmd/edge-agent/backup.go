package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/backup"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

// storeCommand returns a command that works on a robot's store with one file.
func storeCommand(c *cobra.Command, run func(t *term.Terminal, r *robotfile.File, file string) error) *cobra.Command {
	var config, data string
	c.Args = cobra.ExactArgs(1)
	c.RunE = func(_ *cobra.Command, args []string) error {
		r, err := loadRobot(config, "")
		if err != nil {
			return err
		}
		r.DataDir = cmp.Or(data, r.DataDir, defaultData)
		return run(terminal(false), r, args[0])
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&data, "data", "", "the folder of the store (default "+defaultData+")")
	return c
}

func backupCommand() *cobra.Command {
	c := &cobra.Command{Use: "backup FILE", Short: "Copy the store into one file, while the agent is not running"}
	return storeCommand(c, backup.Save)
}

func restoreCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store by a backup, while the agent is not running",
		Long: "Tasks in a backup may have run since it was made, so the robot comes up stopped: look at its plan, then resume it.\n" +
			"The store that was there is kept in a subfolder.",
	}
	return storeCommand(c, backup.Restore)
}
