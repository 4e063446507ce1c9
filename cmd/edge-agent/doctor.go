package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/operator/doctor"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

// doctorFlags are those of run, and those that only a site has.
type doctorFlags struct {
	robotFlags
	site, key string
}

func (f *doctorFlags) resolve() (*robotfile.File, error) {
	if !isAboutSite(f.site, f.config) {
		return f.robotFlags.resolve()
	}
	if f.robotID != "" || f.gpio != "" {
		return nil, usagef("a site has no --robot-id and no --gpio")
	}
	site := siteFlags{
		brokerFlags: f.brokerFlags, config: f.config, name: f.site, data: f.data, rules: f.rules,
		key: f.key, clock: f.clock, listen: f.listen,
	}
	return site.resolve()
}

func doctorCommand() *cobra.Command {
	var f doctorFlags
	var asJSON bool
	c := &cobra.Command{
		Use:   "doctor",
		Short: "Check pins, store, clock, broker and rules, without changing anything",
		Long: "doctor moves no pin and writes no file. Given the robot file of the installed service, or no robot at all,\n" +
			"it checks as that service runs: as its user, with its variables and flags, and within the folders that its unit allows.\n" +
			"Given --site, or a site file that has a name, it checks a site in the same way.",
		Example: "  sudo edge-agent doctor --config /etc/edge-agent/robot.yaml\n" +
			"  sudo edge-agent doctor --config /etc/edge-agent/site.yaml",
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			service, err := enterService(c, &f)
			if err != nil {
				return err
			}
			r, err := f.resolve()
			if err != nil {
				return err
			}
			report := doctor.Examine(doctor.Patient{Robot: r, Service: service})
			if asJSON {
				terminal(true).PrintJSON(report)
			} else {
				report.Print(os.Stdout)
			}
			return term.Failure(report.OK)
		},
	}
	f.register(c)
	c.Flag("config").Usage = "the robot file or the site file"
	c.Flags().StringVar(&f.site, "site", "", "the name of a site, to check that in place of a robot")
	c.Flags().StringVar(&f.key, "key", "", "the private key that signs the site's orders")
	c.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return c
}

// enterService takes on the surroundings of the service that runs this robot or site, if one does. Its flags yield to doctor's own.
func enterService(c *cobra.Command, f *doctorFlags) (*doctor.Service, error) {
	if f.config == "" && (f.robotID != "" || f.site != "" && f.data != "") {
		return nil, nil
	}
	unit, command := doctor.RobotUnit, runCommand()
	if isAboutSite(f.site, f.config) {
		unit, command = doctor.SiteUnit, siteCommand()
	}
	service, err := doctor.FindService(unit, f.config)
	if service == nil {
		return nil, err
	}
	if err := service.Enter(); err != nil {
		return nil, err
	}
	own := map[string]bool{}
	c.Flags().Visit(func(flag *pflag.Flag) { own[flag.Name] = true })
	return service, command.Flags().ParseAll(service.Flags(), func(flag *pflag.Flag, value string) error {
		name := flag.Name
		if name == "name" {
			name = "site"
		}
		if own[name] || c.Flags().Lookup(name) == nil {
			return nil
		}
		return c.Flags().Set(name, value)
	})
}
