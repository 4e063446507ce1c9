package main

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/rules"
)

// loadRobot returns an empty robot for no path. id, if given, replaces the file's.
func loadRobot(path, id string) (*robotfile.File, error) {
	file := &robotfile.File{}
	if path != "" {
		var err error
		if file, err = robotfile.Load(path); err != nil {
			return nil, inFile(path, err)
		}
	}
	if id != "" {
		if err := robotfile.CheckID(id); err != nil {
			return nil, usagef("--robot-id: %w", err)
		}
		file.RobotID = id
	}
	return file, nil
}

// loadRules returns the file's errors as a rules.Problems.
func loadRules(path string, r *robotfile.File, now time.Time) (*rulefile.File, error) {
	text, err := readFile(path, rules.MaxSize)
	if err != nil {
		return nil, err
	}
	return rulefile.Check(text, r, now)
}
