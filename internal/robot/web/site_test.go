package web

import (
	"testing"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/internal/site/dispatch"
	"github.com/edgeagent/edge-agent/internal/site/member"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const siteRules = `
settings: [{eventName: fetch, pool: true, defaultScriptReferenceId: fetch}]
resources: {aisle: {}}
scripts: {fetch: {steps: [{acquire: aisle, timeout: 1h}, {wait: 1h}]}}`

// wired passes all that a role says to the other agent, in place of a broker.
type wired struct{ to func() *agent.Agent }

func (w wired) carry(messages []siterole.Message) []siterole.Message {
	for _, m := range messages {
		w.to().HearSite(m.Topic, m.Payload)
	}
	return nil
}

type wiredSite struct {
	siterole.Dispatcher
	wired
}

func (s wiredSite) Outgoing() []siterole.Message { return s.carry(s.Dispatcher.Outgoing()) }

type wiredRobot struct {
	siterole.Member
	wired
}

func (r wiredRobot) Outgoing() []siterole.Message { return r.carry(r.Member.Outgoing()) }

// tryASite runs a site with one robot, and checks its commands and figures against openapi.json.
func tryASite(t *testing.T) *api {
	var site, robot *api
	robot = newAPI(t, Access{}, func(c *agent.Config) {
		open := func(message []byte) ([]byte, *plan.Reason) { return message, nil }
		role := member.New(member.Config{RobotID: "42", Site: protocol.DefaultSite, Boot: "r", Open: open})
		c.Rules, c.Engine.Role = []byte(siteRules), wiredRobot{role, wired{func() *agent.Agent { return site.Agent }}}
	})
	site = newAPI(t, Access{}, func(c *agent.Config) {
		role := dispatch.New(dispatch.Config{Name: protocol.DefaultSite, Boot: "s"})
		c.Rules, c.Engine.Role = []byte(siteRules), wiredSite{role, wired{func() *agent.Agent { return robot.Agent }}}
		c.Engine.RobotID = protocol.DefaultSite
	})
	robot.Agent.LinkUp()
	site.Agent.LinkUp()
	site.Agent.HearSite(protocol.Robot("42").Topic(protocol.Status), loose.Encode(robot.Agent.Status()))
	site.call("POST /v1/triggers", `{"id":"a","eventName":"fetch"}`, 200, `"id":"a"`)
	testkit.Eventually(t, "the robot to hold the aisle", func() bool {
		return site.command(`{"command":"site"}`).Get("resources.0.holders.0.tasks.0").Str == "a"
	})
	if plan := site.command(`{"command":"plan"}`); plan.Get("tasks.0.robotId").Str != "42" {
		t.Error(plan.Raw)
	}
	site.call("GET /v1/status", "", 200, `"site":{"robots":1,"inContact":1,"holds":1`)
	robot.call("GET /v1/status", "", 200, `"running":[{"id":"a","eventName":"fetch"}]`)
	robot.call("GET /v1/activity", "", 200, `"pooled":true`)
	site.call("GET /v1/activity", "", 200, `"robotId":"42"`)
	for _, figure := range []string{"robots 1", "robots_in_contact 1", "robots_out_of_contact 0", "holds 1", "waiting 0"} {
		site.call("GET /metrics", "", 200, "\nedge_agent_site_"+figure+"\n")
	}
	site.command(`{"command":"reassign","taskId":"a"}`)
	site.command(`{"command":"release","resource":"aisle","robotId":"42"}`)
	return site
}
