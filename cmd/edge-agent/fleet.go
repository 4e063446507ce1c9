package main

import (
	"cmp"
	"context"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

type fleetFlags struct {
	operatorFlags
	trusted []string
}

func fleetCommand() *cobra.Command {
	f := &fleetFlags{}
	c := &cobra.Command{Use: "fleet", Short: "Push rules to all robots, see how they are, and roll back"}
	f.register(c.PersistentFlags())
	c.AddCommand(f.keygenCommand(), f.pushCommand(), f.rollbackCommand(), f.statusCommand())
	return c
}

// withFleet runs a command at the broker. Unless signed is set, it leaves the key alone.
func (f *fleetFlags) withFleet(c *cobra.Command, signed bool, run func(context.Context, *fleet.Fleet, *term.Terminal) error) error {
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
	return f.atTerminal(c, func(ctx context.Context, t *term.Terminal) error {
		return run(ctx, &fleet.Fleet{Conn: conn, Trusted: trusted, Progress: fleet.ShowProgress(t)}, t)
	})
}

func (f *fleetFlags) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "List every robot that the broker knows",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			return f.withFleet(c, false, func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error { return all.ShowStatus(ctx, t) })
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
			publicPath := strings.TrimSuffix(path, filepath.Ext(path)) + ".pub"
			if publicPath == path {
				return usagef("name the private key, such as fleet.key")
			}
			return f.atTerminal(c, func(_ context.Context, t *term.Terminal) error { return fleet.MakeKey(t, path, publicPath) })
		},
	}
	c.Flags().StringVarP(&out, "out", "o", "", "the same as FILE")
	return c
}
