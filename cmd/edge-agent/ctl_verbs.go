package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
)

func (f *ctlFlags) verbCommand(verb *ctl.Verb) *cobra.Command {
	var c *cobra.Command
	c = f.subcommand(verb.Use, verb.Short, func(ctx context.Context, s *ctl.Session, args []string) error {
		fields, err := verb.Fields(args, flagFields(c, verb.Flags))
		if err != nil {
			return err
		}
		return s.Run(ctx, verb, fields)
	})
	c.Args = cobra.RangeArgs(verb.Required(), len(verb.Arguments))
	c.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if verb.TakesFile(len(args)) {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return verb.Choices(len(args)), cobra.ShellCompDirectiveNoFileComp
	}
	registerFields(c, verb.Flags)
	if verb.CSV {
		f.registerCSV(c)
	}
	return c
}

func registerFields(c *cobra.Command, flags []ctl.Flag) {
	for _, flag := range flags {
		if flag.Value == nil {
			c.Flags().String(flag.Name, "", flag.Usage)
		} else {
			c.Flags().Bool(flag.Name, false, flag.Usage)
		}
	}
}

// flagFields returns the fields that the given flags set.
func flagFields(c *cobra.Command, flags []ctl.Flag) ctl.Fields {
	fields := ctl.Fields{}
	for _, flag := range flags {
		if given := c.Flag(flag.Name).Value.String(); flag.Value == nil && given != "" {
			fields[flag.Field] = given
		} else if flag.Value != nil && given == "true" {
			fields[flag.Field] = flag.Value
		}
	}
	return fields
}
