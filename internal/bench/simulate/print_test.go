package simulate

import (
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

func TestTheTimelineShowsAnalogReadings(t *testing.T) {
	inputs, err := ReadInputs([]byte(`
- {at: 2026-10-05 09:00, input: tank, value: 12.5}
- {at: 2026-10-05 09:01, input: tank, value: null}
`), time.UTC)
	if err != nil {
		t.Fatal(err)
	}
	scenario := Scenario{
		Rules:  []byte(`{eventName: scrub, startWhen: inputs.tank > 20}`),
		Robot:  &robotfile.File{RobotID: "42"},
		Inputs: inputs,
		From:   inputs[0].At,
	}
	var out strings.Builder
	if err := Print(&out, scenario, time.UTC, false); err != nil {
		t.Fatal(err)
	}
	want := "  09:00:00  input        tank 12.5\n  09:01:00  input        tank missing\n"
	if !strings.Contains(out.String(), want) {
		t.Errorf("the timeline lacks\n%s\nIt is:\n%s", want, &out)
	}
}
