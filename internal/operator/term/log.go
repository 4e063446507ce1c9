package term

import (
	"slices"

	"github.com/tidwall/gjson"
)

var logColumns = Columns(
	"ENDED", "endedAt", "TASK", "id", "EVENT", "eventName", "STATE", "state", "STARTED", "startedAt", "RUNS", "attempts",
	"WHY", "reason.message",
)

var logFields = []Field{
	{Column{"endedAt", "endedAt"}, false},
	{Column{"id", "id"}, true},
	{Column{"eventName", "eventName"}, true},
	{Column{"state", "state"}, true},
	{Column{"reasonCode", "reason.code"}, true},
	{Column{"reason", "reason.message"}, true},
	{Column{"arrivedAt", "arrivedAt"}, false},
	{Column{"startedAt", "startedAt"}, false},
	{Column{"attempts", "attempts"}, false},
	{Column{"rulesVersion", "rulesVersion"}, false},
	{Column{"payload", "payload"}, true},
	{Column{"retryOf", "retryOf"}, true},
	{Column{"retriedAs", "retriedAs"}, true},
}

// Log prints entries of a robot's log as a table or as CSV. ofFleet says that each has a robotId.
func (t *Terminal) Log(entries []gjson.Result, ofFleet bool) error {
	columns, fields := logColumns, logFields
	if slices.ContainsFunc(entries, func(entry gjson.Result) bool { return entry.Get("retriedAs").Exists() }) {
		columns = slices.Insert(slices.Clone(columns), len(columns)-1, Column{"RETRIED AS", "retriedAs"})
	}
	if ofFleet || slices.ContainsFunc(entries, func(entry gjson.Result) bool { return entry.Get("robotId").Exists() }) {
		columns = slices.Insert(slices.Clone(columns), 1, Column{"ROBOT", "robotId"})
		fields = slices.Insert(slices.Clone(fields), 1, Field{Column{"robotId", "robotId"}, true})
	}
	if t.CSV {
		return t.PrintCSV(entries, fields)
	}
	t.List(entries, "The log has no such entry.", columns)
	return nil
}
