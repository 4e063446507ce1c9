package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

func safeCommand() *cobra.Command {
	var config, gpio string
	c := &cobra.Command{
		Use:   "safe --config robot.yaml",
		Short: "Drive every output off, and exit",
		Long:  "An output stays on when the agent is killed. safe drives every output off; it needs no store, clock or broker.\nThe systemd unit runs it after every exit.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := oneOf("gpio", gpio, "periph", "sim"); err != nil {
				return err
			}
			// A fault elsewhere in the file must not keep a motor running.
			r, fileErr := robotfile.Load(config)
			driver := hw.Chips()
			if gpio == "sim" || gpio == "" && r.GPIO == "sim" {
				driver = &hw.Sim{}
			}
			if r.Wiring == nil {
				r.Wiring = &hw.Wiring{}
			}
			if err := hw.Safe(r.Wiring, driver); err != nil {
				_ = inFile(config, fileErr)
				return fmt.Errorf("not every output could be driven off:\n%w", err)
			}
			fmt.Println(count(len(r.Wiring.Outputs), "output"), "driven off")
			return inFile(config, fileErr)
		},
	}
	c.Flags().StringVar(&config, "config", "", "the robot file")
	c.Flags().StringVar(&gpio, "gpio", "", "periph for real pins (the default), or sim")
	cobra.CheckErr(c.MarkFlagRequired("config"))
	return c
}
