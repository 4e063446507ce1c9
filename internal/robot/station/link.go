package station

import (
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// LinkConfig describes a robot's link to its broker, but for the log.
func LinkConfig(r *robotfile.File) link.Config {
	local := *r
	local.Broker = mqttconn.Broker{} // the hint is for when the broker is out of reach
	return link.Config{
		Broker: r.Broker, RobotID: r.RobotID, Root: r.Root(), TrustedKeys: r.TrustedKeys, StateTopics: r.StateQoS(),
		AllowedTopics: r.AllowedTopics,
		SetTimeHint:   Ctl(&local, "set-time", "--force"),
	}
}
