package assistant

import (
	"maps"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
)

func of(kind any, description string) schema { return schema{"type": kind, "description": description} }

func when(what string) schema {
	return of("string", what+", such as 2026-10-09T08:00:00+02:00. Without an offset it is in the rule set's zone.")
}

func either(description string, kinds ...schema) schema {
	return schema{"anyOf": kinds, "description": description}
}

var (
	text       = schema{"type": "string"}
	object     = schema{"type": "object"}
	limit      = schema{"type": "integer", "minimum": 1, "description": "The size of a page. Default 100."}
	cursor     = of("string", "The `next` of the page before.")
	draftRules = either("A whole rule set, as an object or as YAML or JSON text. Default: the rules in force on the robot.", text, object)
)

// edit adds the parameters that every edit has.
func edit(parameters map[string]schema) map[string]schema {
	maps.Copy(parameters, map[string]schema{
		"dryRun":      of("boolean", "Change nothing, and report what the edit would do to the rules and to the waiting tasks."),
		"baseVersion": of("integer", "The version that get_rules gave. If another is in force by now, the edit is refused."),
	})
	return parameters
}

const aBlock = `{"id": "early-floor", "start": "05:00", "eventName": "event.cleaning", "duration": "30m"}`

var tools = []*tool{
	{
		name: "status", title: "Robot status", parameters: map[string]schema{}, run: (*Server).status,
		description: "Whether the robot is online or stopped, its clock, storage and rules version, and how many tasks wait or run. " +
			"Its clock's time may be as old as the last change of the status; the `now` of plan is the present.",
	},
	{
		name: "plan", title: "Waiting and running tasks", run: carry("plan", ctl.Fields{"limit": 100}),
		description: "The tasks that wait or run, each with its planned time and why it waits. If there is a `next`, there are more.",
		parameters: map[string]schema{
			"from": when("The earliest time"), "until": when("The latest time"), "limit": limit, "cursor": cursor,
		},
	},
	{
		name: "log", title: "Ended tasks", run: carry("log", nil),
		description: "The tasks that have ended and the triggers that were rejected, newest first, each with why. " +
			"If there is a `next`, there are more.",
		parameters: map[string]schema{
			"from": when("The earliest end"), "until": when("The latest end"), "limit": limit, "cursor": cursor,
			"eventName": of("string", "Only this event."), "taskId": of("string", "Only this task."),
			"state": {"type": "string", "enum": []string{"done", "failed", "interrupted", "cancelled", "expired", "rejected"}},
		},
	},
	{
		name: "report", title: "Report of the work", run: carry("report", nil),
		description: "Sums up the tasks that ended in a span: for each event and each day how many were done and not done and why, " +
			"how long they waited and ran, and how long the robot was busy.",
		parameters: map[string]schema{
			"from": when("The earliest end"), "until": when("The latest end"), "eventName": of("string", "Only this event."),
		},
	},
	{
		name: "get_rules", title: "Read the rules", run: (*Server).getRules,
		description: "The robot's rule set and its version.",
		parameters:  map[string]schema{"version": of("integer", "An earlier version. Default: the one in force.")},
	},
	{
		name: "check_rules", title: "Check rules", run: (*Server).checkRules,
		description: "Every error and warning of a rule set, and each setting in plain words with its next openings. It changes nothing.",
		parameters:  map[string]schema{"rules": draftRules},
	},
	{
		name: "simulate", title: "Simulate rules", run: (*Server).simulate,
		description: "Runs a rule set on a virtual robot with an empty queue, for at most a year, and returns what would happen. " +
			"The real robot is not touched.",
		parameters: map[string]schema{
			"rules": draftRules,
			"inputs": either(`A list, or JSON Lines. Each has "at" and is a trigger `+
				`{"at": "2026-10-09 08:00", "eventName": "event.restock", "payload": {}}, a command, `+
				`{"state": {"battery": 64}}, {"input": "bin_full", "on": true}, {"power": "off"} `+
				`or {"topic": "…", "message": …}.`, schema{"type": "array", "items": object}, text),
			"from":  when("When the virtual robot boots (default: at the first input, or now)"),
			"until": when("When to stop (default: when nothing more can happen, or after seven days of routines)"),
		},
	},
	{
		name: "add_block", title: "Add a block to the week", effect: adds, required: []string{"day", "block"}, run: carry("add-block", nil),
		description: "Adds a task that the robot gives itself every week. An id that the day has already is refused.",
		parameters: edit(map[string]schema{
			"day":   either("A weekday such as monday, or a list of them.", text, schema{"type": "array", "items": text}),
			"block": of("object", "Such as "+aBlock),
		}),
	},
	{
		name: "remove_block", title: "Remove a block", effect: removes, required: []string{"blockId"}, run: carry("remove-block", nil),
		description: "Removes a block from every day of the week, with its waiting tasks.",
		parameters:  edit(map[string]schema{"blockId": of("string", "The block's id.")}),
	},
	{
		name: "set_day_blocks", title: "Replace the week", effect: replaces, required: []string{"dayBlocks"},
		run:         carry("set-day-blocks", nil),
		description: "Replaces the blocks of the whole week. A day that is left out loses its blocks.",
		parameters:  edit(map[string]schema{"dayBlocks": of("object", `Weekdays and their blocks, such as {"monday": [`+aBlock+`]}`)}),
	},
	{
		name: "put_setting", title: "Add or replace a setting", effect: replaces, required: []string{"setting"},
		run: carry("put-setting", nil),
		description: "Adds an event's setting, or replaces the one with the same eventName, robotId and select whole: a field that is " +
			"left out is lost. Waiting tasks are placed again, and may start at once.",
		parameters: edit(map[string]schema{
			"setting": of("object", `Such as {"eventName": "event.restock", "allowedStartTime": "08:00", "allowedEndTime": "20:00"}`),
		}),
	},
}
