package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/backup"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/stored"
)

// storeFlags name the store of a robot or a site.
type storeFlags struct{ config, data, site string }

// resolve also returns whose store the flags mean. A folder alone does not tell.
func (f *storeFlags) resolve() (*robotfile.File, stored.Owner, error) {
	if isAboutSite(f.site, f.config) {
		r, err := (&siteFlags{config: f.config, name: f.site, data: f.data}).resolve()
		return r, stored.Site, err
	}
	r, err := loadRobot(f.config, "")
	if err != nil {
		return nil, stored.Either, err
	}
	r.DataDir = cmp.Or(f.data, r.DataDir, defaultData)
	if r.RobotID == "" && r.DataDir != defaultData {
		return r, stored.Either, nil
	}
	return r, stored.Robot, nil
}

// command completes one that works on the store with one file.
func (f *storeFlags) command(c *cobra.Command, run func(r *robotfile.File, owner stored.Owner, file string) error) *cobra.Command {
	c.Args = cobra.ExactArgs(1)
	c.RunE = func(_ *cobra.Command, args []string) error {
		r, owner, err := f.resolve()
		if err != nil {
			return err
		}
		return run(r, owner, args[0])
	}
	c.Flags().StringVar(&f.config, "config", "", "the robot file or the site file")
	c.Flags().StringVar(&f.data, "data", "", "the folder of the store (default "+defaultData+", or "+defaultSiteData+")")
	c.Flags().StringVar(&f.site, "site", "", "the name of a site, to work on its store")
	return c
}

func backupCommand() *cobra.Command {
	c := &cobra.Command{Use: "backup FILE", Short: "Copy the store into one file, while the agent is not running"}
	return new(storeFlags).command(c, func(r *robotfile.File, _ stored.Owner, file string) error {
		return backup.Save(terminal(false), r, file)
	})
}

func restoreCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store by a backup, while the agent is not running",
		Long: "Tasks in a backup may have run since it was made, so a robot comes up stopped: look at its plan, then resume it.\n" +
			"A site waits until its robots have told it what they have done.\n" +
			"The store that was there is kept in a subfolder.",
	}
	return new(storeFlags).command(c, func(r *robotfile.File, owner stored.Owner, file string) error {
		return backup.Restore(terminal(false), r, file, owner)
	})
}
