//go:build board

package arm64

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// loseEdges switches the PL061's interrupts off behind the kernel's back.
func (b *board) loseEdges() {
	const interruptMask = 0x9030410
	b.qtest("writel %#x 0", interruptMask)
}

// resume forgets earlier replies first, such as doctor's round trip.
func (b *board) resume(stopID string) (reply gjson.Result) {
	b.t.Helper()
	b.client.Forget()
	b.client.Send(commands, `{"command":"resume","stopId":%q}`, stopID)
	return b.client.Await(replies)
}

// releaseStop resumes as soon as the agent has seen the stop input go off.
func (b *board) releaseStop(stopID string) {
	b.t.Helper()
	b.drive(stopLine, 0)
	testkit.Eventually(b.t, "the resume", func() bool { return b.resume(stopID).Get("ok").Bool() })
}

func TestAStopInputThatFails(t *testing.T) {
	b := newBoard(t)
	b.powerOn("utc", true)

	t.Log("a pull that the chip cannot give refuses the start")
	b.run("sed 's/pin: STOP/pin: STOP, pull: down/' /etc/edge-agent/robot.yaml >/etc/edge-agent/pull.yaml")
	b.expect("timeout 20 /usr/bin/edge-agent run --config /etc/edge-agent/pull.yaml", "cannot give a pull", "exit 1")

	t.Log("it stops without an edge")
	b.startAgent(online)
	b.client.Send(triggers, `{"id":"cut","eventName":"long"}`)
	b.awaitLevels(beltLine, "1")
	b.loseEdges()
	b.drive(stopLine, 1)
	b.awaitLevels(beltLine, "10")
	b.releaseStop(b.client.Await(status, "stopped=true").Get("stopId").Str)

	t.Log("it stops when the chip goes away")
	b.client.Await(status, "stopped=false")
	b.client.Forget()
	b.expect("echo 9030000.pl061 >/sys/bus/amba/drivers/pl061_gpio/unbind", "exit 0")
	if why := b.client.Await(status, "stopped=true").Get("lastError.message").Str; !strings.Contains(why, "its chip has gone") {
		t.Fatal(why)
	}
	b.expect("kill $agent; wait $agent", "exit ")
}
