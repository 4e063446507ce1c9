package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
)

func checkCommand() *cobra.Command {
	var config, robotID, from string
	var asJSON, strict bool
	c := &cobra.Command{
		Use:     "check RULES",
		Short:   "Check a rule set, and say what each setting means",
		Example: "  edge-agent check examples/warehouse.yaml --config examples/robot.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			r, err := loadRobot(config, robotID)
			if err != nil {
				return err
			}
			t := terminal(asJSON)
			file, err := rulefile.Load(args[0], r, time.Now())
			if err != nil {
				return rulefile.ShowFailure(t, err)
			}
			now, err := timeFlag("from", from, file.Zone)
			if err != nil {
				return err
			}
			return file.Explain(cmp.Or(now, time.Now().Truncate(time.Minute))).Show(t, args[0], strict)
		},
	}
	c.Flags().StringVar(&config, "config", "", "a robot file, to check the rules against its pins, limits and topics")
	c.Flags().StringVar(&robotID, "robot-id", "", "show only the settings that hold on this robot")
	c.Flags().StringVar(&from, "from", "", "list the openings from this time (default: now)")
	c.Flags().BoolVar(&strict, "strict", false, "exit with 1 on a warning too")
	c.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return c
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a rule set, for completion in editors",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Print(examples.Schema)
			return err
		},
	}
}
