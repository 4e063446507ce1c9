package main

import (
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// loadRobot returns an empty robot for no path. id, if given, replaces the file's.
func loadRobot(path, id string) (*robotfile.File, error) {
	file := &robotfile.File{}
	if path != "" {
		var err error
		if file, err = robotfile.Load(path); err != nil {
			return nil, input.In(path, err)
		}
	}
	if id != "" {
		if err := robotfile.CheckID(id); err != nil {
			return nil, usagef("--robot-id: %w", err)
		}
		file.RobotID = id
	}
	return file, nil
}

// choose offers a flag's values to shell completion.
func choose(c *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func oneOf(flag, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return usagef("--%s must be %s, not %q", flag, strings.Join(choices, " or "), value)
	}
	return nil
}

func timeFlag(name, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := loose.ParseTime(text, zone)
	if err != nil {
		return t, usagef("--%s: %w", name, err)
	}
	return t.Truncate(time.Millisecond), nil
}

func terminal(asJSON bool) *term.Terminal {
	return &term.Terminal{In: os.Stdin, Out: os.Stdout, Err: os.Stderr, JSON: asJSON, Call: term.Call{Args: os.Args}}
}
