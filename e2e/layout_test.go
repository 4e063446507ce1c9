package e2e

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestThePinsTheRunnerTheStoreAndThePartsDoNotKnowTheEngine(t *testing.T) {
	const module = "github.com/edgeagent/edge-agent/"
	list := exec.Command("go", "list", "-deps", "./hw", "./persist", "./internal/robot/script", "./rules/plan/internal/...")
	list.Dir = testkit.Root()
	out, err := list.Output()
	if err != nil || !strings.Contains(string(out), module+"hw\n") {
		t.Fatalf("%v: %s", err, out)
	}
	if strings.Contains(string(out), module+"rules/plan\n") {
		t.Error("one of them imports rules/plan")
	}
}

func TestFleetAndCtlImportNothingOfTheRobot(t *testing.T) {
	const module = "github.com/edgeagent/edge-agent/"
	list := exec.Command("go", "list", "-deps", "./internal/operator/fleet", "./internal/operator/ctl")
	list.Dir = testkit.Root()
	out, err := list.Output()
	if err != nil || !strings.Contains(string(out), module+"internal/shared/mqttconn\n") {
		t.Fatalf("%v: %s", err, out)
	}
	for dependency := range strings.Lines(string(out)) {
		if strings.HasPrefix(dependency, module+"internal/robot/") {
			t.Error("they import", dependency)
		}
	}
}

func TestTheRobotBuildLeavesOutTheSite(t *testing.T) {
	const site = "github.com/edgeagent/edge-agent/internal/site/"
	for tags, wantsSite := range map[string]bool{"robot": false, "": true} {
		list := exec.Command("go", "list", "-deps", "-tags", tags, "./cmd/edge-agent")
		list.Dir = testkit.Root()
		out, err := list.Output()
		if err != nil || !strings.Contains(string(out), site+"member\n") {
			t.Fatalf("%v: %s", err, out)
		}
		if hasSite := strings.Contains(string(out), site+"dispatch\n"); hasSite != wantsSite {
			t.Errorf("with the tags %q, that the build has the dispatcher is %v", tags, hasSite)
		}
	}
}
