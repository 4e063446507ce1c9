package e2e

import (
	"os/exec"
	"regexp"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestInTheDemoASensorsMessageBecomesADrive(t *testing.T) {
	t.Parallel()
	testkit.Program(t, "mosquitto_pub")
	demo := testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", "off"))
	awaitDelivery := func(desk string) {
		demo.Await(`"status":"arrived","to":"` + desk + `"`)
		task := regexp.MustCompile(`started +(\S+) {"desk":"` + desk + `"}`).FindStringSubmatch(demo.Output())
		if task == nil {
			t.Fatal(demo.Output())
		}
		demo.Await("done         " + task[1])
	}
	awaitDelivery("north")
	must(t, exec.Command("sh", "-c", regexp.MustCompile(`mosquitto_pub .*desks.*`).FindString(demo.Output())).Run())
	awaitDelivery("east")
}
