package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/simulate"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

type simulateFlags struct {
	benchFlags
	from, until string
	json        bool
}

func simulateCommand() *cobra.Command {
	var f simulateFlags
	c := &cobra.Command{
		Use:   "simulate RULES INPUT",
		Short: "Run the engine on a virtual clock and print what would happen",
		Long: `Runs the real engine on a virtual clock. INPUT is JSON Lines, one list in JSON or YAML, or - for standard input.
Each entry has "at" and is a trigger, a command, {"state": {…}}, {"input": "bin_full", "on": true},
{"power": "off"}, {"link": "down"}, or another program's message {"topic": "…", "message": …}.
With --site, an entry with "robot" goes to that robot, a message to all, and any other to the site.`,
		Example: "  edge-agent simulate examples/warehouse.yaml examples/week.jsonl",
		Args:    cobra.ExactArgs(2),
		RunE:    func(_ *cobra.Command, args []string) error { return f.run(args[0], args[1]) },
	}
	f.register(c)
	c.Flags().StringVar(&f.from, "from", "", "when the robot boots (default: at the first input)")
	c.Flags().StringVar(&f.until, "until", "", "when to stop (default: when nothing more can happen, or after seven days of routines)")
	c.Flags().BoolVar(&f.json, "json", false, "print one JSON object a line")
	return c
}

func (f *simulateFlags) scenario(rulesPath, inputPath string) (s simulate.Scenario, zone *time.Location, err error) {
	if s.Robot, s.Site, err = f.robots(); err != nil {
		return s, nil, err
	}
	file, err := loadRulesFor(rulesPath, s.Robot, s.Site)
	if err != nil {
		return s, nil, err
	}
	input.PrintProblems(os.Stderr, s.Robot.Path, s.Robot.Warnings)
	input.PrintProblems(os.Stderr, rulesPath, file.Warnings)
	s.Rules, zone = file.Text, file.Zone
	if s.From, err = timeFlag("from", f.from, zone); err != nil {
		return s, nil, err
	}
	if s.Until, err = timeFlag("until", f.until, zone); err != nil {
		return s, nil, err
	}
	data, err := input.Read(inputPath, 1<<30)
	if err != nil {
		return s, nil, err
	}
	if s.Inputs, err = simulate.ReadInputs(data, zone); err != nil {
		return s, nil, input.In(inputPath, err)
	}
	if err = s.Begin(); errors.Is(err, simulate.ErrEndsTooSoon) {
		err = usagef("--%w", err)
	}
	return s, zone, err
}

func (f *simulateFlags) run(rulesPath, inputPath string) error {
	scenario, zone, err := f.scenario(rulesPath, inputPath)
	if err != nil {
		return err
	}
	return input.In(inputPath, simulate.Print(os.Stdout, scenario, zone, f.json, func(e timeline.Event) {
		if f.json && e.Kind == timeline.Warning {
			fmt.Fprintln(os.Stderr, "warning:", timeline.Plain(e.Name))
		}
	}))
}
