//go:build robot

package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func mcpCommand() *cobra.Command {
	return &cobra.Command{
		Use: "mcp", Short: "Not in the robot build", DisableFlagParsing: true,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("the robot build leaves out the MCP server; use the one from `make build` or `go install`")
		},
	}
}
