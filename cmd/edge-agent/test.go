package main

import (
	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/ruletest"
)

func testCommand() *cobra.Command {
	var f benchFlags
	var verbose bool
	c := &cobra.Command{
		Use:   "test RULES FILE...",
		Short: "Run tests of a rule set on a virtual clock",
		Long: `Each FILE is a YAML or JSON list of {name, inputs, expect, until}. The inputs are those of simulate.
A test may expect decisions, replies, starts, ends, runs, states, reasons, items, payloads, pins, levels and publishes.
With --site or several --config, the tests run on a site, and may also expect by.`,
		Example: "  edge-agent test examples/restock.yaml examples/restock.test.yaml",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			f.site = f.site || len(f.configs) > 1
			r, site, err := f.robots()
			if err != nil {
				return err
			}
			suite, err := ruletest.Load(args[1:]...)
			if err != nil {
				return err
			}
			suite.Verbose, suite.Site = verbose, site
			return suite.RunOn(terminal(false), args[0], r)
		},
	}
	f.register(c)
	c.Flags().BoolVarP(&verbose, "verbose", "v", false, "print the whole timeline of every test")
	return c
}
