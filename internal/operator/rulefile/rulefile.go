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
	view := set
	if robot.IsSite {
		view = set.ForSite(robot.RobotID)
	}
	problems := slices.Concat(set.Warnings, set.Outdated(now), view.Fit(robot.RobotID, known(robot)))
	if slices.ContainsFunc(problems, func(p rules.Problem) bool { return !p.Warning }) {
		return nil, problems
	}
	return &File{set, text, problems, robot}, nil
}

// CheckSite is Check for each robot of a site. A problem that only some robots have names the first of them.
func CheckSite(text []byte, robots []*robotfile.File) (*File, error) {
	file, err := Check(text, &robotfile.File{}, time.Time{})
	if err != nil {
		return nil, err
	}
	seen := slices.Clone(file.Warnings)
	for _, robot := range robots {
		for _, p := range file.Fit(robot.RobotID, known(robot)) {
			if !slices.Contains(seen, p) {
				seen = append(seen, p)
				p.Message = "on robot " + robot.RobotID + ": " + p.Message
				file.Warnings = append(file.Warnings, p)
			}
		}
	}
	if slices.ContainsFunc(file.Warnings, func(p rules.Problem) bool { return !p.Warning }) {
		return nil, file.Warnings
	}
	return file, nil
}

// known returns nil if there is no robot file, and so the rule set is checked for a whole fleet.
func known(robot *robotfile.File) *rules.Robot {
	if robot.Path == "" {
		return robot.Engine().Robot
	}
	return robot.Robot()
}

// Report is what a good rule set means.
type Report struct {
	OK       bool           `json:"ok"`
	Problems rules.Problems `json:"problems"`
	// RobotProblems are the warnings about the robot file.
	RobotProblems rules.Problems  `json:"robotFileProblems,omitempty"`
	Rules         json.RawMessage `json:"rules"`
	Settings      []Setting       `json:"settings"`
	Sections      []Section       `json:"sections"`

	set       *rules.Set
	robotPath string
}

// Setting is one setting in plain words.
type Setting struct {
	EventName   string         `json:"eventName"`
	RobotID     string         `json:"robotId,omitempty"`
	Select      rules.Selector `json:"select,omitempty"`
	Description string         `json:"description,omitempty"`
	Words       []string       `json:"words"`
	Openings    []Opening      `json:"openings"`
}

// Opening is a span in which a task may start.
type Opening struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// Explain lists the openings from now. It leaves out what does not hold on the robot, as far as that is known.
func (f *File) Explain(now time.Time) *Report {
	report := &Report{OK: true, Problems: append(rules.Problems{}, f.Warnings...), Rules: f.JSON(), Settings: []Setting{}, set: f.Set}
	report.RobotProblems, report.robotPath = f.robot.Warnings, f.robot.Path
	set, id, robot := f.Set, f.robot.RobotID, known(f.robot)
	if robot != nil {
		set = set.For(id, robot.Labels)
		report.Sections = robotSections(set, id, robot)
	} else {
		report.Sections = fleetSections(set)
	}
	report.Sections = append(report.Sections, machineSections(set, f.robot)...)
	engines := map[[2]string]*plan.Engine{}
	inForce := map[[2]string][]*rules.Setting{}
	for _, s := range set.Settings {
		labels := map[string]string(s.Select)
		if robot != nil {
			labels = robot.Labels
		}
		if id != "" && s.RobotID != "" && s.RobotID != id {
			continue
		}
		on := [2]string{cmp.Or(s.RobotID, id), rules.Selector(labels).String()}
		if engines[on] == nil {
			engines[on] = f.engine(on[0], labels, now)
			inForce[on] = set.For(on[0], labels).SettingsFor(on[0])
		}
		if !slices.Contains(inForce[on], s) {
			continue
		}
		words := append(s.Describe(), sharedConstraints(set, s, robot == nil)...)
		open := openings(engines[on], s, now)
		report.Settings = append(report.Settings, Setting{s.EventName, s.RobotID, s.Select, s.Description, words, open})
	}
	return report
}

// engine returns one that has the rules, on a robot with these labels.
func (f *File) engine(robotID string, labels map[string]string, now time.Time) *plan.Engine {
	engine := plan.New(plan.Config{RobotID: robotID, Robot: &rules.Robot{Unwired: true, Labels: labels, Vars: f.robot.Vars}})
	engine.Hold()
	engine.OfferRules(now, f.Text, plan.Origin{})
	return engine
}

func sharedConstraints(set *rules.Set, s *rules.Setting, forFleet bool) (lines []string) {
	for _, c := range set.Constraints {
		excluded := false
		for name, value := range c.Select {
			excluded = excluded || s.Select[name] != "" && s.Select[name] != value
		}
		if !c.Names(s.EventName) || excluded {
			continue
		}
		where := ""
		if forFleet && !c.Select.Fits(s.Select) {
			where = onRobotsWith(c.Select)
		}
		lines = append(lines, "It shares the constraint "+c.Name+where+". "+c.Describe())
	}
	return lines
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
