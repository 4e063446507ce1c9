package main

import (
	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/ruletest"
)

func testCommand() *cobra.Command {
	var config, robotID string
	var verbose bool
	c := &cobra.Command{
		Use:   "test RULES FILE...",
		Short: "Run tests of a rule set on a virtual clock",
		Long: `Each FILE is a YAML or JSON list of {name, inputs, expect, until}. The inputs are those of simulate.
A test may expect decisions, replies, starts, ends, runs, states, reasons, items, payloads, pins and publishes.`,
		Example: "  edge-agent test examples/restock.yaml examples/restock.test.yaml",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			r, err := loadRobot(config, robotID)
			if err != nil {
				return err
			}
			suite, err := ruletest.Load(args[1:]...)
			if err != nil {
				return err
			}
			suite.Verbose = verbose
			return suite.RunOn(terminal(false), args[0], r)
		},
	}
	c.Flags().StringVar(&config, "config", "", "a robot file, for its pins, limits, labels and stateTopics")
	c.Flags().StringVar(&robotID, "robot-id", "", "the robot whose own settings apply")
	c.Flags().BoolVarP(&verbose, "verbose", "v", false, "print the whole timeline of every test")
	return c
}
