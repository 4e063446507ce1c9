package ctl

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// table prints a JSON list, or ifEmpty. columns are pairs of heading and path.
func (s *Session) table(list gjson.Result, ifEmpty string, columns ...string) {
	s.List(list.Array(), ifEmpty, term.Columns(columns...))
}

// line shows the values at some paths of the result.
func line(format string, paths ...string) show {
	return func(s *Session, result gjson.Result) {
		var values []any
		for _, path := range paths {
			values = append(values, term.Cell(result.Get(path)))
		}
		s.Say(format, values...)
	}
}

func showIndented(s *Session, result gjson.Result) {
	var out bytes.Buffer
	_ = json.Indent(&out, []byte(result.Raw), "", "  ") // it has been decoded once already
	fmt.Fprintln(s.Out, out.String())
}

func (s *Session) showCounters(counters map[string]float64) {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(counters)) {
		all = append(all, name+" "+loose.FormatNumber(math.Round(counters[name]*100)/100))
	}
	if all != nil {
		s.Say("Counters: %s.", strings.Join(all, ", "))
	}
}

func showRules(s *Session, result gjson.Result) { showIndented(s, result.Get("rules")) }

func showValue(s *Session, result gjson.Result) {
	if problem := result.Get("problem"); problem.Exists() {
		s.Say("It cannot be evaluated now: %s", problem.Str)
	} else {
		s.Say("%s", result.Get("value").Raw)
	}
}

func showStop(s *Session, result gjson.Result) {
	s.Suggest("Stopped. To go on:", s.Ctl(s.RobotID, "resume", result.Get("stopId").Str))
}

func showResume(s *Session, result gjson.Result) {
	if stopID := result.Get("stopId").Str; stopID != "" {
		s.Say("Resumed from %s.", stopID)
	} else {
		s.Say("Resumed.")
	}
}

// showTime gives the offset, because a time that was typed without one may have been meant for another zone.
func showTime(s *Session, result gjson.Result) {
	s.Say("The robot's time is %s (UTC%s).", term.Cell(result.Get("time")), result.Get("time").Time().Format("-07:00"))
}

func showPlan(s *Session, result gjson.Result) {
	showTasks(s, result, func(total string) string { return s.Again("--limit", total) })
}

// showTasks prints a plan. listAll returns the command that lists all of a plan that was cut short.
func showTasks(s *Session, result gjson.Result, listAll func(total string) string) {
	tasks := result.Get("tasks").Array()
	if len(tasks) == 0 {
		s.Say("No tasks.")
		return
	}
	columns := term.Columns("TASK", "id", "EVENT", "eventName", "STATE", "state", "START", "start", "END", "end", "LOCK", "locked")
	if slices.ContainsFunc(tasks, func(task gjson.Result) bool { return task.Get("priority").Int() != 0 }) {
		columns = slices.Insert(columns, 3, term.Column{Heading: "PRIORITY", Path: "priority"})
	}
	if slices.ContainsFunc(tasks, func(task gjson.Result) bool { return task.Get("robotId").Exists() }) {
		columns = slices.Insert(columns, 3, term.Column{Heading: "ROBOT", Path: "robotId"})
	}
	headings, rows := term.Grid(tasks, columns)
	for i, task := range tasks {
		rows[i] = append(rows[i], fleet.WhatItWaitsFor(task))
	}
	s.Table(append(headings, "WHY IT WAITS"), rows)
	if total := result.Get("total").Int(); total > int64(len(tasks)) {
		s.Suggest(fmt.Sprintf("… and %d more. To list all:", total-int64(len(tasks))), listAll(fmt.Sprint(total)))
	}
}

func showLog(s *Session, result gjson.Result) {
	entries := result.Get("entries").Array()
	s.failure = s.Log(entries, false)
	if result.Get("next").Exists() {
		s.Aside().Suggest(fmt.Sprintf("These are the newest %d. For more:", len(entries)), s.Again("--limit", fmt.Sprint(10*len(entries))))
	}
}

func showReport(s *Session, result gjson.Result) {
	s.failure = s.Report([]term.RobotReport{{Result: result}})
}

func showConstraints(s *Session, result gjson.Result) {
	s.table(result.Get("constraints"), "The rules have no constraints.",
		"CONSTRAINT", "name", "SATISFIED", "satisfied", "PREFER", "prefer", "AT FAULT", "tasks", "WHY", "violations.0.message")
}

func showOpenings(s *Session, result gjson.Result) {
	var rows [][]string
	for _, event := range result.Get("events").Array() {
		name, zone := event.Get("eventName").Str, event.Get("timezone").Str
		for _, opening := range event.Get("openings").Array() {
			rows = append(rows, []string{name, term.Cell(opening.Get("from")), term.Cell(opening.Get("until")), zone})
		}
	}
	s.Table([]string{"EVENT", "FROM", "UNTIL", "ZONE"}, rows)
}

func showOptions(s *Session, result gjson.Result) {
	s.table(result.Get("slots"), "There is no slot. "+result.Get("reason.message").Str,
		"START", "start", "END", "end", "COST", "cost", "BEST", "best", "MISSES", "misses")
	s.table(result.Get("excluded"), "", "NOT ON", "date", "WHY", "reason.message")
}

func showEdit(s *Session, result gjson.Result) {
	line("%s runs from %s until %s.", "taskId", "start", "end")(s, result)
	if limit := result.Get("limitedBy.message"); limit.Exists() {
		s.Say("That is not what was asked for: %s.", limit.Str)
	}
	s.table(result.Get("violations"), "", "IT IS BLOCKED", "message")
	s.table(result.Get("moved"), "", "ALSO MOVED", "id", "START", "start", "END", "end")
}

func showPriority(s *Session, result gjson.Result) {
	line("%s now has the priority %s.", "taskId", "priority")(s, result)
	showEdit(s, result)
}

func showVersion(s *Session, result gjson.Result) {
	s.Say("Rules version %s is in force.", result.Get("version"))
	s.table(result.Get("warnings"), "", "FIELD", "field", "WARNING", "message")
}

func showRehearsal(s *Session, result gjson.Result) {
	s.List(result.Get("effects").Array(), "No task would change.", fleet.EffectColumns)
	s.Say("%d would stay as they are. Nothing was changed.", result.Get("counts.unchanged").Int())
}

func showHistory(s *Session, result gjson.Result) {
	if result.Get("rules").Exists() {
		showIndented(s, result)
		return
	}
	s.table(result.Get("versions"), "The robot has no rules yet.", "VERSION", "version", "WHEN", "at", "WHO", "author",
		"FROM", "source", "CHANGE", "change", "REVISION", "revision", "PINNED", "pinned", "LABEL", "label")
}

func showDiff(s *Session, result gjson.Result) {
	changes := result.Get("changes").Array()
	if len(changes) == 0 {
		s.Say("The two versions hold the same rules.")
	}
	for _, change := range changes {
		s.Say("%s", change.Get("path").Str)
		if from := change.Get("from"); from.Exists() {
			s.Say("  - %s", from.Raw)
		}
		if to := change.Get("to"); to.Exists() {
			s.Say("  + %s", to.Raw)
		}
	}
}

func showGenerations(s *Session, result gjson.Result) {
	if result.Get("generation").Exists() {
		s.table(result.Get("tasks"), "It has no tasks.", "TASK", "id", "DUE", "due", "STATE", "state", "ITEM", "payload.item")
		return
	}
	s.table(result.Get("generations"), "There are no generations, because the rules have no blocks.",
		"GENERATION", "generation", "FROM", "from", "UNTIL", "until", "TASKS", "taskCount", "RULES", "rulesVersion", "CAUSE", "cause")
}
