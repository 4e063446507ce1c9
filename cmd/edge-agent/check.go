package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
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
			file, err := loadRules(args[0], r, time.Now())
			if problems, ok := errors.AsType[rules.Problems](err); ok && asJSON {
				printJSON(map[string]any{"ok": false, "problems": problems})
				return errReported
			} else if err != nil {
				return inFile(args[0], err)
			}
			now, err := timeFlag("from", from, file.Zone)
			if err != nil {
				return err
			}
			report := file.Explain(cmp.Or(now, time.Now().Truncate(time.Minute)))
			if report.OK = !strict || len(file.Warnings) == 0; asJSON {
				printJSON(report)
			} else {
				printProblems(os.Stderr, args[0], file.Warnings)
				report.Print(os.Stdout, args[0])
			}
			if !report.OK {
				return errors.New("--strict allows no warnings")
			}
			return nil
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

func printJSON(value any) { fmt.Printf("%s\n", loose.Encode(value)) }
