package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/claim"
)

func safeCommand() *cobra.Command {
	var config, gpio string
	c := &cobra.Command{
		Use:   "safe --config robot.yaml",
		Short: "Drive every output off, and exit",
		Long: "An output stays on when the agent is killed. safe drives off those that the robot file names, and those that an agent\n" +
			"last claimed under it, even if the file is broken by now. It needs no store, clock or broker.\n" +
			"The systemd unit runs it after every exit.",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := oneOf("gpio", gpio, "periph", "sim"); err != nil {
				return err
			}
			outputs, fileErr, err := claim.Safe(config, gpio)
			fileErr = input.In(config, fileErr)
			if err == nil {
				fmt.Println(term.Count(outputs, "output"), "driven off")
				return fileErr
			} else if faults, ok := errors.AsType[*input.Faults](fileErr); ok {
				fmt.Fprintln(os.Stderr, faults)
			}
			return err
		},
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&gpio, "gpio", "", "periph for real pins (the default), or sim")
	cobra.CheckErr(c.MarkFlagRequired("config"))
	return c
}
