//go:build robot

package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Not in the robot build",
		RunE: func(*cobra.Command, []string) error {
			return errors.New("the robot build leaves out the demo and its broker; use the one from `make build` or `go install`")
		},
	}
}
