package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// column is a heading, and the path of its value in each entry of a result.
type column struct{ heading, path string }

var effectColumns = []column{{"TASK", "id"}, {"EFFECT", "effect"}, {"FROM", "from"}, {"TO", "to"}, {"WHY", "reason.message"}}

func headings(columns []column) string {
	var names []string
	for _, c := range columns {
		names = append(names, c.heading)
	}
	return strings.Join(names, ",")
}

func cells(entry gjson.Result, columns []column) (row []string) {
	for _, c := range columns {
		row = append(row, cell(entry.Get(c.path)))
	}
	return row
}

func cell(value gjson.Result) string {
	if t, err := time.Parse(time.RFC3339, value.Str); err == nil && t.Second() == 0 {
		return t.Format("Mon 2006-01-02 15:04")
	} else if err == nil {
		return t.Format("Mon 2006-01-02 15:04:05")
	}
	if !value.IsArray() {
		return value.String()
	}
	var parts []string
	for _, item := range value.Array() {
		parts = append(parts, cell(item))
	}
	return strings.Join(parts, ", ")
}

// showList prints the list at path as a table, or ifEmpty.
func showList(result []byte, path, ifEmpty string, columns ...column) {
	var rows [][]string
	for _, entry := range gjson.GetBytes(result, path).Array() {
		rows = append(rows, cells(entry, columns))
	}
	if rows != nil {
		printTable(headings(columns), rows)
	} else if ifEmpty != "" {
		say("%s", ifEmpty)
	}
}

func showLine(format string, paths ...string) func([]byte) {
	return func(result []byte) {
		var values []any
		for _, path := range paths {
			values = append(values, cell(gjson.GetBytes(result, path)))
		}
		say(format, values...)
	}
}

func showIndented(result []byte) {
	var out bytes.Buffer
	_ = json.Indent(&out, result, "", "  ") // it has been decoded once already
	fmt.Println(out.String())
}

func showRules(result []byte) { showIndented([]byte(gjson.GetBytes(result, "rules").Raw)) }

func showPlan(result []byte) {
	showList(result, "tasks", "No tasks.", column{"TASK", "id"}, column{"EVENT", "eventName"}, column{"STATE", "state"},
		column{"START", "start"}, column{"END", "end"}, column{"LOCK", "locked"}, column{"WHY IT WAITS", "reason.message"})
	if more := gjson.GetBytes(result, "total").Int() - gjson.GetBytes(result, "tasks.#").Int(); more > 0 {
		say("… and %d more; raise --limit, or give --from and --until.", more)
	}
}

func showConstraints(result []byte) {
	showList(result, "constraints", "The rules have no constraints.", column{"CONSTRAINT", "name"}, column{"SATISFIED", "satisfied"},
		column{"PREFER", "prefer"}, column{"AT FAULT", "tasks"}, column{"WHY", "violations.0.message"})
}

func showOpenings(result []byte) {
	var rows [][]string
	for _, event := range gjson.GetBytes(result, "events").Array() {
		for _, o := range event.Get("openings").Array() {
			rows = append(rows, []string{event.Get("eventName").Str, cell(o.Get("from")), cell(o.Get("until")), event.Get("timezone").Str})
		}
	}
	printTable("EVENT,FROM,UNTIL,ZONE", rows)
}

func showOptions(result []byte) {
	showList(result, "slots", "There is no slot. "+gjson.GetBytes(result, "reason.message").Str,
		column{"START", "start"}, column{"END", "end"}, column{"COST", "cost"}, column{"BEST", "best"}, column{"MISSES", "misses"})
	showList(result, "excluded", "", column{"NOT ON", "date"}, column{"WHY", "reason.message"})
}

func showEdit(result []byte) {
	showLine("%s runs from %s until %s.", "taskId", "start", "end")(result)
	if limit := gjson.GetBytes(result, "limitedBy.message"); limit.Exists() {
		say("That is not what was asked for: %s.", limit.Str)
	}
	showList(result, "violations", "", column{"IT IS BLOCKED", "message"})
	showList(result, "moved", "", column{"ALSO MOVED", "id"}, column{"START", "start"}, column{"END", "end"})
}

func showVersion(result []byte) {
	showLine("Rules version %s is in force.", "version")(result)
	showList(result, "warnings", "", column{"FIELD", "field"}, column{"WARNING", "message"})
}

func showRehearsal(result []byte) {
	showList(result, "effects", "No task would change.", effectColumns...)
	showLine("%s would stay as they are. Nothing was changed.", "counts.unchanged")(result)
}

func showHistory(result []byte) {
	if gjson.GetBytes(result, "rules").Exists() {
		showIndented(result)
		return
	}
	showList(result, "versions", "The robot has no rules yet.", column{"VERSION", "version"}, column{"WHEN", "at"}, column{"WHO", "author"},
		column{"FROM", "source"}, column{"CHANGE", "change"}, column{"REVISION", "revision"}, column{"PINNED", "pinned"}, column{"LABEL", "label"})
}

func showDiff(result []byte) {
	changes := gjson.GetBytes(result, "changes").Array()
	if len(changes) == 0 {
		say("The two versions hold the same rules.")
	}
	for _, change := range changes {
		say("%s", change.Get("path").Str)
		if from := change.Get("from"); from.Exists() {
			say("  - %s", from.Raw)
		}
		if to := change.Get("to"); to.Exists() {
			say("  + %s", to.Raw)
		}
	}
}

func showGenerations(result []byte) {
	if gjson.GetBytes(result, "generation").Exists() {
		showList(result, "tasks", "It has no tasks.", column{"TASK", "id"}, column{"DUE", "due"}, column{"STATE", "state"}, column{"ITEM", "payload.item"})
		return
	}
	showList(result, "generations", "There are no generations, because the rules have no blocks.", column{"GENERATION", "generation"},
		column{"FROM", "from"}, column{"UNTIL", "until"}, column{"TASKS", "taskCount"}, column{"RULES", "rulesVersion"}, column{"CAUSE", "cause"})
}
