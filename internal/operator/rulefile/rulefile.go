// Package rulefile checks a rule set against a robot, and says in plain words what it means.
package rulefile

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// File is a rule set that has been checked against a robot.
type File struct {
	*rules.Set
	Text []byte
	// Warnings are the set's own, and those that depend on the robot and the date.
	Warnings rules.Problems

	robot *robotfile.File
}

// Load reads a rule set from a file. What is wrong in it comes as an *input.Faults.
func Load(path string, robot *robotfile.File, now time.Time) (*File, error) {
	text, err := input.Read(path, rules.MaxSize)
	if err != nil {
		return nil, err
	}
	file, err := Check(text, robot, now)
	return file, input.In(path, err)
}

// Check reads a rule set. Its error is a rules.Problems.
func Check(text []byte, robot *robotfile.File, now time.Time) (*File, error) {
	set, err := rules.Parse(text)
	if err != nil {
		return nil, err
	}
	problems := slices.Concat(set.Warnings, set.Outdated(now), set.Fit(robot.RobotID, robot.Robot()))
	if slices.ContainsFunc(problems, func(p rules.Problem) bool { return !p.Warning }) {
		return nil, problems
	}
	return &File{set, text, problems, robot}, nil
}

// Report is what a good rule set means.
type Report struct {
	OK       bool            `json:"ok"`
	Problems rules.Problems  `json:"problems"`
	Rules    json.RawMessage `json:"rules"`
	Settings []Setting       `json:"settings"`
	Sections []Section       `json:"sections"`

	set *rules.Set
}

// Setting is one setting in plain words.
type Setting struct {
	EventName   string    `json:"eventName"`
	RobotID     string    `json:"robotId,omitempty"`
	Description string    `json:"description,omitempty"`
	Words       []string  `json:"words"`
	Openings    []Opening `json:"openings"`
}

// Opening is a span in which a task may start.
type Opening struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// Explain lists the openings from now. If the robot has an id, only its settings are shown.
func (f *File) Explain(now time.Time) *Report {
	report := &Report{OK: true, Problems: append(rules.Problems{}, f.Warnings...), Rules: f.JSON(), Settings: []Setting{}, set: f.Set}
	report.Sections = sections(f.Set)
	settings := f.Settings
	if f.robot.RobotID != "" {
		settings = f.SettingsFor(f.robot.RobotID)
	}
	engines := map[string]*plan.Engine{}
	for _, s := range settings {
		config := f.robot.Engine()
		config.RobotID, config.Robot = cmp.Or(s.RobotID, config.RobotID), nil
		if engines[config.RobotID] == nil {
			engine := plan.New(config)
			engine.Hold()
			engine.OfferRules(now, f.Text, plan.Origin{})
			engines[config.RobotID] = engine
		}
		words := s.Describe()
		for _, c := range f.Constraints {
			if c.Names(s.EventName) {
				words = append(words, "It shares the constraint "+c.Name+". "+c.Describe())
			}
		}
		open := openings(engines[config.RobotID], s, now)
		report.Settings = append(report.Settings, Setting{s.EventName, s.RobotID, s.Description, words, open})
	}
	return report
}

// openings asks an engine, so that shared constraints count as they will on the robot.
func openings(engine *plan.Engine, s *rules.Setting, now time.Time) []Opening {
	reply := engine.Command(now, loose.Encode(map[string]string{"command": "openings", "eventName": s.EventName}), plan.Origin{})
	found := []Opening{}
	for _, o := range gjson.GetBytes(reply.Result, "events.0.openings").Array() {
		found = append(found, Opening{o.Get("from").Time().In(s.Zone), o.Get("until").Time().In(s.Zone)})
	}
	return found
}
