package main

import (
	"context"
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func (f *ctlFlags) verbCommand(verb *ctl.Verb) *cobra.Command {
	var c *cobra.Command
	c = f.subcommand(verb.Use, verb.Short, func(ctx context.Context, s *ctl.Session, args []string) (err error) {
		fields := flagFields(c, verb.Flags)
		fields["command"] = verb.Command()
		for i, argument := range args {
			field := verb.Arguments[i]
			if fields[field] = argument; fileReaders[field] != nil {
				if fields[field], err = fileReaders[field](argument); err != nil {
					return err
				}
			}
		}
		return s.Run(ctx, verb, fields)
	})
	c.Args = cobra.RangeArgs(verb.Required(), len(verb.Arguments))
	c.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) < len(verb.Arguments) && fileReaders[verb.Arguments[len(args)]] != nil {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return verb.Choices(len(args)), cobra.ShellCompDirectiveNoFileComp
	}
	if registerFields(c, verb.Flags); verb.CSV {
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

// fileReaders read the arguments that may name a file, by their field.
var fileReaders = map[string]func(argument string) (any, error){"rules": rulesArgument, "setting": objectArgument, "block": objectArgument}

func rulesArgument(path string) (any, error) {
	file, err := loadRules(path, &robotfile.File{}, time.Now())
	if err != nil {
		return nil, inFile(path, err)
	}
	return loose.Decode(file.Text)
}

func objectArgument(argument string) (any, error) {
	document, err := readDocument(argument)
	return json.RawMessage(document.JSON()), err
}
