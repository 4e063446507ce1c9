//go:build !robot

package main

import (
	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/assistant"
	"github.com/edgeagent/edge-agent/internal/operator/ctl"
)

func mcpCommand() *cobra.Command {
	var target targetFlags
	var config string
	var allowEdits bool
	c := &cobra.Command{
		Use:   "mcp",
		Short: "Offer one robot or site to an AI assistant, as an MCP server on standard input and output",
		Long: "The assistant can read the robot's status, plan, log and rules, and can check and simulate rules.\n" +
			"With --allow-edits it can also change blocks and settings. It can never lift a stop, send a trigger or move a pin.",
		Example: "  edge-agent mcp --robot-id 42 --broker tls://broker.example:8883 --allow-edits",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			r, err := loadRobot(config, target.robotID)
			if err != nil {
				return err
			}
			if target.site == "" {
				target.robotID = r.RobotID
			}
			if err := target.check(); err != nil {
				return err
			}
			if _, err := target.config(true); err != nil && target.http == "" {
				return err // now, and not at the first use of a tool
			}
			ctx, cancel := untilSignal()
			defer cancel()
			open := func() (ctl.Robot, error) { return target.open(true) }
			return (&assistant.Server{Open: open, Robot: r, AllowEdits: allowEdits, Version: release()}).Serve(ctx)
		},
	}
	target.register(c.Flags())
	c.Flags().BoolVar(&allowEdits, "allow-edits", false, "also offer the tools that change blocks and settings")
	c.Flags().StringVar(&config, "config", "", "the robot's file, so that check_rules and simulate know its pins and limits")
	return c
}
