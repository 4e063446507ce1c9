package main

import (
	"cmp"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/robot/station"
)

// logFlags shape the agent's own log. Their variables let the service's environment file set them.
type logFlags struct{ level, format string }

func (f *logFlags) register(c *cobra.Command) {
	c.Flags().StringVar(&f.level, "log-level", "", "debug, info, warn or error (default: $EDGE_AGENT_LOG_LEVEL, or info)")
	c.Flags().StringVar(&f.format, "log-format", "", "text or json (default: $EDGE_AGENT_LOG_FORMAT, or text)")
	choose(c, "log-level", "debug", "info", "warn", "error")
	choose(c, "log-format", "text", "json")
}

func (f *logFlags) open() (log *slog.Logger, flush func(), err error) {
	f.level = strings.ToLower(cmp.Or(f.level, os.Getenv("EDGE_AGENT_LOG_LEVEL"), "info"))
	f.format = strings.ToLower(cmp.Or(f.format, os.Getenv("EDGE_AGENT_LOG_FORMAT"), "text"))
	var level slog.Level
	if level.UnmarshalText([]byte(strings.TrimSuffix(f.level, "ing"))) != nil {
		return nil, nil, usagef("--log-level must be debug, info, warn or error, not %q", f.level)
	}
	if err := oneOf("log-format", f.format, "text", "json"); err != nil {
		return nil, nil, err
	}
	log, flush = station.NewLog(os.Stderr, level, f.format == "json")
	return log, flush, nil
}
