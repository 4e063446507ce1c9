package assistant

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
)

// The tools that ask the robot.

func (s *Server) withRobot(use func(ctl.Robot) ([]byte, error)) ([]byte, error) {
	robot, err := s.Open()
	if err != nil {
		return nil, err
	}
	defer robot.Close()
	return use(robot)
}

// carry returns a tool that sends its arguments as one command.
func carry(command string, defaults ctl.Fields) func(*Server, context.Context, arguments) ([]byte, error) {
	return func(s *Server, ctx context.Context, given arguments) ([]byte, error) {
		fields := ctl.Fields{"command": command}
		maps.Copy(fields, defaults)
		for name, value := range given {
			fields[name] = json.RawMessage(value.JSON())
		}
		result, err := s.withRobot(func(robot ctl.Robot) ([]byte, error) { return ctl.Call(ctx, robot, fields) })
		if _, silent := errors.AsType[*ctl.Silence](err); silent {
			err = fmt.Errorf("%w; an edit may have been made all the same, so look at status and get_rules before you repeat one", err)
		}
		return result, err
	}
}

func (s *Server) status(ctx context.Context, _ arguments) ([]byte, error) {
	return s.withRobot(func(robot ctl.Robot) ([]byte, error) {
		status, err := robot.Status(ctx)
		if err != nil {
			return nil, err
		}
		return json.Marshal(status)
	})
}

func (s *Server) getRules(ctx context.Context, given arguments) ([]byte, error) {
	return s.withRobot(func(robot ctl.Robot) ([]byte, error) {
		if version, ok := given["version"]; ok {
			return ctl.Call(ctx, robot, ctl.Fields{"command": "history", "version": json.RawMessage(version.JSON())})
		}
		return rulesInForce(ctx, robot)
	})
}

// rulesInForce returns an object with version and rules.
func rulesInForce(ctx context.Context, robot ctl.Robot) ([]byte, error) {
	history, err := ctl.Call(ctx, robot, ctl.Fields{"command": "history"})
	if err != nil {
		return nil, err
	}
	version := gjson.GetBytes(history, "current").Int()
	if version == 0 {
		return []byte(`{"version":0,"rules":{"settings":[]}}`), nil
	}
	return ctl.Call(ctx, robot, ctl.Fields{"command": "history", "version": version})
}
