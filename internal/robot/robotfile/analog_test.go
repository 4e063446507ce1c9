package robotfile

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestPWMOutputsAndAnalogInputs(t *testing.T) {
	f, err := Parse([]byte(`
outputs:
  brush: {pwm: "pwmchip0:1", frequency: 20kHz, max: 80%, maxOn: 45m}
  fan:   {PWM: "fe20c000.pwm:0", frequency: 2.5 KHZ, max: "12.5", active_low: yes}
  lamp:  {pwm: "pwmchip1:0"}
inputs:
  tank: {iio: "mcp3008:voltage0", every: 500ms, scale: 30.3, offset: "-2"}
  heat: {hwmon: "cpu_thermal:temp1"}
  load: {file: load.txt, scale: 1e-3}`), "/etc/x")
	testkit.Must(t, err)
	want := &hw.Wiring{
		Outputs: map[string]hw.Output{
			"brush": {Pin: "pwmchip0:1", Frequency: 20 * physic.KiloHertz, Max: 80, MaxOn: 45 * time.Minute},
			"fan":   {Pin: "fe20c000.pwm:0", Frequency: 2500 * physic.Hertz, Max: 12.5, ActiveLow: true},
			"lamp":  {Pin: "pwmchip1:0", Frequency: physic.KiloHertz},
		},
		Inputs: map[string]hw.Input{},
		AnalogInputs: map[string]hw.AnalogInput{
			"tank": {IIO: "mcp3008:voltage0", Every: 500 * time.Millisecond, Scale: 30.3, Offset: -2},
			"heat": {Hwmon: "cpu_thermal:temp1"}, "load": {File: "/etc/x/load.txt", Scale: 0.001},
		},
	}
	if diff := cmp.Diff(want, f.Wiring); diff != "" {
		t.Error(diff)
	}
}

func TestRefusalsOfLevelsSensorsAndButtons(t *testing.T) {
	for text, want := range map[string]string{
		"outputs: {a: {pwm: 1}}":                            "is no PWM channel",
		"outputs: {a: {pwm: 'c:0', pin: X}}":                "keep one",
		"outputs: {a: {pwm: 'c:0'}, b: {pwm: 'c:0'}}":       "already the pin of a",
		"outputs: {a: {pwm: 'c:0', frequency: 20}}":         "with its unit",
		"outputs: {a: {pwm: 'c:0', frequency: 20mHz}}":      "with its unit",
		"outputs: {a: {pwm: 'c:0', max: 0.8}}":              "write 80% or 0.8%",
		"outputs: {a: {pwm: 'c:0', max: 101%}}":             "from 0% to 100%",
		"outputs: {a: {pwm: 'c:0', max: 0%}}":               "never let the output go on",
		"outputs: {a: {pin: X, max: 80%}}":                  "is for a PWM output",
		"inputs: {a: {iio: mcp3008}}":                       "is no channel",
		"inputs: {a: {iio: 'a:../b'}}":                      "is no channel",
		"inputs: {a: {iio: 'a:b', file: c}}":                "exactly one of",
		"inputs: {a: {hwmom: 'a:b', every: 1s}}":            `did you mean "hwmon"`,
		"inputs: {a: {file: c, trigger: e}}":                `unknown key "trigger"`,
		"inputs: {a: {file: c, every: 1ms}}":                "at least 10ms",
		"inputs: {a: {file: c, scale: 0}}":                  "another number than 0",
		"inputs: {a: {file: c, scale: '30,3'}}":             "with a point",
		"stopInput: {pin: X, resumeWith: start}":            `there is no input "start"`,
		"inputs: {a: {file: c}}\n" + resumesWithTheInputOfA: "cannot be pressed",
	} {
		if _, err := Parse([]byte(text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", text, want, err)
		}
	}
}

const resumesWithTheInputOfA = "stopInput: {pin: X, resumeWith: a}"

func TestAFaultyPWMOutputCanBeSwitchedOffIfItsOffIsCertain(t *testing.T) {
	f, err := Parse([]byte("outputs: {a: {pwm: 'c:0', frequency: fast, max: 200}, b: {pwm: 'c:1', activLow: true}}"), "")
	if err == nil || f.Wiring.Outputs["a"].Frequency == 0 || len(f.Wiring.Outputs) != 1 {
		t.Fatal(f.Wiring, err)
	}
}
