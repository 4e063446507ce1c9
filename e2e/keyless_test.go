package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// keyless is text for an operator who has no key.
func (f *testFleet) keyless(status int, args ...string) string {
	f.t.Helper()
	out, errs := testkit.Run(f.t, status, append(args, "--broker", f.broker.URL())...)
	return out + errs
}

func TestAResumeWithoutTheKeyLeavesTheStopOfRobotsThatAreOff(t *testing.T) {
	f := newSite(t)
	f.run(0, "fleet", "stop", "--select", "site=paris")
	f.kill("3")
	contains(t, f.keyless(1, "fleet", "resume", "--select", "site=paris"), "it stays stopped", "--key", "A stop for site=paris stands")
}

func TestAHintToResumeSaysWhenItNeedsTheKey(t *testing.T) {
	const note = "set EDGE_AGENT_KEY"
	f := newSite(t)
	for _, command := range []string{"fleet stop", "fleet status", "ctl -r 1 stop", "ctl -r 1 status"} {
		contains(t, f.keyless(0, strings.Fields(command)...), note)
		if out := f.text(0, strings.Fields(command)...); strings.Contains(out, note) {
			t.Errorf("%s has the key, and says:\n%s", command, out)
		}
		testkit.Eventually(t, "robot 1's stop in its status", func() bool {
			status := f.run(0, "ctl", "-r", "1", "status")
			return command != "ctl -r 1 stop" || status.Get("stopId").Str != status.Get("fleetStopId").Str
		})
	}
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	newRobot(t, "4", f.broker.URL(), "trustedKeys: ["+f.dir+"/fleet.pub]", "", "--listen", address).start()
	out, _ := testkit.Run(t, 0, "ctl", "--http", address, "stop")
	contains(t, out, "--token-file")

	newRobot(t, "5", f.broker.URL(), "", "").start()
	if out := f.keyless(0, "ctl", "-r", "5", "stop"); strings.Contains(out, note) {
		t.Errorf("robot 5 has no trustedKeys, but:\n%s", out)
	}
}

func TestStatusSaysHowToLiftAStopThatTheBrokerHasLost(t *testing.T) {
	f := newSite(t)
	f.run(0, "fleet", "stop")
	f.wantStopped(`["1","2","3"]`)
	f.client.Retain("fleet/stop/all", "")
	paste(t, f.text(0, "fleet", "status", "--select", "site=berlin"), "")
	f.wantStopped(`["3"]`)
}

func TestCtlReplacesTheWeekAndTriesAnExpression(t *testing.T) {
	f := newSite(t)
	want(t, f.run(0, "ctl", "-r", "1", "set-day-blocks", `{mon: [{id: early, start: "05:00", eventName: go}]}`), "result.version", "2")
	contains(t, f.text(0, "ctl", "-r", "1", "plan"), "early@")
	contains(t, f.text(0, "ctl", "-r", "1", "evaluate", "when", `labels.site == payload.site`, "--payload", "{site: berlin}"), "true")
	contains(t, f.text(0, "ctl", "-r", "1", "evaluate", "startWhen", "state.battery > 30"), "state.battery is missing")
}
