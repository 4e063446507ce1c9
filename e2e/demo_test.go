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

func TestInTheDemoOfASiteEachShelfGetsOneCart(t *testing.T) {
	t.Parallel()
	demo := testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--site", "--port", "0", "--listen", "127.0.0.1:0"))
	testkit.Eventually(t, "four tasks to be done", func() bool { return strings.Count(demo.Output(), " done ") == 4 })
	if status := demo.Signal(syscall.SIGINT); status != 0 {
		t.Errorf("status %d", status)
	}
	out := demo.Output()
	if strings.Contains(out, "gives out nothing") {
		t.Error("the shelves ran low before the site was ready")
	}
	for _, shelf := range []string{"B-7", "B-2", "C-4", "A-1"} {
		if orders := regexp.MustCompile(`/go {"job":\d+,"to":"`+shelf+`"}`).FindAllString(out, -1); len(orders) != 1 {
			t.Errorf("%s got %d carts", shelf, len(orders))
		}
	}
	var inAisleB []string
	for _, step := range regexp.MustCompile(`(/go {"job":\d+|"status":"arrived"),"to":"B-`).FindAllStringSubmatch(out, -1) {
		inAisleB = append(inAisleB, map[bool]string{true: "sent", false: "arrived"}[strings.HasPrefix(step[1], "/go")])
	}
	if got := strings.Join(inAisleB, " "); got != "sent arrived sent arrived" {
		t.Errorf("the carts for aisle B were not one after the other: %s", got)
	}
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
