package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/term"
)

func (f *fleetFlags) stopCommand() *cobra.Command {
	c := f.subcommand("stop", "Stop all robots, also those that are off when they return", false,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			answers, err := all.Stop(ctx, f.selector)
			if err != nil {
				return err
			}
			return fleet.ShowStop(t, f.selector, answers)
		})
	run := c.RunE
	c.RunE = func(c *cobra.Command, args []string) error {
		err := run(c, args)
		if err != nil {
			fmt.Fprintln(os.Stderr, "ROBOTS MAY STILL BE MOVING.")
		}
		return err
	}
	return f.selecting(c)
}

func (f *fleetFlags) resumeCommand() *cobra.Command {
	return f.selecting(f.subcommand("resume", "Lift the stops that fleet stop has made, and no others", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			answers, err := all.Resume(ctx, f.selector)
			if err != nil {
				return err
			}
			return fleet.ShowResume(t, f.selector, answers)
		}))
}
