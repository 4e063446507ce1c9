package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/operator/doctor"
	"github.com/edgeagent/edge-agent/internal/operator/term"
)

func doctorCommand() *cobra.Command {
	var f robotFlags
	var asJSON bool
	c := &cobra.Command{
		Use:   "doctor",
		Short: "Check pins, store, clock, broker and rules, without changing anything",
		Long: "doctor moves no pin and writes no file. Given the robot file of the installed service, or no robot at all,\n" +
			"it checks as that service runs: as its user, with its variables and flags, and within the folders that its unit allows.",
		Example: "  sudo edge-agent doctor --config /etc/edge-agent/robot.yaml",
		Args:    cobra.NoArgs,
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
	c.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return c
}

// enterService takes on the surroundings of the service that runs this robot, if one does. Its flags yield to doctor's own.
func enterService(c *cobra.Command, f *robotFlags) (*doctor.Service, error) {
	if f.config == "" && f.robotID != "" {
		return nil, nil
	}
	service, err := doctor.FindService(f.config)
	if service == nil {
		return nil, err
	}
	if err := service.Enter(); err != nil {
		return nil, err
	}
	own := map[string]bool{}
	c.Flags().Visit(func(flag *pflag.Flag) { own[flag.Name] = true })
	return service, runCommand().Flags().ParseAll(service.Flags(), func(flag *pflag.Flag, value string) error {
		if own[flag.Name] || c.Flags().Lookup(flag.Name) == nil {
			return nil
		}
		return c.Flags().Set(flag.Name, value)
	})
}
