package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The vehicle's own account of its pallets is the judge. The example's rules get 30 shelves, and a shorter wait before a retry.
func TestThirtyOrdersAreEachCompletedOnceThroughABadShift(t *testing.T) {
	const orders = 30
	needVehicle(t)
	t.Parallel()
	var shelves []string
	for n := 1; n <= orders; n++ {
		shelves = append(shelves, fmt.Sprintf(`"S-%d": {x: %d, y: 0}`, n, 2+n%5))
	}
	broker := testkit.StartMosquitto(t, "")
	line := testkit.StartProxy(t, broker.Port, testkit.Line{})
	agent := exampleAgent(t, line.URL(), `"A-1": {x: 4, y: 0}`, strings.Join(shelves, ", ")).start()
	sensors := testkit.Connect(t, broker.URL())
	for n := 1; n <= orders; n++ {
		sensors.Send(fmt.Sprintf("shelves/S-%d/level", n), `{"percent":12}`)
	}
	testkit.Eventually(t, "every shelf's decision", func() bool { return len(sensors.Matching(decisions)) == orders })
	vehicle := startVehicle(t, broker.URL(), `{"timeLapse":20,"rejects":{"S-1":1,"S-8":1,"S-20":2,"S-29":1}}`)

	// Each fault begins, and returns what mends it.
	killAgent := func() func() {
		agent.Signal(syscall.SIGKILL)
		return func() { agent.start() }
	}
	killBroker := func() func() {
		broker.Kill()
		return broker.Start
	}
	cutLink := func() func() {
		line.Set(testkit.Line{Refuse: true})
		line.Cut()
		return func() { line.Set(testkit.Line{}) }
	}
	silenceLink := func() func() {
		connections := line.Connections()
		line.Set(testkit.Line{Up: testkit.Stalled, Down: testkit.Stalled})
		return func() {
			testkit.Eventually(t, "the agent to notice the silence", func() bool { return line.Connections() > connections })
			line.Cut()
			line.Set(testkit.Line{})
		}
	}
	for _, fault := range []struct {
		begin func() (mend func())
		// from and until are lines of the vehicle. Without until, the fault is mended at once.
		from, until string
	}{
		{killAgent, "accepted S-2.", ""},
		{killAgent, "picked S-4.", ""},
		{killAgent, "picked S-6.", "dropped S-6 "},
		{killBroker, "picked S-10.", "dropped S-10 "},
		{killBroker, "accepted S-13.", ""},
		{silenceLink, "picked S-15.", "dropped S-15 "},
		{silenceLink, "dropped S-17 ", ""},
		{cutLink, "accepted S-22.", "dropped S-22 "},
		{killAgent, "dropped S-24 ", ""},
		{cutLink, "picked S-26.", ""},
		{killAgent, "rejected S-29.", ""},
	} {
		vehicle.Await(fault.from)
		mend := fault.begin()
		vehicle.Await(fault.until)
		mend()
	}
	vehicle.Await(fmt.Sprintf("dropped S-%d ", orders))

	ask := func(verb string) gjson.Result {
		out, _ := testkit.Run(t, 0, "ctl", "--broker", broker.URL(), "-r", "42", "--json", "--timeout", "60s", verb)
		return gjson.Get(out, "result")
	}
	testkit.Eventually(t, "the last task to end", func() bool { return ask("plan").Get("total").Int() == 0 })
	log, account := ask("log"), vehicle.Output()
	for n := 1; n <= orders; n++ {
		picks := strings.Count(account, fmt.Sprintf("picked S-%d.", n))
		drops := strings.Count(account, fmt.Sprintf("dropped S-%d at desk.", n))
		ends := log.Get(fmt.Sprintf(`entries.#(payload.shelf=="S-%d")#.state`, n)).Raw
		if picks != 1 || drops != 1 || ends != `["done"]` {
			t.Errorf("S-%d was picked %d times and delivered %d times, and its tasks ended as %s", n, picks, drops, ends)
		}
	}
	if rejections := strings.Count(account, "rejected"); rejections != 5 {
		t.Errorf("the vehicle was to reject 5 orders, and rejected %d", rejections)
	}
	t.Logf("runs of each task, newest first: %s; done by doneWhen: %s",
		log.Get("entries.#.attempts").Raw, log.Get(`entries.#(reason.code=="done_when")#.payload.shelf`).Raw)
}
