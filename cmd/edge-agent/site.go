//go:build !robot

package main

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/site"
)

func siteCommand() *cobra.Command {
	var f siteFlags
	var logging logFlags
	c := &cobra.Command{
		Use:   "site",
		Short: "Run a site, which shares work and places among robots",
		Long: fmt.Sprintf(`Runs beside the broker. It keeps the tasks of the settings that have pool: true, gives each to one
robot that is free, and grants the resources that scripts acquire. It takes its rules from %s.
Robots that have trustedKeys obey only a site whose --key they trust; $%s is not used.`, protocol.FleetRules, term.KeyVariable),
		Example: "  edge-agent site --config /etc/edge-agent/site.yaml\n" +
			"  edge-agent site --data ./site --rules examples/supermarket/rules.yaml --clock system",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return runService(&logging, f.config, func(log *slog.Logger) error { return runSite(&f, log) })
		},
	}
	f.register(c)
	logging.register(c)
	return c
}

func runSite(f *siteFlags, log *slog.Logger) error {
	ctx, cancel := untilSignal()
	defer cancel()
	file, err := f.resolve()
	if err != nil {
		return err
	}
	s, err := newStation(file, log)
	if err != nil {
		return err
	}
	return site.Run(ctx, s)
}
