package doctor

import (
	"github.com/edgeagent/edge-agent/internal/operator/doctor/brokercheck"
	"github.com/edgeagent/edge-agent/internal/robot/station"
)

func (d *doctor) brokerConfig() brokercheck.Config {
	r, link := d.Robot, station.LinkConfig(d.Robot)
	return brokercheck.Config{
		Broker: r.Broker, RobotID: r.AgentID(), Labels: r.Labels, Filters: link.FixedFilters(), SetTimeHint: link.SetTimeHint,
	}
}

func (d *doctor) broker() {
	r := d.Robot
	if r.Broker.URLs == nil {
		d.note("broker", ok, "the broker is off", "")
		return
	}
	for _, found := range brokercheck.Run(d.brokerConfig(), d.reading()) {
		d.note("broker", result(found.Level), found.Message, found.Remedy)
	}
	if r.TrustedKeys == nil {
		d.note("broker", warn, "there are no trustedKeys, so anyone who can publish can change the rules",
			"make a key with `edge-agent fleet keygen`, and add its public half to the "+d.kind()+" file")
	}
}

func (d *doctor) console() {
	if err := station.CheckListen(d.Robot); err != nil {
		d.note("listen", fail, err.Error(), "")
	}
}
