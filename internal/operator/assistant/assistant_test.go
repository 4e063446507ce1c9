package assistant

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestTheBenchToolsNeedNoRobot(t *testing.T) {
	robot, err := robotfile.Parse([]byte("robotId: 42\noutputs: {belt: {pin: A}}"), "")
	testkit.Must(t, err)
	s := &Server{Robot: robot, Open: func() (ctl.Robot, error) { return nil, errors.New("the robot is away") }}
	const (
		plain   = `"rules":{"settings":[{"eventName":"a","allowedStartTime":"09:00"}]}`
		unwired = `"rules":"settings: [{eventName: a, defaultScriptReferenceId: s}]\nscripts: {s: {steps: [{set: arm, to: on}]}}"`
		daily   = `"rules":"settings: [{eventName: a}]\nroutines: {blocks: [{id: b, start: '05:00', eventName: a}]}"`
	)
	for _, c := range []struct {
		tool, arguments string
		fails           bool
		want            string
	}{
		{"check_rules", plain, false, "09:00"},
		{"check_rules", unwired, true, "arm"},
		{"check_rules", ``, true, "the robot is away"},
		{"check_rules", `"rulez":""`, true, `did you mean \"rules\"`},
		{"simulate", plain + `,"inputs":"{\"at\":\"2030-01-01 08:00\",\"eventName\":\"a\"}"`, false, "09:00"},
		{"simulate", plain + `,"inputs":[{"eventName":"a"}]`, true, "inputs"},
		{"simulate", plain + `,"inputs":[{"at":"2030-01-01","eventName":"a"},{"at":"2190-01-01","eventName":"a"}]`, true, "a year"},
		{"simulate", daily, false, "7 done"},
		{"simulate", daily + `,"until":"2190-01-01"`, true, "a year"},
		{"simulate", daily + `,"from":"2030-01-01","until":"2029-01-01"`, true, "before"},
		{"simulate", daily + `,"from":"2030-01-01","until":"2031-01-01"`, false, "365 done"},
	} {
		tool := tools[slices.IndexFunc(tools, func(t *tool) bool { return t.name == c.tool })]
		result := resultOf(s.call(t.Context(), tool, []byte("{"+c.arguments+"}")))
		text, err := result.Content[0].MarshalJSON()
		says := strings.Contains(strings.ReplaceAll(string(text), `\\`, ""), c.want)
		if result.IsError != c.fails || !says || len(text) > 2*longestTimeline {
			t.Errorf("%s %s: %.600s (%v)", c.tool, c.arguments, text, err)
		}
	}
}
