package e2e

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The other tests of the demo run at whatever time it is.
func TestTheDemoPlaysOnAnyDay(t *testing.T) {
	t.Parallel()
	for from, restock := range map[string]string{
		"2025-10-06 09:00":    "started      restock-1",
		"2025-12-24 12:00":    "restock-1 (event.restock) to Mon 29 Dec 08:00",
		"2025-12-31 23:59:59": "restock-1 (event.restock) to Fri 2 Jan",
		"2025-10-26 02:59:59": "restock-1 (event.restock) to Mon 27 Oct 08:00", // the clocks change
	} {
		demo := testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", "off", "--from", from))
		for _, text := range []string{restock, "rejected     restock-2", "done         fetch-2", `"status":"arrived","to":"B-7"`} {
			demo.Await(text)
		}
		if status := demo.Signal(syscall.SIGINT); status != 0 {
			t.Errorf("from %s: status %d", from, status)
		}
	}
	testkit.Run(t, 2, "demo", "--port", "0", "--listen", "off", "--from", "2099-01-01")
}

func TestInTheDemoASensorsMessageBecomesADrive(t *testing.T) {
	t.Parallel()
	testkit.Program(t, "mosquitto_pub")
	demo := testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", "off"))
	awaitDelivery := func(shelf string) {
		demo.Await(`"status":"arrived","to":"` + shelf + `"`)
		task := regexp.MustCompile(`started +(\S+) {"shelf":"` + shelf + `"}`).FindStringSubmatch(demo.Output())
		if task == nil {
			t.Fatal(demo.Output())
		}
		demo.Await("done         " + task[1])
	}
	awaitDelivery("B-7")
	must(t, exec.Command("sh", "-c", regexp.MustCompile(`mosquitto_pub .*shelves.*`).FindString(demo.Output())).Run())
	awaitDelivery("C-4")
}

func TestCtlSaysHowToReachADemoWhoseClockIsAhead(t *testing.T) {
	t.Parallel()
	port, console := fmt.Sprint(testkit.FreePort(t)), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", port, "--listen", console)).Await("restock-2")
	testkit.Run(t, 0, "ctl", "--http", console, "set-time", time.Now().Add(time.Hour).Format(time.RFC3339))
	plan := []string{"ctl", "--broker", "tcp://127.0.0.1:" + port, "-r", "42", "plan"}
	_, refusal := testkit.Run(t, 1, plan...)
	hint := regexp.MustCompile(`(?m)^  (.* set-time .*)$`).FindStringSubmatch(refusal)
	if hint == nil {
		t.Fatal(refusal)
	}
	setTime := exec.Command("sh", "-c", hint[1])
	setTime.Stdin = strings.NewReader(time.Now().Format(time.RFC3339))
	if out, err := setTime.CombinedOutput(); err != nil {
		t.Fatalf("%s: %s", hint[1], out)
	}
	testkit.Run(t, 0, plan...)
}
