package doctor

import (
	"strings"

	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/station"
)

func (d *doctor) broker() {
	r := d.Robot
	if r.Broker.URLs == nil {
		d.note("broker", ok, "the broker is off", "")
		return
	}
	for _, address := range r.Broker.URLs {
		d.node(address)
	}
	if r.TrustedKeys == nil {
		d.note("broker", warn, "there are no trustedKeys, so anyone who can publish can change the rules",
			"make a key with `edge-agent fleet keygen`, and add its public half to the robot file")
	}
}

func (d *doctor) node(address string) {
	node := d.Robot.Broker
	node.URLs = []string{address}
	switch refused, err := link.Probe(&node, d.Robot.RobotID); {
	case err != nil:
		d.note("broker", fail, err.Error(), "check the address, the network, the user and password, and the certificates")
	case refused != nil:
		d.note("broker", fail, address+" refuses the subscription to "+strings.Join(refused, ", "), "allow these in the broker's ACL")
	default:
		d.note("broker", ok, address+" accepts this robot", "")
	}
}

func (d *doctor) console() {
	if err := station.CheckListen(d.Robot); err != nil {
		d.note("listen", fail, err.Error(), "")
	}
}
