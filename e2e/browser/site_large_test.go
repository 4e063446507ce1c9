//go:build browser

package browser

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/member"
)

// standIn is the engine of a robot that is always free, and is never offered anything.
type standIn struct{ siterole.Robot }

func (standIn) Readiness() (map[string]siterole.Readiness, siterole.Millis) {
	return map[string]siterole.Readiness{"restock": {Is: siterole.Free}, "lift": {Is: siterole.Free}}, siterole.Never
}

// addStandIns adds robots from 101 on that speak the site's protocol, all on one connection. Every tenth is stopped.
func (s *site) addStandIns(count int) {
	members := map[string]*member.Member{}
	unwrap := func(message []byte) ([]byte, *work.Reason) {
		payload, _ := signing.Unwrap(message)
		return payload, nil
	}
	for n := range count {
		id := strconv.Itoa(101 + n)
		members[id] = member.New(member.Config{RobotID: id, Site: protocol.DefaultSite, Boot: "stand-in", Open: unwrap})
		members[id].SetOnline(true)
	}
	prefix := protocol.SiteOrders(protocol.DefaultSite, "")
	s.client.Done(s.client.Subscribe(prefix+"+", 0, func(client mqtt.Client, orders mqtt.Message) {
		if m := members[strings.TrimPrefix(orders.Topic(), prefix)]; m != nil {
			m.At(time.Now().UnixMilli())
			m.Hear(siterole.Message{Topic: orders.Topic(), Payload: orders.Payload()})
			m.Act(standIn{})
			for _, report := range m.Outgoing() {
				client.Publish(report.Topic, 0, false, report.Payload)
			}
		}
	}))
	const status = `{"online":true,"robotId":"%d","version":"1.0","labels":{"kind":"cart"},"siteProtocol":1,"rulesVersion":1,
		"queue":{"pending":3,"held":0,"blocked":0,"running":1},"running":[{"id":"floor","eventName":"mop"}],%s,
		"clock":{"time":"2026-10-05T06:00:00Z","trusted":true,"source":"ntp"},"storage":{"ok":true},"outbox":{"waiting":0,"dropped":0}}`
	for n := range count {
		stop := `"stopped":false`
		if n%10 == 0 {
			stop = `"stopped":true,"stopId":"s","stopCause":"the stop input"`
		}
		s.client.Retain(fmt.Sprintf("robots/%d/status", 101+n), fmt.Sprintf(status, 101+n, stop))
	}
}

// With -v this also prints what an update of the page costs.
func TestThePageStaysSmallWithFiveHundredRobots(t *testing.T) {
	s := startSite(t, pooledWork, "1")
	s.addStandIns(499)
	s.engineHas(`{"command":"site"}`, "summary.inContact", "500")
	s.see(".tile", "500 of 500")
	s.see(".pager", "1–25 of 500")
	s.see("#attention", "47 more like this")
	if elements, _ := strconv.Atoi(s.eval("document.querySelectorAll('#page *').length")); elements > 1000 {
		t.Errorf("the page has %d elements", elements)
	}
	s.click("#attention a", "more like this")
	s.see(".pager", "1–25 of 50")
	s.press("Next")
	s.seeRobot("591", "Stopped by the stop input")
	s.open("now?search=477", desktop)
	s.seeRobot("477", "mop")
	s.gone(".pager *")

	s.open("now", desktop)
	s.see(".pager", "of 500")
	s.eval(`void import('./pages/site.js').then(async ({sitePage}) => {
		const page = sitePage(), runs = [], read = Response.prototype.text;
		let answered, size;
		Response.prototype.text = async function () {
			const text = await read.call(this);
			if (text.includes('"command":"site"')) [answered, size] = [performance.now(), text.length];
			return text;
		};
		document.querySelector('#page').replaceChildren(page.root);
		for (let i = 0; i < 21; i++) {
			const began = performance.now();
			await page.update();
			page.root.offsetHeight;
			runs.push([answered - began, performance.now() - answered]);
		}
		const median = i => runs.map(run => run[i]).sort((a, b) => a - b)[10].toFixed(1);
		window.cost = size + ' bytes; median of 21: ' + median(0) + ' ms for the answer, ' + median(1) + ' ms to parse and draw it';
	})`)
	t.Log(s.await("the measurement", "window.cost"))
}
