package assistant

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/bench/simulate"
	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// The tools that run here.

// document returns an argument that may be given as text, or as the JSON itself.
func document(v loose.Value) []byte {
	if v.Kind == loose.Text {
		return []byte(v.Text)
	}
	return v.JSON()
}

// subject returns the rules to look at, and the robot to look at them for.
func (s *Server) subject(ctx context.Context, given arguments) (text []byte, r *robotfile.File, err error) {
	if draft, ok := given["rules"]; ok {
		return document(draft), s.Robot, nil
	}
	r = new(*s.Robot)
	text, err = s.withRobot(func(robot ctl.Robot) ([]byte, error) {
		answer, err := robot.Status(ctx)
		if err != nil {
			return nil, err
		}
		r.RobotID, r.Labels = answer.Status.RobotID, answer.Status.Labels
		current, err := rulesInForce(ctx, robot)
		return []byte(gjson.GetBytes(current, "rules").Raw), err
	})
	return text, r, err
}

func (s *Server) checkRules(ctx context.Context, given arguments) ([]byte, error) {
	text, r, err := s.subject(ctx, given)
	if err != nil {
		return nil, err
	}
	now := time.Now().Truncate(time.Minute)
	file, err := rulefile.Check(text, r, now)
	if err != nil {
		return nil, err
	}
	return loose.Encode(file.Explain(now)), nil
}

const (
	// A simulation cannot be cancelled, and an assistant's attention is short.
	longestSimulation = 366 * loose.Day
	longestTimeline   = 48 << 10
)

func (s *Server) simulate(ctx context.Context, given arguments) ([]byte, error) {
	text, r, err := s.subject(ctx, given)
	if err != nil {
		return nil, err
	}
	file, err := rulefile.Check(text, r, time.Time{})
	if err != nil {
		return nil, err
	}
	scenario, err := readScenario(given, file.Zone)
	if err != nil {
		return nil, err
	}
	scenario.Rules, scenario.Robot = text, r
	var timeline bytes.Buffer
	if err := simulate.Print(&timeline, scenario, file.Zone, false); err != nil {
		return nil, err
	}
	return loose.Encode(map[string]any{
		"ok": true, "problems": append(rules.Problems{}, file.Warnings...), "timeline": shorten(timeline.Bytes()),
	}), nil
}

func readScenario(given arguments, zone *time.Location) (scenario simulate.Scenario, err error) {
	if inputs, ok := given["inputs"]; ok {
		if scenario.Inputs, err = simulate.ReadInputs(document(inputs), zone); err != nil {
			return scenario, fmt.Errorf("inputs: %s", err.Error())
		}
	}
	for name, t := range map[string]*time.Time{"from": &scenario.From, "until": &scenario.Until} {
		if v, ok := given[name]; ok {
			if *t, err = loose.ParseTime(v.Text, zone); err != nil {
				return scenario, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	var last time.Time
	if n := len(scenario.Inputs); n > 0 {
		last = scenario.Inputs[n-1].At
	} else {
		scenario.From = cmp.Or(scenario.From, time.Now().Truncate(time.Minute))
	}
	if err := scenario.Begin(); err != nil {
		return scenario, err
	}
	if cmp.Or(scenario.Until, last).Sub(scenario.From) > longestSimulation {
		return scenario, errors.New("this would simulate more than a year; bring from, until and the inputs closer together")
	}
	return scenario, nil
}

// shorten keeps whole lines from the beginning and the end, where the summary is.
func shorten(timeline []byte) string {
	if len(timeline) <= longestTimeline {
		return string(timeline)
	}
	head := timeline[:bytes.LastIndexByte(timeline[:longestTimeline*3/4], '\n')+1]
	_, tail, _ := bytes.Cut(timeline[len(timeline)-longestTimeline/4:], []byte("\n"))
	left := bytes.Count(timeline[len(head):len(timeline)-len(tail)], []byte("\n"))
	return fmt.Sprintf("%s(%d lines are left out; simulate a shorter time to see them)\n%s", head, left, tail)
}
