package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/bench/simulate"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/rules"
)

// benchFlags say on which robots simulate and test run.
type benchFlags struct {
	configs []string
	robotID string
	site    bool
}

func (f *benchFlags) register(c *cobra.Command) {
	c.Flags().StringVar(&f.robotID, "robot-id", "", "the robot whose own settings apply")
	c.Flags().StringArrayVar(&f.configs, "config", nil, "a robot file, for its pins, limits, labels and stateTopics")
	c.Flags().BoolVar(&f.site, "site", false, "run a site, and one robot for each --config")
}

// robots returns the one robot or, beside an empty one, those of a site.
func (f *benchFlags) robots() (one *robotfile.File, site []*robotfile.File, err error) {
	if !f.site {
		path := ""
		if len(f.configs) > 0 {
			path = f.configs[len(f.configs)-1]
		}
		one, err = loadRobot(path, f.robotID)
		return one, nil, err
	}
	if f.robotID != "" {
		return nil, nil, usagef("--robot-id does not go with --site, where each robot file has its own robotId")
	}
	for _, path := range f.configs {
		robot, err := loadRobot(path, "")
		if err != nil {
			return nil, nil, err
		}
		input.PrintProblems(os.Stderr, path, robot.Warnings)
		site = append(site, robot)
	}
	if err := simulate.CheckSite(site); err != nil {
		return nil, nil, usagef("--site: %w", err)
	}
	return &robotfile.File{}, site, nil
}

func loadRulesFor(path string, one *robotfile.File, site []*robotfile.File) (*rulefile.File, error) {
	if site == nil {
		return rulefile.Load(path, one, time.Time{})
	}
	text, err := input.Read(path, rules.MaxSize)
	if err != nil {
		return nil, err
	}
	file, err := rulefile.CheckSite(text, site)
	return file, input.In(path, err)
}
