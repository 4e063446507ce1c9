package main

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
)

const (
	defaultBroker = "tcp://127.0.0.1:1883"
	defaultListen = station.DefaultListen
	defaultData   = "/var/lib/edge-agent"
	defaultRTC    = "/dev/rtc0"
	off           = station.Off
)

// robotFlags are those of run and doctor. Each one overrides the robot file.
type robotFlags struct {
	brokerFlags
	config, robotID, data, rules, gpio, clock, listen string
}

func (f *robotFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringVar(&f.config, "config", "", "the robot file")
	flags.StringVar(&f.robotID, "robot-id", "", "this robot's id")
	flags.StringVar(&f.data, "data", "", "the folder of the store (default "+defaultData+")")
	flags.StringVar(&f.rules, "rules", "", "a rule set, applied when its content has changed since it was last applied")
	flags.StringVar(&f.gpio, "gpio", "", "periph for real pins (the default), or sim")
	flags.StringVar(&f.clock, "clock", "", "which clock to trust: auto (the default), rtc or system")
	flags.StringVar(&f.listen, "listen", "", "the address of the console and HTTP API, or off (default "+defaultListen+")")
	f.brokerFlags.register(flags)
	choose(c, "gpio", "periph", "sim")
	choose(c, "clock", "auto", "rtc", "system")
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

// resolve returns the robot with flags and defaults filled in.
func (f *robotFlags) resolve() (*robotfile.File, error) {
	if err := cmp.Or(oneOf("gpio", f.gpio, "periph", "sim"), oneOf("clock", f.clock, "auto", "rtc", "system")); err != nil {
		return nil, err
	}
	r, err := loadRobot(f.config, f.robotID)
	if err != nil {
		return nil, err
	}
	if r.RobotID == "" {
		return nil, usagef("the robot has no id; give --robot-id, or robotId in the robot file")
	}
	r.DataDir, r.RulesFile = cmp.Or(f.data, r.DataDir, defaultData), cmp.Or(f.rules, r.RulesFile)
	r.GPIO, r.Clock, r.RTCDevice = cmp.Or(f.gpio, r.GPIO, "periph"), cmp.Or(f.clock, r.Clock, "auto"), cmp.Or(r.RTCDevice, defaultRTC)
	r.Listen = cmp.Or(f.listen, r.Listen)
	if r.Wiring == nil && r.GPIO != "sim" {
		r.Wiring = &hw.Wiring{} // real pins exist only if the robot file names them
	}
	return r, f.apply(&r.Broker)
}

func runCommand() *cobra.Command {
	var f robotFlags
	var logging logFlags
	c := &cobra.Command{
		Use:   "run",
		Short: "Run the agent",
		Example: "  edge-agent run --config /etc/edge-agent/robot.yaml\n" +
			"  edge-agent run --robot-id 42 --data ./data --rules examples/restock.yaml --gpio sim --clock system",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			log, flush, err := logging.open()
			if err != nil {
				return err
			}
			defer flush()
			err = runRobot(&f, log)
			_, badAddress := errors.AsType[station.AddressError](err)
			if _, misused := errors.AsType[usageError](err); misused || badAddress {
				return usageError{err}
			}
			lasts := errors.Is(err, errReported) || errors.Is(err, fs.ErrNotExist) && isMissing(f.config) || station.NeedsAPerson(err)
			if err != nil && logging.format == "json" && !errors.Is(err, errReported) {
				log.Error("the agent cannot run", "why", err)
				err = errReported
			}
			if lasts && station.UnderSystemd() {
				return lastingError{err}
			}
			return err
		},
	}
	f.register(c)
	logging.register(c)
	return c
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return path != "" && err != nil
}

// whileHoldingPins is untilSignal for a process that must not die or freeze with an output on: not
// because the reader of its output has gone, and not by Ctrl-Z.
func whileHoldingPins() (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE, syscall.SIGTSTP, syscall.SIGTTOU)
	return untilSignal()
}

func runRobot(f *robotFlags, log *slog.Logger) error {
	ctx, cancel := whileHoldingPins()
	defer cancel()
	r, err := f.resolve()
	if err != nil {
		return err
	}
	defer station.CollectOften()()
	s := &station.Station{Robot: r, Version: release(), Log: log}
	if r.RulesFile != "" {
		file, err := loadRules(r.RulesFile, r, time.Time{})
		if err != nil {
			return inFile(r.RulesFile, err)
		}
		s.Rules = file.Text
	}
	return s.Run(ctx)
}
