// Package doctor checks that an agent could run on this machine. It moves no pin and changes no file.
package doctor

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

type result string

const (
	ok   result = "ok"
	warn result = "warn"
	fail result = "fail"
)

// Finding is the result of one check.
type Finding struct {
	Check   string `json:"check"`
	Result  result `json:"result"`
	Message string `json:"message"`
	// Remedy may have further lines. One that is indented can be pasted into a shell.
	Remedy string `json:"remedy,omitempty"`
}

// Report is all that was found.
type Report struct {
	OK       bool      `json:"ok"`
	Findings []Finding `json:"findings"`
}

// Patient is the robot or site to examine.
type Patient struct {
	// Robot has its defaults filled in.
	Robot *robotfile.File
	// Service, if set, is what will run the robot. Its Enter has been called.
	Service *Service
}

type doctor struct {
	Patient
	findings
	stored  *plan.Engine  // nil if the store could not be read
	ruleSet *rules.Set    // nil if the rules could not be read
	running *agent.Status // nil unless an agent runs, and has told
}

type findings []Finding

func (all *findings) note(check string, r result, message, remedy string) {
	*all = append(*all, Finding{check, r, strings.ReplaceAll(message, "\n", "; "), remedy})
}

// Examine runs every check.
func Examine(p Patient) Report {
	d := &doctor{Patient: p}
	for _, check := range []func(){d.service, d.file, d.pins, d.store, d.clock, d.broker, d.console, d.rules, d.site} {
		check()
	}
	return Report{!slices.ContainsFunc(d.findings, func(f Finding) bool { return f.Result == fail }), d.findings}
}

// kind returns "robot" or "site".
func (d *doctor) kind() string {
	if d.Robot.IsSite {
		return "site"
	}
	return "robot"
}

func (d *doctor) file() {
	for _, warning := range d.Robot.Warnings {
		d.note("config", warn, warning.String(), "")
	}
}

// Print writes the report for a person.
func (r Report) Print(w io.Writer) {
	const margin = "              "
	for _, f := range r.Findings {
		fmt.Fprintf(w, "%-4s  %-6s  %s\n", f.Result, f.Check, f.Message)
		if f.Remedy != "" {
			fmt.Fprintf(w, "%s→ %s\n", margin, strings.ReplaceAll(f.Remedy, "\n", "\n"+margin+"  "))
		}
	}
}

// toRun sets a command apart in a remedy.
func toRun(command string) string { return "\n  " + command }
