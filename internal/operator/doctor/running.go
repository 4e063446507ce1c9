package doctor

import (
	"context"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// askTheAgent returns the status of the agent that has the store open, or nil if it does not tell.
// Only it knows the last recorded time, and whether its time was set.
func (d *doctor) askTheAgent() *agent.Status {
	address, listens := station.LocalAddress(d.Robot)
	if !listens {
		return nil
	}
	token, _ := mqttconn.ReadSecret(d.Robot.TokenFile, web.TokenVariable) // the check of the console reports that
	robot, err := ctl.NewHTTP(ctl.HTTPConfig{Address: address, Token: token, RobotID: d.Robot.RobotID, Timeout: 3 * time.Second})
	if err != nil {
		return nil
	}
	defer robot.Close()
	answer, err := robot.Status(context.Background())
	if err != nil || answer.Status.RobotID != d.Robot.RobotID {
		return nil
	}
	return &answer.Status
}

func (d *doctor) storeInUse() {
	switch d.running = d.askTheAgent(); {
	case d.running != nil && !d.running.Storage.OK:
		d.note("store", fail, "the running agent can store nothing: "+d.running.Storage.Problem, freeSomeSpace)
	case d.running != nil && d.running.Stopped:
		d.stopped(d.running.Status)
	default:
		d.note("store", ok, d.Robot.DataDir+" is open in a running agent", "to see its state:"+toRun(station.Ctl(d.Robot, "status")))
	}
}
