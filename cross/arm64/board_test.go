//go:build board

package arm64

import (
	"regexp"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const (
	triggers  = "robots/42/triggers"
	decisions = "robots/42/decisions"
	tasks     = "robots/42/tasks"
	commands  = "robots/42/commands"
	replies   = "robots/42/replies"
	status    = "robots/42/status"
	online    = "connected to the broker"
)

func TestPins(t *testing.T) {
	b := newBoard(t)
	b.powerOn("utc", true)
	b.expect("/usr/bin/edge-agent doctor"+withConfig, "output belt: BELT is free", "from rtc", "accepts this robot", "exit 0")
	b.run("sed s/BUTTON/BUTTN/ /etc/edge-agent/robot.yaml >/etc/edge-agent/typo.yaml")
	b.expect("/usr/bin/edge-agent doctor --config /etc/edge-agent/typo.yaml", "exit 1")
	if moved := b.levels(relayLine) + b.levels(beltLine); moved != "" {
		t.Fatalf("doctor moved a pin: %s", moved)
	}
	b.expect("/usr/bin/edge-agent run --config /etc/edge-agent/typo.yaml",
		`there is no line "BUTTN"`, "BUTTON (gpiochip0:4)", "gpiochip0:7", "exit 1")

	b.startAgent(online)
	b.expect("/usr/bin/edge-agent jog belt"+withConfig, "an agent holds the pins", "exit 1")
	b.expect("/usr/bin/edge-agent run --data /tmp/second --listen off"+withConfig, `BELT is busy: "edge-agent" holds it`, "SPARE", "exit 1")
	b.client.Send(triggers, `{"id":"mqtt","eventName":"blip"}`)
	b.awaitLevels(beltLine, "10")
	b.awaitLevels(namelessLine, "10")
	b.drive(buttonLine, 1)
	b.awaitLevels(beltLine, "1010")
	testkit.Eventually(t, "a heartbeat", func() bool { return strings.HasPrefix(b.levels(heartbeatLine), "10101") })

	t.Log("the stop input cuts an output, and cannot be overruled")
	b.client.Send(triggers, `{"id":"cut","eventName":"long"}`)
	b.awaitLevels(beltLine, "10101")
	b.drive(stopLine, 1)
	b.awaitLevels(beltLine, "101010")
	stopID := b.client.Await(status, "stopped=true").Get("stopId").Str
	if reply := b.resume(stopID); reply.Get("error.code").Str != "stop_input" {
		t.Fatal(reply)
	}
	b.releaseStop(stopID)

	t.Log("SIGTERM switches off; after SIGKILL, safe does")
	b.client.Send(triggers, `{"id":"term","eventName":"long"}`)
	b.awaitLevels(beltLine, "1010101")
	b.expect("kill $agent; wait $agent", "exit 0")
	b.awaitLevels(beltLine, "10101010")
	b.startAgent(online)
	b.client.Send(triggers, `{"id":"kill","eventName":"long"}`)
	b.awaitLevels(beltLine, "101010101")
	b.run("kill -9 $agent; wait $agent")
	b.awaitLevels(beltLine, "101010101")
	b.expect("/usr/bin/edge-agent safe"+withConfig, "3 outputs driven off", "exit 0")
	b.awaitLevels(beltLine, "1010101010")

	t.Log("through all these starts the active-low line went high once, and stayed; maxOn ends its one task")
	b.startAgent(online)
	b.awaitLevels(relayLine, "1")
	b.client.Send(triggers, `{"id":"relay","eventName":"relay","duration":"1h"}`)
	b.client.Await(tasks, "id=relay", "reason.code=max_on")
	b.awaitLevels(relayLine, "101")
}

func TestJog(t *testing.T) {
	b := newBoard(t)
	const jog = "/usr/bin/edge-agent jog" + withConfig
	b.powerOn("utc", false)
	b.expect(jog+" belt --for 700ms", "inputs: button off, stop off", "exit 0")
	b.awaitLevels(beltLine, "10")
	if !strings.HasPrefix(b.levels(heartbeatLine), "10") {
		t.Error("there was no heartbeat")
	}
	b.expect(jog+" relay --for 5s", "maxOn", "exit 1")
	b.awaitLevels(relayLine, "101")

	t.Log("it shows an input as it changes, and the stop input cuts it and refuses the next")
	b.run(jog + " belt --for 10s & jog=$!")
	b.awaitLevels(beltLine, "101")
	b.drive(buttonLine, 1)
	b.qemu.Await("input  button on")
	b.drive(stopLine, 1)
	b.expect("wait $jog", "exit 1")
	b.expect(jog+" belt", "the stop input is on", "exit 1")
	b.awaitLevels(beltLine, "1010")
}

// Its dates lie far ahead, since none before the build is trusted. 7 October 2054 is a Wednesday.
func TestClock(t *testing.T) {
	b := newBoard(t)
	t.Log("a boot at 1970 holds a trigger until set-time, which reaches the RTC")
	b.powerOn("1970-01-01T00:00:10", true)
	b.startAgent(online)
	b.client.Send(triggers, `{"id":"held","eventName":"blip"}`)
	b.client.Await(decisions, "id=held", "status=held", "reason.code=clock_untrusted")
	b.run("date -s '2060-01-01 00:00:00'") // a step that nobody vouches for
	b.client.Send(triggers, `{"id":"still","eventName":"note"}`)
	b.client.Await(decisions, "id=still", "status=held")
	b.awaitLevels(beltLine, "")
	t.Log("doctor's advice works as it is printed, and the robot's own idea of now is refused")
	advice := regexp.MustCompile(`edge-agent ctl --http .* set-time`).FindString(b.run("/usr/bin/edge-agent doctor" + withConfig))
	b.expect("/usr/bin/"+advice+" now", "exit 1")
	b.awaitLevels(beltLine, "")
	b.expect("echo 2054-10-06T22:00:00Z | /usr/bin/"+advice, "exit 0")
	b.awaitLevels(beltLine, "10")
	testkit.Eventually(t, "the RTC to be set", func() bool { return strings.Contains(b.run("cat /sys/class/rtc/rtc0/date"), "2054-10-06") })

	b.client.Send(triggers, `{"id":"night","eventName":"restock"}`)
	b.client.Await(decisions, "id=night", "status=deferred", "expectedExecutedAt=2054-10-07T08:00:00Z")
	b.powerCut()

	t.Log("an RTC that is behind starts nothing, although it reads an open window")
	b.powerOn("2054-10-05T10:00:00", false)
	b.startAgent("behind the last recorded time")
	b.expect("wget -qO- http://127.0.0.1:8042/v1/status", `"trusted":false`, `"pending":1`)
	b.awaitLevels(beltLine, "")
	b.powerCut()

	t.Log("the deferred task runs with the network down, once a busy RTC comes free")
	b.powerOn("2054-10-07T08:00:00", false)
	b.run("exec 7</dev/rtc0; sleep 600 & holder=$!; exec 7<&-")
	b.startAgent("is busy")
	b.awaitLevels(beltLine, "")
	b.run("kill $holder")
	b.awaitLevels(beltLine, "10")
	testkit.Eventually(t, "the end to be stored", func() bool {
		return strings.Contains(b.run("wget -qO- http://127.0.0.1:8042/v1/status"), `"running":0`)
	})
	b.powerCut()

	t.Log("with no RTC nothing starts, and what happened offline is reported")
	b.powerOn("2054-10-07T09:00:00", true)
	b.run("rm /dev/rtc0")
	b.startAgent(online)
	b.client.Await(tasks, "id=night", "state=done")
	b.client.Await(status, "clock.problem=there is no RTC at /dev/rtc0")
	b.awaitLevels(beltLine, "")
	if b.client.Starts("42")["night"] != 1 {
		t.Fatal(b.client.Starts("42"))
	}
}
