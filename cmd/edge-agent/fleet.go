package main

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

type fleetFlags struct {
	operatorFlags
	trusted  []string
	selector fleet.Selector
}

func fleetCommand() *cobra.Command {
	f := &fleetFlags{}
	c := &cobra.Command{Use: "fleet", Short: "See how all robots are, push rules to them, roll back, and stop them"}
	f.register(c.PersistentFlags())
	c.PersistentFlags().BoolVar(&f.all, "all", false, "list every robot of a large fleet, not only the exceptions")
	c.AddCommand(
		f.keygenCommand(), f.statusCommand(), f.logCommand(), f.reportCommand(),
		f.retireCommand(), f.stopCommand(), f.resumeCommand(),
		f.pushCommand(), f.rollbackCommand(), f.historyCommand(),
	)
	c.AddCommand(f.taskCommands()...)
	return c
}

type fleetAction func(context.Context, *fleet.Fleet, *term.Terminal) error

// withFleet runs a command at the broker. Unless signed is set, it leaves the key alone.
func (f *fleetFlags) withFleet(c *cobra.Command, signed bool, run fleetAction) error {
	return f.atTerminal(c, func(ctx context.Context, t *term.Terminal) error {
		trusted, err := signing.ReadPublicKeys(f.trusted)
		if err != nil {
			return err
		}
		config, err := f.config(signed)
		if err != nil {
			return err
		}
		conn, err := remote.Dial(config)
		if err != nil {
			return err
		}
		defer conn.Close()
		return run(ctx, &fleet.Fleet{Conn: conn, Trusted: trusted, Progress: fleet.ShowProgress(t), Remark: t.Remark}, t)
	})
}

// subcommand returns one without arguments.
func (f *fleetFlags) subcommand(use, short string, signed bool, run fleetAction) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(c *cobra.Command, _ []string) error { return f.withFleet(c, signed, run) },
	}
}

// selecting gives a command --select.
func (f *fleetFlags) selecting(c *cobra.Command) *cobra.Command {
	c.Flags().Var(&f.selector, "select", "only the robots with all these labels, such as site=berlin,model=k2")
	return c
}

func (f *fleetFlags) statusCommand() *cobra.Command {
	return f.selecting(f.subcommand("status", "List the robots and sites that the broker knows", false,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			return all.ShowStatus(ctx, t, f.selector)
		}))
}

func (f *fleetFlags) logCommand() *cobra.Command {
	var c *cobra.Command
	var limit int
	c = f.subcommand("log", "List the tasks that have ended on all robots, newest first", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			query := flagFields(c, ctl.LogFilters)
			query["command"] = "log"
			if limit < 1 {
				return usagef("--limit must be at least 1")
			} else if err := ctl.ResolveSince(query, time.Now()); err != nil {
				return err
			}
			log, err := all.Log(ctx, f.selector, query, limit)
			if err != nil {
				return err
			}
			return fleet.ShowLog(t, log)
		})
	c.Example = "  edge-agent fleet log --select site=berlin --state failed --since 24h"
	c.Flags().IntVar(&limit, "limit", 10_000, "the most entries to list")
	registerFields(c, ctl.LogFilters)
	f.registerCSV(c)
	return f.selecting(c)
}

func (f *fleetFlags) retireCommand() *cobra.Command {
	return &cobra.Command{
		Use: "retire ROBOT", Short: "Remove what the broker retains of a robot, or of sites/NAME, that is offline",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(c *cobra.Command, args []string) error {
			name, _ := protocol.NameOf(args[0])
			if err := robotfile.CheckID(name); err != nil {
				return usagef("the robot's id: %w", err)
			}
			return f.withFleet(c, false, func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
				topics, err := all.Retire(ctx, args[0])
				if err == nil {
					fleet.ShowRetired(t, args[0], topics)
				}
				return err
			})
		},
	}
}

func (f *fleetFlags) keygenCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Make a key pair for signing rules and commands",
		Long:  "Writes the private key to FILE (default fleet.key), and the public key beside it with the ending .pub.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			path := cmp.Or(strings.Join(args, ""), out, "fleet.key")
			if fleet.PublicKeyPath(path) == path {
				return usagef("name the private key, such as fleet.key")
			}
			return f.atTerminal(c, func(_ context.Context, t *term.Terminal) error { return fleet.MakeKey(t, path) })
		},
	}
	c.Flags().StringVarP(&out, "out", "o", "", "the same as FILE")
	return c
}
