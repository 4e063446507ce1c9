// Package ruletest runs tests of a rule set on the simulator: an operator's, and the project's own.
package ruletest

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/bench/simulate"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// MaxSize is the most bytes in a file of tests.
const MaxSize = 16 << 20

var limits = loose.Limits{Bytes: MaxSize, Depth: 72}

// Test is one scenario with what is expected of it.
type Test struct {
	Name string
	Line int

	rules       []byte            // its own, if any
	robot       *robotfile.File   // likewise
	robots      []*robotfile.File // its own site, if any
	robotID     string
	inputs      []loose.Node
	from, until string // local to the rules' zone, which is not known yet
	refused     string
	expect      []expectation
}

// expectation is one part of what happened, or that part for one id.
type expectation struct {
	part, id string
	want     loose.Node
}

// Read reads a YAML or JSON list of tests, or JSON Lines. Its error is a rules.Problems.
func Read(data []byte) ([]Test, error) {
	root, err := loose.Parse(data, limits)
	if lines, ok := readLines(data, err); ok {
		root, err = lines, nil
	}
	if syntax, ok := errors.AsType[*loose.SyntaxError](err); ok {
		return nil, rules.Problems{{Line: syntax.Line, Message: syntax.Message}}
	}
	var r loose.Reader
	var tests []Test
	list := r.Read(&root)
	for _, v := range list.Items() {
		if v.Object("name", "description", "inputs", "expect", "from", "until", "rules", "robot", "config", "robots", "robotId") {
			tests = append(tests, readTest(v))
		}
	}
	if tests == nil && !r.Failed() {
		list.Errorf("there are no tests; write a list of {name, inputs, expect}")
	}
	var problems rules.Problems
	for _, fault := range r.Faults {
		problems = append(problems, rules.Problem(fault))
	}
	if problems != nil {
		slices.SortStableFunc(problems, func(a, b rules.Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, problems
	}
	return tests, nil
}

// readLines tries JSON Lines on what could not be read as one document.
func readLines(data []byte, failure error) (list loose.Node, ok bool) {
	text, err := loose.Decode(data)
	if failure == nil || err != nil || len(data) > MaxSize {
		return list, false
	}
	list.Kind = loose.List
	for i, line := range strings.Split(text, "\n") {
		if strings.TrimSpace(line) == "" {
			continue
		}
		entry, err := loose.ParseJSON([]byte(line), limits)
		if err != nil {
			return list, false
		}
		setLine(&entry, i+1)
		list.Kids = append(list.Kids, entry)
	}
	return list, true
}

func setLine(n *loose.Node, line int) {
	n.Line = line
	for i := range n.Kids {
		setLine(&n.Kids[i], line)
	}
}

func readTest(v loose.Value) Test {
	v.Field("description").Str()
	t := Test{Name: v.Field("name").Required().Str(), Line: v.Line, robotID: v.Field("robotId").Name()}
	t.from, t.until = readTime(v.Field("from")), readTime(v.Field("until"))
	if own := v.Field("rules"); own.Is(loose.Map) {
		t.rules = own.JSON()
	}
	for _, own := range []loose.Value{v.Field("robot"), v.Field("config")} {
		if own.Is(loose.Map) {
			t.robot = readRobot(own)
		}
	}
	for _, own := range v.Field("robots").Items() {
		t.robots = append(t.robots, readRobot(own))
	}
	if err := simulate.CheckSite(t.robots); err != nil && v.Field("robots").Given() {
		v.Field("robots").Errorf("%v", err)
	}
	t.readExpect(v.Field("expect"))
	for _, input := range v.Field("inputs").Items() {
		if _, err := simulate.InputsOf([]loose.Node{*input.Node}, time.UTC); err != nil {
			input.Errorf("%s", withoutLines(err))
		}
		t.inputs = append(t.inputs, *input.Node)
	}
	if t.inputs == nil && t.from == "" && t.refused == "" {
		v.Errorf("has no inputs, so there is no time to begin at; add one, or give from")
	}
	return t
}

func readRobot(v loose.Value) *robotfile.File {
	robot, err := robotfile.Parse(v.JSON(), "")
	if err != nil {
		v.Errorf("%s", withoutLines(err))
	}
	return robot
}

func withoutLines(err error) string {
	problems, _ := errors.AsType[rules.Problems](err)
	var texts []string
	for _, p := range problems {
		p.Line = 0
		texts = append(texts, p.String())
	}
	return cmp.Or(strings.Join(texts, ". "), err.Error())
}

func readTime(v loose.Value) string {
	if _, ok := v.Time(time.UTC); !ok {
		return ""
	}
	return v.Text
}

func (t *Test) readExpect(v loose.Value) {
	if v.Object(append(slices.Sorted(maps.Keys(parts)), "refused")...) {
		t.refused = strings.TrimSpace(v.Field("refused").Str())
	}
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		switch part := v.Field(name); {
		case part.Node == nil:
		case !part.Given():
			part.Errorf("is empty; fill it in, or remove it")
		case !parts[name].byID:
			if part.Is(loose.List) {
				t.expect = append(t.expect, expectation{name, "", readChanges(part, name)})
			}
		default:
			for _, entry := range part.Entries() {
				if name == "by" {
					readRobotIDs(entry)
				}
				t.expect = append(t.expect, expectation{name, entry.Key, *entry.Node})
			}
		}
	}
	switch {
	case t.refused != "" && t.expect != nil:
		v.Field("refused").Errorf("leaves nothing to run; remove it, or all else that is expected")
	case t.refused == "" && t.expect == nil:
		v.Errorf("the test expects nothing, so it cannot fail; add what should happen, such as starts, states or pins")
	}
}

// readRobotIDs makes each id text, since 1 and "1" are the same robot.
func readRobotIDs(list loose.Value) {
	for _, id := range list.Items() {
		id.Respell(loose.Text, id.Name())
	}
}

// readChanges reads the pins, the levels or the publishes.
func readChanges(list loose.Value, name string) loose.Node {
	form := map[string]string{
		"pins": "[name, on or off, time]", "levels": "[name, percent, time]", "publishes": "[topic, payload, time]",
	}[name]
	for _, change := range list.Items() {
		if change.Kind != loose.List || len(change.Kids) != 3 {
			change.Errorf("must be %s", form)
		} else if fields := change.Items(); len(fields) == 3 && name != "publishes" {
			fields[0].Respell(loose.Text, fields[0].NormalName())
			readSetting(fields[1], name)
		}
	}
	return *list.Node
}

// readSetting spells what an output was set to as simulate does.
func readSetting(v loose.Value, part string) {
	if part == "pins" {
		v.Bool(false)
		return
	}
	level, ok := loose.As(v, func(text string) (float64, error) { return loose.ParseLevel(strings.TrimSuffix(text, "%") + "%") })
	if ok {
		v.Respell(loose.Number, loose.FormatNumber(level))
	}
}
