// Package e2e tests the real binary against real brokers.
package e2e

import (
	"os/exec"
	"slices"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var must = testkit.Must

const (
	triggers    = "robots/42/triggers"
	decisions   = "robots/42/decisions"
	tasks       = "robots/42/tasks"
	commands    = "robots/42/commands"
	replies     = "robots/42/replies"
	status      = "robots/42/status"
	rulesStatus = "robots/42/rules/status"
)

const plainRules = `
settings:
  - {eventName: note}
  - {eventName: blip, defaultScriptReferenceId: blip}
  - {eventName: long, defaultScriptReferenceId: long}
  - {eventName: call, defaultScriptReferenceId: call}
  - {eventName: charged, startWhen: state.agv.batteryState.batteryCharge > 30}
scripts:
  blip: {steps: [{set: belt, to: on}, {wait: 3ms}, {set: belt, to: off}]}
  long: {steps: [{set: belt, to: on}, {wait: 1h}]}
  call: {steps: [{publish: robots/42/nav, payload: {goto: dock}}]}
`

// robot is an agent's folder and flags, which outlast its process.
type robot struct {
	*testkit.Process
	t    *testing.T
	dir  string
	args []string
}

// newRobot does not start it. Its robot file holds config, and its rules file rules, unless those are empty.
func newRobot(t *testing.T, id, broker, config, rules string, args ...string) *robot {
	r := &robot{t: t, dir: t.TempDir()}
	r.args = []string{"--robot-id", id, "--broker", broker, "--data", r.dir + "/data", "--gpio", "sim", "--clock", "system",
		"--listen", "off"}
	if config != "" {
		r.args = append(r.args, "--config", testkit.Write(t, r.dir, "robot.yaml", config))
	}
	if rules != "" {
		r.args = append(r.args, "--rules", testkit.Write(t, r.dir, "rules.yaml", rules))
	}
	r.args = append(r.args, args...)
	return r
}

func (r *robot) command(name string) []string { return slices.Concat([]string{name}, r.args) }

func (r *robot) launch() *robot {
	r.Process = testkit.Start(r.t, exec.Command(testkit.Binary(), r.command("run")...))
	return r
}

// start returns once the robot has subscribed.
func (r *robot) start() *robot {
	r.t.Helper()
	r.launch().Await("connected to the broker")
	return r
}

// setUp starts mosquitto, a client, and robot 42 with plainRules.
func setUp(t *testing.T, config string, args ...string) (*testkit.Mosquitto, *testkit.Client, *robot) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	return broker, testkit.Connect(t, broker.URL()), newRobot(t, "42", broker.URL(), config, plainRules, args...).start()
}
