package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/ruletest"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/operator/term"
)

func (f *fleetFlags) registerTrust(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.trusted, "trust", nil, "the public key file of an earlier key, under which earlier rules may be signed")
}

func (f *fleetFlags) pushCommand() *cobra.Command {
	var canaries fleet.Canaries
	var dryRun bool
	var checks pushChecks
	c := &cobra.Command{
		Use:   "push RULES",
		Short: "Check a rule set and send it to every robot",
		Long: `Checks the rule set, sends it to the fleet, and waits for the robots that are online. Those that are
off get it when they come back. If any robot rejects it, the fleet goes back to the rules from before.`,
		Example: `  edge-agent fleet push rules.yaml --key fleet.key --dry-run
  edge-agent fleet push rules.yaml --key fleet.key --test rules.test.yaml --canary 7,12`,
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			file, err := checks.load(args[0])
			if err != nil {
				return err
			}
			return f.withFleet(c, true, func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
				if !dryRun {
					report, err := all.Push(ctx, file.Set, canaries)
					return fleet.ShowReport(t, report, err)
				}
				rehearsals, err := all.Rehearse(ctx, file.Set, canaries)
				if err != nil {
					return err
				}
				return fleet.ShowRehearsals(t, rehearsals)
			})
		},
	}
	c.Flags().StringSliceVar(&canaries.IDs, "canary", nil, "robots that must apply the rules before the rest get them")
	c.Flags().Var(&canaries.Select, "canary-select", "the same for the online robots with all these labels, such as site=lab")
	c.Flags().BoolVar(&dryRun, "dry-run", false, "ask the robots what would happen to their tasks, and change nothing")
	checks.register(c)
	f.registerTrust(c)
	return c
}

// pushChecks are what a rule set must pass before it is sent.
type pushChecks struct {
	tests           []string
	config, robotID string
}

func (p *pushChecks) register(c *cobra.Command) {
	c.Flags().StringArrayVar(&p.tests, "test", nil, "a file of tests that the rules must pass; repeat it for more")
	c.Flags().StringVar(&p.config, "config", "", "a robot file to check the rules against, and to run the tests on")
	c.Flags().StringVar(&p.robotID, "test-robot-id", "", "the robot whose own settings apply in the tests")
}

func (p *pushChecks) load(path string) (*rulefile.File, error) {
	robot, err := loadRobot(p.config, p.robotID)
	if err != nil {
		return nil, err
	}
	file, err := rulefile.Load(path, robot, time.Now())
	if err != nil {
		return nil, err
	}
	input.PrintProblems(os.Stderr, p.config, robot.Warnings)
	input.PrintProblems(os.Stderr, path, file.Warnings)
	if p.tests == nil {
		return file, nil
	}
	if err := ruletest.RunFiles(os.Stderr, file.Text, robot, p.tests...); err != nil {
		return nil, fmt.Errorf("nothing was pushed: %w", err)
	}
	return file, nil
}

func (f *fleetFlags) rollbackCommand() *cobra.Command {
	var c *cobra.Command
	var revision int
	c = f.subcommand("rollback", "Send the fleet back to the rules from before the last push, or to a revision", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			if c.Flag("to").Changed && revision < 1 {
				return usagef("--to must be a revision from the fleet's history")
			}
			report, err := all.Rollback(ctx, revision)
			return fleet.ShowReport(t, report, err)
		})
	c.Flags().IntVar(&revision, "to", 0, "a revision from the fleet's history")
	f.registerTrust(c)
	return c
}

func (f *fleetFlags) historyCommand() *cobra.Command {
	c := f.subcommand("history", "List the last pushes and rollbacks", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			entries, err := all.History(ctx)
			if err == nil {
				fleet.ShowHistory(t, entries)
			}
			return err
		})
	f.registerTrust(c)
	return c
}
