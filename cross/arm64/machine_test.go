//go:build board

package arm64

import (
	"bufio"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The channels of the controller in pwm.dtsi, and the line on which the ADC in sensors.dtsi answers.
const (
	brushChannel = 0
	valveChannel = 1
	adcLine      = 4
)

const (
	machineFile = `
robotId: 42
broker: {url: "tcp://` + brokerInGuest + `"}
rules: rules.yaml
listen: 127.0.0.1:8042
outputs:
  belt:  {pin: BELT, maxOn: 5m}
  brush: {pwm: "pwmchip0:0", frequency: 20kHz, max: 80%, maxOn: 30m}
  valve: {pwm: "5ff00000.pwm:1", frequency: 50Hz, activeLow: true, maxOn: 30m}
inputs:
  tank: {iio: "mcp3008:voltage0", every: 2s, scale: 30.3}
  fan:  {hwmon: "gpio_fan:fan1", every: 2s}
stopInput: {pin: STOP}
`
	machineRules = `
settings:
  - {eventName: soft, defaultScriptReferenceId: soft}
  - {eventName: full, defaultScriptReferenceId: full}
  - {eventName: wet, runWhile: inputs.tank > 5, defaultScriptReferenceId: full}
scripts:
  soft: {steps: [{set: brush, to: 60%, ramp: 4s}, {wait: 20m}]}
  full: {steps: [{set: brush, to: on}, {set: valve, to: 25%}, {wait: 20m}]}
`
)

// qtest gives one command to the emulated hardware, and returns what follows its OK.
func (b *board) qtest(format string, args ...any) string {
	b.t.Helper()
	conn, err := net.Dial("unix", b.dir+"/qtest")
	must(b.t, err)
	defer conn.Close()
	fmt.Fprintf(conn, format+"\n", args...)
	line, err := bufio.NewReader(conn).ReadString('\n')
	answer, ok := strings.CutPrefix(line, "OK")
	if !ok {
		b.t.Fatal(line, err)
	}
	return strings.TrimSpace(answer)
}

// pwmHigh returns for what percentage of the time a PWM line is high, by its controller's registers. It is -1 for a disabled channel.
func (b *board) pwmHigh(channel int) float64 {
	b.t.Helper()
	register := func(offset int) int64 {
		value, err := strconv.ParseInt(b.qtest("readl %#x", 0x5ff00000+offset), 0, 64)
		must(b.t, err)
		return value
	}
	const enabled, inversed = 1 << 0, 1 << 4
	control, period, duty := register(0)>>(8*channel), register(0x10*channel+0x10), register(0x10*channel+0x14)
	switch {
	case control&enabled == 0:
		return -1
	case control&inversed != 0:
		return 100 * float64(period-duty) / float64(period)
	default:
		return 100 * float64(duty) / float64(period)
	}
}

func (b *board) awaitPWM(brush, valve float64) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		got := [2]float64{b.pwmHigh(brushChannel), b.pwmHigh(valveChannel)}
		if got == [2]float64{brush, valve} {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("the PWM lines are high for %v%% of the time, not %v%% and %v%%", got, brush, valve)
		}
	}
}

// awaitPWMOff knows that the valve is active low.
func (b *board) awaitPWMOff() {
	b.t.Helper()
	b.awaitPWM(0, 100)
}

func (b *board) awaitMetric(line string) {
	b.t.Helper()
	testkit.Eventually(b.t, line, func() bool {
		return strings.Contains(b.run("wget -qO- http://127.0.0.1:8042/metrics | grep input"), line)
	})
}

func newMachine(t *testing.T) *board {
	t.Parallel()
	b := buildBoard(t, machineFile, machineRules, "sensors.dtsi")
	b.powerOn("utc", true)
	b.expect("for module in /sensors/*.ko; do insmod $module; done", "exit 0")
	testkit.Eventually(t, "the ADC", func() bool { return strings.Contains(b.run("cat /sys/bus/iio/devices/*/name"), "mcp3008") })
	return b
}

func TestPWMAndSensors(t *testing.T) {
	b := newMachine(t)
	t.Log("doctor knows the channels and the sensors, and moves nothing")
	b.expect("/usr/bin/edge-agent doctor"+withConfig,
		"output brush: pwmchip0:0 is free", "input tank reads 0", "input fan reads 0", "exit 0")
	b.awaitPWM(-1, -1)

	t.Log("jog takes a level")
	b.run("/usr/bin/edge-agent jog brush --level 40% --for 10s" + withConfig + " & jog=$!")
	b.awaitPWM(40, 100)
	b.expect("kill $jog; wait $jog", "exit 1")
	b.awaitPWMOff()

	t.Log("a ramp rises step by step, and the stop input ends it at once")
	b.startAgent(online)
	b.expect("/usr/bin/edge-agent safe"+withConfig, `pwmchip0:0 is busy: "edge-agent" holds it`, "exit 1")
	b.client.Send(triggers, `{"id":"soft","eventName":"soft"}`)
	var seen []float64
	for deadline := time.Now().Add(patience); !slices.Contains(seen, 60) && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		seen = slices.Compact(append(seen, b.pwmHigh(brushChannel)))
	}
	if !slices.IsSorted(seen) || len(seen) < 5 || slices.Max(seen) != 60 {
		t.Fatal("the brush went through the levels", seen)
	}
	t.Logf("the ramp was seen at %d levels", len(seen))
	b.drive(stopLine, 1)
	b.awaitPWMOff()
	b.releaseStop(b.client.Await(status, "stopped=true").Get("stopId").Str)

	t.Log("readings come in base units, and start and end a task")
	b.run("echo 3000 >/sys/class/hwmon/hwmon0/fan1_target")
	b.awaitMetric(`edge_agent_input_value{name="fan"} 3000`)
	b.client.Send(triggers, `{"id":"wet","eventName":"wet"}`)
	b.client.Await(decisions, "id=wet", "status=held")
	b.drive(adcLine, 1) // every bit of its answer: 1023 of 1024 parts of 3.3 V, times 30.3
	b.awaitMetric(`edge_agent_input_value{name="tank"} 99.892`)
	b.awaitPWM(80, 75)

	t.Log("a sensor that disappears ends the task, and is found again")
	b.expect("rmmod mcp320x", "exit 0")
	b.awaitPWMOff()
	b.client.Await(tasks, "id=wet", "state=interrupted", "reason.code=condition_error")
	b.awaitMetric(`edge_agent_input_readable{name="tank"} 0`)
	b.expect("insmod /sensors/*mcp320x.ko", "exit 0")
	b.awaitMetric(`edge_agent_input_readable{name="tank"} 1`)

	t.Log("a PWM runs on after kill -9, until the next agent starts")
	b.killWhileOn("restart")
	b.startAgent(online)
	b.awaitPWMOff()

	t.Log("or until safe runs, even with a broken robot file")
	b.killWhileOn("safe")
	b.run("echo 'oops: [' >>/etc/edge-agent/robot.yaml")
	b.expect("/usr/bin/edge-agent safe"+withConfig, "3 outputs driven off")
	b.awaitPWMOff()
}

func (b *board) killWhileOn(id string) {
	b.t.Helper()
	b.client.Send(triggers, `{"id":%q,"eventName":"full"}`, id)
	b.awaitPWM(80, 75)
	b.run("kill -9 $agent; wait $agent")
	b.awaitPWM(80, 75)
}
