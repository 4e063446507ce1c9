package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// targetFlags name one robot or site, and the way to it.
type targetFlags struct {
	operatorFlags
	robotID, site, http, tokenFile string
}

func (f *targetFlags) register(flags *pflag.FlagSet) {
	f.operatorFlags.register(flags)
	flags.StringVarP(&f.robotID, "robot-id", "r", "", "the robot")
	flags.StringVar(&f.site, "site", "", "a site, in place of a robot")
	flags.StringVar(&f.http, "http", "", "the agent's own address, such as "+defaultListen+", to use in place of a broker")
	flags.StringVar(&f.tokenFile, "token-file", "", "with --http, a file with the robot's token (default: $"+web.TokenVariable+")")
}

// agentID returns the id of the robot or site. It may be empty over HTTP.
func (f *targetFlags) agentID() string {
	if f.site != "" {
		return protocol.SiteID(f.site)
	}
	return f.robotID
}

func (f *targetFlags) check() error {
	badID, badName := robotfile.CheckID(f.robotID), robotfile.CheckSiteName(f.site)
	switch {
	case f.agentID() == "" && f.http == "":
		return usagef("name the robot with --robot-id or the site with --site, or give its address with --http")
	case f.robotID != "" && f.site != "":
		return usagef("name a robot or a site, not both")
	case f.robotID != "" && badID != nil:
		return usagef("--robot-id: %w", badID)
	case f.site != "" && badName != nil:
		return usagef("--site: %w", badName)
	default:
		return nil
	}
}

// open connects to the robot or site. Unless signed is set, it leaves the key alone.
func (f *targetFlags) open(signed bool) (ctl.Robot, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	if f.http == "" {
		config, err := f.config(signed)
		if err != nil {
			return nil, err
		}
		return ctl.DialMQTT(config, f.agentID())
	}
	token, err := mqttconn.ReadSecret(f.tokenFile, web.TokenVariable)
	if err != nil && signed {
		return nil, fmt.Errorf("the robot's token: %w", err)
	} else if err != nil { // on loopback, a stop needs none
		fmt.Fprintln(os.Stderr, "edge-agent: going on without the robot's token:", err)
	}
	robot, err := ctl.NewHTTP(ctl.HTTPConfig{
		Address: f.http, Token: token, Author: f.authorName(), RobotID: f.agentID(), Timeout: f.timeout,
	})
	if err != nil {
		return nil, usagef("--http: %w", err)
	}
	return robot, nil
}

type ctlFlags struct {
	targetFlags
	id string
}

// subcommand returns one that runs in a session with the robot.
func (f *ctlFlags) subcommand(use, short string, run func(context.Context, *ctl.Session, []string) error) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cobra.ExactArgs(strings.Count(use, " ")),
		RunE: func(c *cobra.Command, args []string) error {
			return f.atTerminal(c, func(ctx context.Context, t *term.Terminal) error {
				return run(ctx, &ctl.Session{Terminal: t, RobotID: f.agentID(), ID: f.id, Open: f.open}, args)
			})
		},
	}
}

func ctlCommand() *cobra.Command {
	f := &ctlFlags{}
	c := &cobra.Command{
		Use:   "ctl",
		Short: "Send a trigger or a command to one robot or site, and print the answer",
		Example: `  edge-agent ctl -r 42 trigger event.restock --payload '{"level": 10}'
  edge-agent ctl -r 42 move t-1 '2026-10-09 09:00'
  edge-agent ctl --site berlin
  edge-agent ctl --http ` + defaultListen + ` plan`,
	}
	f.register(c.PersistentFlags())
	c.PersistentFlags().StringVar(&f.id, "id", "",
		"the id of the trigger or command; repeating one does nothing twice (default: a new one)")
	c.AddCommand(
		f.triggerCommand(),
		f.subcommand("status", "Show the robot's status", func(ctx context.Context, s *ctl.Session, _ []string) error {
			return s.Status(ctx)
		}),
		f.subcommand("watch", "Print what the robot says, until Ctrl-C", func(ctx context.Context, s *ctl.Session, _ []string) error {
			return s.Watch(ctx)
		}),
		f.subcommand("send MESSAGE", "Send a whole trigger or command, given as JSON or as a file",
			func(ctx context.Context, s *ctl.Session, args []string) error {
				return s.Send(ctx, args[0])
			}),
	)
	for _, verb := range slices.Concat(ctl.Verbs, ctl.SiteVerbs) {
		c.AddCommand(f.verbCommand(verb))
	}
	overview := f.subcommand("site", "List a site's robots, pool and resources; --site alone does the same",
		func(ctx context.Context, s *ctl.Session, _ []string) error { return s.Site(ctx) })
	c.AddCommand(overview)
	c.Args, c.RunE = cobra.ArbitraryArgs, func(c *cobra.Command, args []string) error {
		if f.site == "" || len(args) > 0 {
			return askForCommand(c, args)
		}
		return overview.RunE(c, nil)
	}
	return c
}

func (f *ctlFlags) triggerCommand() *cobra.Command {
	var trigger ctl.Trigger
	c := f.subcommand("trigger EVENT", "Send a trigger", func(ctx context.Context, s *ctl.Session, args []string) error {
		trigger.EventName = args[0]
		return s.Trigger(ctx, trigger)
	})
	c.ValidArgsFunction = cobra.NoFileCompletions
	c.Flags().StringVar(&trigger.Payload, "payload", "", "an object in JSON or YAML, or a file that holds one")
	c.Flags().StringSliceVar(&trigger.After, "after", nil, "ids of tasks that must be done first")
	c.Flags().StringVar(&trigger.Start, "start", "", "the earliest start")
	c.Flags().StringVar(&trigger.Duration, "duration", "", "how long the task lasts")
	c.Flags().StringVar(&trigger.Script, "script", "", "a script other than the default")
	return c
}
