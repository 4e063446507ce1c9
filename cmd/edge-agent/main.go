// Command edge-agent is a rules engine for a robot's controller, with the tools to run a fleet of them.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// version is set by the Makefile.
var version string

func main() { os.Exit(execute(os.Args[1:])) }

func execute(args []string) int {
	root := &cobra.Command{
		Use:   "edge-agent",
		Short: "Decides on a robot when each task may run, and runs it",
		Long: "edge-agent takes triggers over MQTT, decides by its rules whether each runs now, later or never,\n" +
			"keeps the queue through power cuts, and drives the robot's pins.\n\nTry it with: edge-agent demo",
		Version:       release(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("edge-agent {{.Version}}\n")
	root.SetArgs(args)
	root.AddCommand(
		demoCommand(), runCommand(), siteCommand(), checkCommand(), simulateCommand(), testCommand(),
		holidaysCommand(), ctlCommand(), fleetCommand(),
		safeCommand(), jogCommand(), doctorCommand(), backupCommand(), restoreCommand(), schemaCommand(), mcpCommand(),
	)
	began := false
	prepare(root, &began)

	command, err := root.ExecuteC()
	_, misused := errors.AsType[usageError](err)
	faults, inFile := errors.AsType[*input.Faults](err)
	failed := 1
	if _, lasts := errors.AsType[lastingError](err); lasts {
		failed = 78
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, term.ErrReported):
		return failed
	case inFile:
		fmt.Fprintln(os.Stderr, faults)
		return failed
	case misused || !began:
		fmt.Fprintf(os.Stderr, "edge-agent: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return 2
	default:
		fmt.Fprintln(os.Stderr, "edge-agent:", err)
		return failed
	}
}

// prepare tells errors in the call, which cobra returns before a command begins,
// from the command's own, and makes a group without a subcommand bad usage.
func prepare(c *cobra.Command, began *bool) {
	run := c.RunE
	if run == nil {
		c.Args, run = cobra.ArbitraryArgs, askForCommand
	}
	if counts := c.Args; counts != nil {
		c.Args = func(c *cobra.Command, args []string) error {
			if counts(c, args) != nil {
				return fmt.Errorf("wrong number of arguments; write %s", c.UseLine())
			}
			return nil
		}
	}
	c.RunE = func(c *cobra.Command, args []string) error {
		*began = true
		return run(c, args)
	}
	for _, sub := range c.Commands() {
		prepare(sub, began)
	}
}

// askForCommand runs in place of a group's subcommand that is missing or unknown.
func askForCommand(c *cobra.Command, args []string) error {
	if len(args) == 0 {
		c.SetOut(os.Stderr)
		return errors.Join(c.Help(), usagef("name a command"))
	}
	var names []string
	for _, sub := range c.Commands() {
		names = append(names, sub.Name())
	}
	return usagef("unknown command %q; %s", args[0], loose.Hint(args[0], names))
}

func release() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok {
		return strings.Trim(info.Main.Version, "()")
	}
	return version
}

type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// lastingError ends the program with EX_CONFIG, on which the systemd unit does not restart it.
type lastingError struct{ error }

func (e lastingError) Unwrap() error { return e.error }

// untilSignal ends at Ctrl-C, SIGTERM or the loss of the terminal.
func untilSignal() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}
