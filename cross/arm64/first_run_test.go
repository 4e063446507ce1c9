//go:build board && systemd

package arm64

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The docs test runs the guide's commands for the desk. These are the ones for the robot.
func TestSystemdTheFirstRunGuideEndsInAMovingBelt(t *testing.T) {
	page, err := os.ReadFile(testkit.Root("docs", "first-run.md"))
	must(t, err)
	guide := strings.NewReplacer("GPIO17", "BELT", "GPIO6", "BUTTON", "GPIO13", "STOP").Replace(string(page))
	blockAfter := func(text string) []string {
		block := regexp.MustCompile("(?s)" + text + "\n+```\\w+\n(.*?)\n```").FindStringSubmatch(guide)
		if block == nil {
			t.Fatalf("the guide has no block after %q", text)
		}
		return strings.Split(block[1], "\n")
	}
	b := newDebian(t)
	b.succeed("mkdir /tmp/home && cd /tmp/home && cp /opt/test/new.deb edge-agent_1_arm64.deb")
	for _, file := range []string{"robot.yaml", "rules.yaml"} {
		for _, line := range blockAfter("<!-- file: " + file + " -->") {
			b.succeed("echo '" + line + "' >>" + file)
		}
	}
	b.succeed("echo 'listen: 127.0.0.1:8042' >>robot.yaml")
	b.drive(stopLine, 1) // its switch is closed
	for _, command := range blockAfter("On the robot:") {
		b.succeed(command)
	}
	b.awaitLevels(beltLine, "10")
	b.eventually("edge-agent ctl --http 127.0.0.1:8042 status", "yes")
	b.drive(buttonLine, 1)
	b.awaitLevels(beltLine, "1010")
}
