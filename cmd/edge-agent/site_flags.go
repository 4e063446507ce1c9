package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

const (
	defaultSiteListen = "127.0.0.1:8090"
	defaultSiteData   = "/var/lib/edge-agent-site"
)

// siteFlags each override the site file.
type siteFlags struct {
	brokerFlags
	config, name, data, rules, key, clock, listen string
}

func (f *siteFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringVar(&f.config, "config", "", "the site file")
	flags.StringVar(&f.name, "name", "", "the site's name, which its robots have as their label site (default "+protocol.DefaultSite+")")
	flags.StringVar(&f.data, "data", "", "the folder of the store (default "+defaultSiteData+")")
	flags.StringVar(&f.rules, "rules", "", "a rule set, applied when its content has changed since it was last applied")
	flags.StringVar(&f.key, "key", "", "the private key that signs the site's orders, for robots that have trustedKeys")
	flags.StringVar(&f.clock, "clock", "", "which clock to trust: auto (the default), rtc or system")
	flags.StringVar(&f.listen, "listen", "", "the address of the console and HTTP API, or off (default "+defaultSiteListen+")")
	f.brokerFlags.register(flags)
	choose(c, "clock", "auto", "rtc", "system")
}

// resolve returns the site file with flags and defaults filled in.
func (f *siteFlags) resolve() (file *robotfile.File, err error) {
	if err := oneOf("clock", f.clock, "auto", "rtc", "system"); err != nil {
		return nil, err
	}
	file = &robotfile.File{}
	if f.config != "" {
		if file, err = robotfile.LoadSite(f.config); err != nil {
			return nil, input.In(f.config, err)
		}
	}
	file.MakeSite(cmp.Or(f.name, file.RobotID, protocol.DefaultSite))
	if err := robotfile.CheckSiteName(file.RobotID); err != nil {
		return nil, usagef("%w", err)
	}
	file.DataDir, file.RulesFile = cmp.Or(f.data, file.DataDir, defaultSiteData), cmp.Or(f.rules, file.RulesFile)
	file.Clock, file.RTCDevice = cmp.Or(f.clock, file.Clock, "auto"), cmp.Or(file.RTCDevice, defaultRTC)
	file.Listen, file.SigningKeyFile = cmp.Or(f.listen, file.Listen, defaultSiteListen), cmp.Or(f.key, file.SigningKeyFile)
	file.Wiring = &hw.Wiring{}
	if err := f.apply(&file.Broker); err != nil {
		return nil, err
	}
	if file.Broker.URLs == nil {
		return nil, usagef("a site needs a broker")
	}
	return file, nil
}

// isAboutSite reports whether the flags of backup, restore or doctor mean a site.
func isAboutSite(name, config string) bool {
	return name != "" || config != "" && robotfile.IsSiteFile(config)
}
