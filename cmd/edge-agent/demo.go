//go:build !robot

package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/demo"
)

func demoCommand() *cobra.Command {
	config := demo.Config{Version: release(), Out: os.Stdout, Errors: os.Stderr}
	var from string
	c := &cobra.Command{
		Use:   "demo",
		Short: "Try the whole product here: a broker, simulated pins, example rules and the console",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			zone, err := demo.Zone()
			if err != nil {
				return err
			}
			if config.From, err = timeFlag("from", from, zone); err != nil {
				return err
			}
			if config.From.After(time.Now()) {
				return usagef("--from must be in the past: a robot that is ahead finds every command of ctl expired")
			}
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
	c.Flags().BoolVar(&config.Site, "site", false, "run a site and three carts that share shelves and aisles; --listen is then the site's")
	c.Flags().StringVar(&from, "from", "", "start the robot's clock at this earlier time, such as a working day's morning (default: now)")
	return c
}
