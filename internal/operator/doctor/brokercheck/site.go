package brokercheck

import (
	"fmt"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// onFirstBroker runs a check at the first address that takes a second connection. Run reports those that do not.
func onFirstBroker(config Config, now clock.Reading, run func(*check) []Finding) []Finding {
	for _, address := range config.Broker.URLs {
		c := &check{Config: config, address: address, date: mqttconn.CalendarOf(now, time.Time{})}
		var err error
		c.client, err = c.Broker.ConnectBeside(address, c.date, c.inbox.put)
		if err == nil {
			defer c.client.Leave()
			return run(c)
		}
	}
	return []Finding{{"warn", "the topics between the site and its robots were not tried, for want of a connection", ""}}
}

// comesBack reports whether a message on a topic is delivered. Sites and robots ignore it, since it names no protocol.
func (c *check) comesBack(topic string) bool {
	echo := newEcho()
	return subscribe(c.client, topic, 0) && mqttconn.Await(c.client.Publish(topic, 0, false, echo)) == nil &&
		c.inbox.await(c.client, echoTimeout, withPayload(echo)) != nil
}

// ReachSite finds out whether a robot can hear its site and report to it.
func ReachSite(config Config, now clock.Reading) []Finding {
	site, prefixed := protocol.SiteOf(config.Labels), config.Broker.Prefixed
	hello, orders := prefixed(protocol.SiteHello(site)), prefixed(protocol.SiteOrders(site, config.RobotID))
	reports := prefixed(protocol.SiteReports(site, config.RobotID))
	allow := fmt.Sprintf("let this user read %s and %s, and read and write %s, in the broker's ACL", hello, orders, reports)
	return onFirstBroker(config, now, func(c *check) []Finding {
		switch {
		case !subscribe(c.client, hello, 0) || !subscribe(c.client, orders, 0):
			return []Finding{{"fail", c.address + " refuses the subscription to the topics of the site " + site, allow}}
		case !c.comesBack(reports):
			return []Finding{{"fail", "a message to the site on " + reports + " did not come back", allow}}
		case c.inbox.await(c.client, echoTimeout, mqtt.Message.Retained) == nil:
			return []Finding{{
				"warn", "the site " + site + " has left nothing on " + hello + ", so this robot gets no pooled task and no resource",
				"start `edge-agent site --name " + site + "`, check the robot's label site, or " + allow,
			}}
		default:
			message := "this robot hears the site " + site + " on " + hello + ", and can report on " + reports
			return []Finding{{Level: "ok", Message: message}}
		}
	})
}

// ReachRobots finds out whether a site sees its robots, and whether they would obey it.
func ReachRobots(config Config, hasKey bool, now clock.Reading) []Finding {
	site, _ := protocol.NameOf(config.RobotID)
	prefixed := config.Broker.Prefixed
	statuses := prefixed(protocol.Robot("+").Topic(protocol.Status))
	allow := "let this user read " + statuses + ", and read and write " + prefixed(protocol.Site(site).Topic("#")) + ", in the broker's ACL"
	return onFirstBroker(config, now, func(c *check) []Finding {
		// The echo goes to a robot that nobody can have, and comes behind the statuses.
		if !subscribe(c.client, statuses, 0) || !c.comesBack(prefixed(protocol.SiteOrders(site, "fleet"))) {
			return []Finding{{"fail", c.address + " keeps the site from its robots", allow}}
		}
		robots := c.robotsOf(site)
		if len(robots) == 0 {
			return []Finding{{"warn", "the broker shows no robot of the site " + site, "check the robots' label site, or " + allow}}
		}
		findings := []Finding{{Level: "ok", Message: "the site's robots are " + idsOf(robots, func(gjson.Result) bool { return true })}}
		if old := idsOf(robots, func(status gjson.Result) bool { return !status.Get("siteProtocol").Exists() }); old != "" {
			findings = append(findings, Finding{"warn", "these robots are too old to work with a site: " + old, "upgrade their edge-agent"})
		}
		if signed := idsOf(robots, func(status gjson.Result) bool { return status.Get("signed").Bool() }); signed != "" && !hasKey {
			findings = append(findings, Finding{
				"fail", "the site has no key, and these robots obey only signed orders: " + signed,
				"name a private key under key in the site file, and add its public half to the robots' trustedKeys",
			})
		}
		return findings
	})
}

// robotsOf takes the retained statuses of a site's robots from the inbox.
func (c *check) robotsOf(site string) (statuses []gjson.Result) {
	c.inbox.take(func(m mqtt.Message) bool { return !m.Retained() })
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	for _, m := range c.inbox.messages {
		status := gjson.ParseBytes(m.Payload())
		if protocol.SiteOf(map[string]string{"site": status.Get("labels.site").Str}) == site && status.Get("robotId").Exists() {
			statuses = append(statuses, status)
		}
	}
	return statuses
}

// idsOf names the first few robots whose status is wanted.
func idsOf(statuses []gjson.Result, wanted func(gjson.Result) bool) string {
	const mostNamed = 10
	var ids []string
	for _, status := range statuses {
		if wanted(status) {
			ids = append(ids, status.Get("robotId").String())
		}
	}
	slices.Sort(ids)
	if len(ids) > mostNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(ids[:mostNamed], ", "), len(ids)-mostNamed)
	}
	return strings.Join(ids, ", ")
}
