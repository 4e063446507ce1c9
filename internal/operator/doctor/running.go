package doctor

import (
	"context"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/rules"
)

// callTheAgent returns a way to the agent that has the store open, or nil if it does not listen.
func (d *doctor) callTheAgent() ctl.Robot {
	address, listens := station.LocalAddress(d.Robot)
	if !listens {
		return nil
	}
	token, _ := mqttconn.ReadSecret(d.Robot.TokenFile, web.TokenVariable) // the check of the console reports that
	robot, err := ctl.NewHTTP(ctl.HTTPConfig{Address: address, Token: token, RobotID: d.Robot.AgentID(), Timeout: 3 * time.Second})
	if err != nil {
		return nil
	}
	return robot
}

// askTheAgent returns the status of the running agent, or nil if it does not tell.
// Only it knows the last recorded time, and whether its time was set.
func (d *doctor) askTheAgent() *agent.Status {
	robot := d.callTheAgent()
	if robot == nil {
		return nil
	}
	defer robot.Close()
	answer, err := robot.Status(context.Background())
	if err != nil {
		return nil
	}
	return &answer.Status
}

// askForRules returns those of the running agent, or nil if it does not tell.
func (d *doctor) askForRules() *rules.Set {
	robot := d.callTheAgent()
	if robot == nil || d.running == nil {
		return nil
	}
	defer robot.Close()
	version, _ := ctl.Call(context.Background(), robot, ctl.Fields{"command": "history", "version": d.running.RulesVersion})
	set, _ := rules.Parse([]byte(gjson.GetBytes(version, "rules").Raw)) // Without an answer there is none.
	return set
}

func (d *doctor) storeInUse() {
	d.running = d.askTheAgent()
	switch {
	case d.running != nil && !d.running.Storage.OK:
		d.note("store", fail, "the running agent can store nothing: "+d.running.Storage.Problem, freeSomeSpace)
	case d.running != nil && d.running.Stopped:
		d.stopped(d.running.Status)
	case d.running != nil && d.running.Site != nil && d.running.Site.Waiting != "":
		d.note("store", warn, d.running.Site.Waiting, "to see its robots:"+toRun(station.Ctl(d.Robot, "site")))
	default:
		d.note("store", ok, d.Robot.DataDir+" is open in a running agent", "to see its state:"+toRun(station.Ctl(d.Robot, "status")))
	}
}
