//go:build !robot

package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/demo"
)

func demoCommand() *cobra.Command {
	config := demo.Config{Version: release(), Out: os.Stdout, Errors: os.Stderr}
	c := &cobra.Command{
		Use:   "demo",
		Short: "Try the whole product here: a broker, simulated pins, example rules and the console",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if !c.Flags().Changed("port") {
				config.Port = demo.PortIfFree(config.Port)
			}
			if !c.Flags().Changed("listen") {
				config.Listen = demo.AddressIfFree(config.Listen)
			}
			ctx, stop := untilSignal()
			defer stop()
			return demo.Run(ctx, config)
		},
	}
	c.Flags().IntVar(&config.Port, "port", 1883, "the broker's port on loopback; a free one if this is 0, or the default is taken")
	c.Flags().StringVar(&config.Listen, "listen", defaultListen, "the console's address, or off; a free port if the default is taken")
	return c
}
