package main

import (
	"cmp"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/robot/jog"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func jogCommand() *cobra.Command {
	var config, length, level, gpio, data string
	c := &cobra.Command{
		Use:   "jog OUTPUT --config robot.yaml",
		Short: "Switch one output on for a moment, and show the inputs",
		Long: "jog checks the wiring, and needs no rules or broker. maxOn and the stop input act as they do in the agent.\n" +
			"It is refused while an agent holds the pins.",
		Example: "  sudo edge-agent jog belt --for 1s --config /etc/edge-agent/robot.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			d, err := loose.ParseDuration(length, 0)
			if err != nil {
				return usagef("--for: %w", err)
			} else if d <= 0 || d > jog.Longest {
				return usagef("--for must be more than 0 and at most %s, not %s", jog.Longest, length)
			}
			pulse := jog.Pulse{Output: loose.Normal(args[0]), Length: d}
			if level != "" {
				pulse.Level, err = loose.ParseLevel(level)
				if err != nil {
					return usagef("--level: %w", err)
				} else if pulse.Level == 0 {
					return usagef("--level must be more than 0%%")
				}
			}
			if err := oneOf("gpio", gpio, "periph", "sim"); err != nil {
				return err
			}
			r, err := loadRobot(config, "")
			if err != nil {
				return err
			}
			r.GPIO, r.DataDir = cmp.Or(gpio, r.GPIO), cmp.Or(data, r.DataDir, defaultData)
			ctx, cancel := whileHoldingPins()
			defer cancel()
			return jog.Run(ctx, r, pulse, os.Stdout, slog.New(slog.NewTextHandler(os.Stderr, nil)))
		},
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&length, "for", "1s", "how long, at most "+jog.Longest.String())
	c.Flags().StringVar(&level, "level", "", "the level of a PWM output, such as 30% (default: its max)")
	c.Flags().StringVar(&gpio, "gpio", "", "periph for real pins (the default), or sim")
	c.Flags().StringVar(&data, "data", "", "the agent's data folder, if it is not the robot file's")
	choose(c, "gpio", "periph", "sim")
	cobra.CheckErr(c.MarkFlagRequired("config"))
	return c
}
