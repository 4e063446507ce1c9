package e2e

import (
	"encoding/json"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The test stands in for the vacuum, with bare retained words as Valetudo sends them.
func TestAVacuumIsSentOffAndStopped(t *testing.T) {
	t.Parallel()
	const (
		vacuum     = "valetudo/vacuum/"
		cleanTopic = vacuum + "MapSegmentationCapability/clean/set"
		homeTasks  = "robots/home/tasks"
	)
	broker := testkit.StartMosquitto(t, "")
	c := testkit.Connect(t, broker.URL())
	c.Done(c.Subscribe(vacuum+"#", 1, nil))
	say := func(attribute, word string) { c.Retain(vacuum+attribute, word) }
	say("$state", "ready")
	say("StatusStateAttribute/status", "docked")
	say("StatusStateAttribute/flag", "none")
	say("BatteryStateAttribute/level", "100")
	example := func(name string) string { return read(t, testkit.Root("examples", "valetudo", name)) }
	newRobot(t, "home", broker.URL(), example("robot.yaml"), atAnyHourWithoutRoutines(t, example("rules.yaml"))).start()

	c.Send("robots/home/triggers", `{"id":"spill","eventName":"event.vacuum","payload":{"rooms":["hall","kitchen"]}}`)
	c.Await(cleanTopic, `segment_ids=["20","16"]`)
	say("StatusStateAttribute/status", "cleaning")
	say("StatusStateAttribute/status", "error")
	c.Await(homeTasks, "id=spill", "state=failed", "reason.code=job_failed")
	testkit.Eventually(t, "a STOP", func() bool { return len(c.Matching(vacuum+"BasicControlCapability/operation/set")) == 1 })
}

// atAnyHourWithoutRoutines makes a rule set behave the same whenever the test runs.
func atAnyHourWithoutRoutines(t *testing.T, text string) string {
	var set map[string]any
	must(t, yaml.Unmarshal([]byte(text), &set))
	delete(set, "routines")
	for _, setting := range set["settings"].([]any) {
		delete(setting.(map[string]any), "allowedStartTime")
		delete(setting.(map[string]any), "allowedEndTime")
	}
	changed, err := json.Marshal(set)
	must(t, err)
	return string(changed)
}
