//go:build browser

package browser

import (
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// site is a console on a real site, with a broker. Its robots take only what the site or an operator has signed.
type site struct {
	*console
	dir    string
	broker *testkit.Mosquitto
	client *testkit.Client
	robots map[string]*testkit.Process
}

// startSite starts a site with robots that have a belt and an arm, except that robot 3 has no arm. None has the label site.
func startSite(t *testing.T, rules string, robotIDs ...string) *site {
	s := &site{dir: t.TempDir(), broker: testkit.StartMosquitto(t, ""), robots: map[string]*testkit.Process{}}
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	s.console = &console{t: t, ctx: newBrowser(t), url: "http://" + address, token: "secret"}
	s.client = testkit.Connect(t, s.broker.URL())
	for _, owner := range []string{"site", "operator"} {
		testkit.Run(t, 0, "fleet", "keygen", s.dir+"/"+owner+".key")
	}
	for _, id := range robotIDs {
		s.startRobot(id)
	}
	config := testkit.Write(t, s.dir, "site.yaml", "key: site.key\ntrustedKeys: [operator.pub]")
	s.args = []string{"site", "--config", config, "--broker", s.broker.URL(), "--listen", address, "--clock", "system"}
	s.args = append(s.args, "--data", s.dir+"/site")
	s.launch()
	s.agent.Await("connected to the broker")
	testkit.Run(t, 0, "fleet", "push", testkit.Write(t, s.dir, "rules.yaml", rules),
		"--broker", s.broker.URL(), "--key", s.dir+"/operator.key", "--timeout", "60s")
	s.engineHas(`{"command":"history"}`, "current", "1")
	s.engineHas(`{"command":"site"}`, "summary.[inContact,waiting]", fmt.Sprintf("[%d]", len(robotIDs)))
	s.open("now", desktop)
	s.press("Enter token")
	s.fill("token", s.token)
	s.submit("Use it")
	s.gone("dialog, .banner")
	return s
}

func (s *site) startRobot(id string) {
	config := "trustedKeys: [site.pub, operator.pub]\nlabels: {kind: cart}\noutputs: {belt: {pin: A}, arm: {pin: B}}"
	if id == "3" {
		config = strings.Replace(config, ", arm: {pin: B}", "", 1)
	}
	s.robots[id] = testkit.Start(s.t, exec.Command(testkit.Binary(), "run", "--robot-id", id, "--broker", s.broker.URL(), "--listen", "off",
		"--gpio", "sim", "--clock", "system", "--data", s.dir+"/robot"+id, "--config", testkit.Write(s.t, s.dir, id+".yaml", config)))
	s.robots[id].Await("connected to the broker")
}

func (s *site) killRobot(id string) {
	s.robots[id].Signal(syscall.SIGKILL)
	s.seeRobot(id, "Offline")
}

// seeRobot waits for words in a robot's row.
func (s *site) seeRobot(id, text string) {
	s.t.Helper()
	s.see(fmt.Sprintf(`tr:has([data-key="Robot %s %[1]s"])`, id), text)
}

// robotsHave waits until a part of the robots' own statuses is want.
func (s *site) robotsHave(path, want string) {
	s.t.Helper()
	s.engineHas(`{"command":"site"}`, "robots.#.status."+path, want)
}

// robotOf waits until a robot runs a task of the site, and returns its id.
func (s *site) robotOf(taskID string) string {
	s.t.Helper()
	plan := fmt.Sprintf(`{"command":"plan","taskId":%q}`, taskID)
	testkit.Eventually(s.t, taskID+" to start", func() bool { return s.command(plan).Get("tasks.0.robotId").Str != "" })
	return s.command(plan).Get("tasks.0.robotId").Str
}
