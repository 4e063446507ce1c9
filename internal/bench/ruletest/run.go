package ruletest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/bench/simulate"
	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// Result is how a test went. It passed if there are no Failures.
type Result struct {
	// Failures each say what was wanted and what happened.
	Failures []string
	// Warnings are about expectations that may hold only because they name something unknown, or an input is never reached.
	Warnings []string
	Timeline string
}

// Run runs the test on a rule set and a robot or, if there are any, the robots of a site. The test may bring its own of each.
func (t Test) Run(rulesText []byte, robot *robotfile.File, site ...*robotfile.File) Result {
	own := *cmp.Or(t.robot, robot)
	own.RobotID = cmp.Or(t.robotID, own.RobotID, robot.RobotID)
	if t.rules != nil {
		rulesText = t.rules
	}
	if t.robots != nil || t.robot != nil {
		site = t.robots
	}
	file, err := rulefile.Check(rulesText, &own, time.Time{})
	if site != nil {
		file, err = rulefile.CheckSite(rulesText, site)
	}
	switch {
	case t.refused != "" && err == nil:
		return failed(fmt.Errorf("refused\n  wanted: an error that holds %q\n  got:    the rules load", t.refused))
	case t.refused != "" && !strings.Contains(strings.ToLower(err.Error()), strings.ToLower(t.refused)):
		return failed(fmt.Errorf("refused\n  wanted: an error that holds %q\n  got:    %s", t.refused, withoutLines(err)))
	case t.refused != "":
		return Result{}
	case err != nil:
		return failed(fmt.Errorf("the rules do not load: %s", withoutLines(err)))
	}
	scenario, err := t.scenario(file, &own)
	if err != nil {
		return failed(err)
	}
	scenario.Site = site
	var story strings.Builder
	o := &observer{zone: file.Zone, seen: map[[2]string]any{}, isOn: map[string]bool{}, levels: map[string]float64{}}
	if err := simulate.Print(&story, scenario, file.Zone, false, o.see); err != nil {
		return Result{Failures: []string{err.Error()}, Timeline: story.String()}
	}
	result := Result{Timeline: story.String(), Warnings: unplayed(scenario, file.Zone)}
	for _, x := range t.expect {
		if !o.meets(x) {
			result.Failures = append(result.Failures, fmt.Sprintf("%s, on line %d\n  wanted: %s\n  got:    %s",
				strings.TrimSuffix(x.part+" of "+x.id, " of "), x.want.Line, show(x.want.JSON()), show(loose.Encode(o.get(x.part, x.id)))))
		} else if doubt := t.doubt(x, o, file.Set); doubt != "" {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%s of %s, on line %d: %s", x.part, x.id, x.want.Line, doubt))
		}
	}
	return result
}

// unplayed warns of inputs after the end. That nothing comes of them holds whatever the rules do.
func unplayed(s simulate.Scenario, zone *time.Location) []string {
	first := slices.IndexFunc(s.Inputs, func(input simulate.Input) bool { return input.At.After(s.Until) })
	if s.Until.IsZero() || first < 0 {
		return nil
	}
	return []string{"until ends the test before its input at " + s.Inputs[first].At.In(zone).Format(time.DateTime)}
}

var addedNumber = regexp.MustCompile(`\.[0-9]+$`)

// doubt says why an expectation may be a typing error, which would pass whatever the rules do.
func (t Test) doubt(x expectation, o *observer, set *rules.Set) string {
	// The agent makes the ids with @ and /, and that one of those is never made is a fair thing to expect.
	if _, happened := o.seen[[2]string{x.part, x.id}]; happened || !parts[x.part].byID || strings.ContainsAny(x.id, "@/") {
		return ""
	}
	var known []string
	what := "no task, trigger or command has this id"
	if x.part == "payloads" {
		what = "no setting has this event"
		for _, setting := range set.Settings {
			known = append(known, setting.EventName)
		}
	} else {
		known = t.ids(o)
	}
	// It also makes a.2 of a, for a retry or a source's id that comes again.
	if slices.Contains(known, x.id) || slices.Contains(known, addedNumber.ReplaceAllString(x.id, "")) {
		return ""
	} else if known == nil {
		return what
	}
	slices.Sort(known)
	return what + "; " + loose.Hint(x.id, slices.Compact(known))
}

// ids returns those of the inputs, and those that came up.
func (t Test) ids(o *observer) (ids []string) {
	for _, input := range t.inputs {
		if id := input.Get("id"); id.Given() {
			ids = append(ids, id.Text)
		}
	}
	for key := range o.seen {
		if part, id := key[0], key[1]; parts[part].byID && part != "payloads" {
			ids = append(ids, id)
		}
	}
	return ids
}

func failed(err error) Result { return Result{Failures: []string{err.Error()}} }

func show(value []byte) string {
	if string(value) == "null" {
		return "none"
	}
	return string(value)
}

func (t Test) scenario(file *rulefile.File, robot *robotfile.File) (s simulate.Scenario, err error) {
	s = simulate.Scenario{Rules: file.Text, Robot: robot}
	if s.Inputs, err = simulate.InputsOf(t.inputs, file.Zone); err != nil {
		return s, err
	}
	// Read has checked both times, and one that is absent stays zero.
	s.From, _ = loose.ParseTime(t.from, file.Zone)
	s.Until, _ = loose.ParseTime(t.until, file.Zone)
	err = s.Begin()
	return s, err
}
