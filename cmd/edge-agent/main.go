// Command edge-agent is a rules engine for a robot's controller, with the tools to run a fleet of them.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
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
		demoCommand(), runCommand(), checkCommand(), simulateCommand(), testCommand(),
		holidaysCommand(), ctlCommand(), fleetCommand(),
		safeCommand(), jogCommand(), doctorCommand(), backupCommand(), restoreCommand(), schemaCommand(), mcpCommand(),
	)
	began := false
	prepare(root, &began)

	command, err := root.ExecuteC()
	_, misused := errors.AsType[usageError](err)
	failed := 1
	if _, lasts := errors.AsType[lastingError](err); lasts {
		failed = 78
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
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
		c.Args = cobra.ArbitraryArgs
		run = func(c *cobra.Command, args []string) error {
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

// errReported is a failure that has been printed already.
var errReported = errors.New("reported")

// printProblems writes one line for each, in the form that editors can jump to.
func printProblems(w io.Writer, file string, problems rules.Problems) {
	for _, p := range problems {
		place, severity := file, "error"
		if p.Line != 0 {
			place = fmt.Sprintf("%s:%d", file, p.Line)
		}
		if p.Warning {
			severity = "warning"
		}
		p.Line = 0
		fmt.Fprintf(w, "%s: %s: %s\n", place, severity, p)
	}
}

// inFile prints err with its file if it is a rules.Problems.
func inFile(file string, err error) error {
	if problems, ok := errors.AsType[rules.Problems](err); ok {
		printProblems(os.Stderr, file, problems)
		return errReported
	}
	return err
}

// readFile reads a file, or standard input for "-", without taking in more than any reader would accept.
func readFile(path string, limit int64) ([]byte, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("%s is too big: the size limit is %d MiB", path, limit>>20)
	}
	return data, err
}

// untilSignal ends at Ctrl-C, SIGTERM or the loss of the terminal.
func untilSignal() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}
