package main

import (
	"slices"
	"time"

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

// ruleFile is a rule set that has been checked against a robot.
type ruleFile struct {
	*rules.Set
	text     []byte
	warnings rules.Problems
}

// loadRules returns the file's errors as a rules.Problems.
func loadRules(path string, r *robotfile.File, now time.Time) (*ruleFile, error) {
	text, err := readFile(path, rules.MaxSize)
	if err != nil {
		return nil, err
	}
	set, err := rules.Parse(text)
	if err != nil {
		return nil, err
	}
	problems := slices.Concat(set.Warnings, set.Outdated(now))
	if pins := r.Engine().Robot; pins != nil {
		problems = append(problems, set.Fit(r.RobotID, pins)...)
	}
	if slices.ContainsFunc(problems, func(p rules.Problem) bool { return !p.Warning }) {
		return nil, problems
	}
	return &ruleFile{set, text, problems}, nil
}
