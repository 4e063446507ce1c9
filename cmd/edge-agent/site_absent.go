//go:build robot

package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func siteCommand() *cobra.Command {
	return &cobra.Command{
		Use: "site", Short: "Not in the robot build", DisableFlagParsing: true,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("the robot build leaves out the site; use the one from `make build` or `go install`")
		},
	}
}
