package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/operator/term"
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
			return runService(&logging, f.config, func(log *slog.Logger) error { return runRobot(&f, log) })
		},
	}
	f.register(c)
	logging.register(c)
	return c
}

// runService runs a robot or a site, and sorts its error by what systemd should do about it.
func runService(logging *logFlags, config string, run func(*slog.Logger) error) error {
	log, flush, err := logging.open()
	if err != nil {
		return err
	}
	defer flush()
	err = run(log)
	_, badAddress := errors.AsType[station.AddressError](err)
	if _, misused := errors.AsType[usageError](err); misused || badAddress {
		return usageError{err}
	}
	_, inFile := errors.AsType[*input.Faults](err)
	lasts := inFile || input.IsMissing(config, err) || station.NeedsAPerson(err)
	if err != nil && logging.format == "json" && !inFile {
		log.Error("the agent cannot run", "why", err)
		err = term.ErrReported
	}
	if lasts && station.UnderSystemd() {
		return lastingError{err}
	}
	return err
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
	s, err := newStation(r, log)
	if err != nil {
		return err
	}
	return s.Run(ctx)
}

// newStation also reads the rules file, if there is one.
func newStation(r *robotfile.File, log *slog.Logger) (*station.Station, error) {
	s := &station.Station{Robot: r, Version: release(), Log: log}
	if r.RulesFile != "" {
		file, err := rulefile.Load(r.RulesFile, r, time.Time{})
		if err != nil {
			return nil, err
		}
		s.Rules = file.Text
	}
	return s, nil
}
