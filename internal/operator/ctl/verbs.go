package ctl

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Verb maps a subcommand of ctl to one of the engine's commands. The engine checks the arguments.
type Verb struct {
	Use, Short string
	// Arguments names the field of each argument in Use; those in brackets there are optional.
	Arguments []string
	Flags     []Flag
	// CSV is set if the result can be printed so.
	CSV bool

	// command is set where it differs from the first word of Use.
	command string
	prepare func(*Session, context.Context, Robot, Fields) error
	paged   bool
	show    show
}

type show func(s *Session, result gjson.Result)

// Flag sets a field of a command. One with a Value of its own is a switch.
type Flag struct {
	Name, Field, Usage string
	Value              any
}

// Command returns the engine's name for the verb.
func (v *Verb) Command() string { return cmp.Or(v.command, strings.Fields(v.Use)[0]) }

// Required returns how many of the arguments must be given.
func (v *Verb) Required() int { return len(v.Arguments) - strings.Count(v.Use, "[") }

// Choices returns the fixed words that an argument may be.
func (v *Verb) Choices(argument int) []string {
	if argument >= len(v.Arguments) {
		return nil
	}
	words := strings.Split(strings.Trim(strings.Fields(v.Use)[1+argument], "[]"), "|")
	return slices.DeleteFunc(words, func(word string) bool { return word != strings.ToLower(word) })
}

var (
	from        = Flag{"from", "from", "the start of the span", nil}
	until       = Flag{"until", "until", "the end of the span", nil}
	limit       = Flag{"limit", "limit", "the most entries to list", nil}
	event       = Flag{"event", "eventName", "the event that it sees", nil}
	payload     = Flag{"payload", "payload", "the payload that it sees: an object in JSON or YAML, or a file that holds one", nil}
	baseVersion = Flag{"base-version", "baseVersion", "refuse unless this version of the rules is in force", nil}
	dryRun      = Flag{"dry-run", "dryRun", "say what would happen to the tasks, and change nothing", true}
	force       = Flag{"force", "force", "act even if the command looks expired, as it does to a clock that is far ahead", true}
	replace     = Flag{"replace", "replace", "take the place of the block with the same id", true}
	selects     = Flag{"select", "select", "the select of the setting, such as kind=cart", nil}
	unpin       = Flag{"unpin", "pinned", "release the version instead", false}
)

func verb(use, short, arguments string, show show, flags ...Flag) *Verb {
	return &Verb{Use: use, Short: short, Arguments: strings.Fields(arguments), Flags: flags, show: show}
}

func ruleEdit(use, short, arguments string, flags ...Flag) *Verb {
	return verb(use, short, arguments, showVersion, append(flags, dryRun, baseVersion)...)
}

func (v *Verb) sending(command string) *Verb {
	v.command = command
	return v
}

// Verbs lists them all.
var Verbs = []*Verb{
	{Use: "plan", Short: "List the tasks, and why each waits", Flags: []Flag{from, until, limit}, paged: true, show: showPlan},
	{
		Use: "log", Short: "List the tasks that have ended, newest first, and why",
		Flags: append(LogFilters, limit), CSV: true, prepare: (*Session).prepareTimes, paged: true, show: showLog,
	},
	{
		Use: "report", Short: "Sum up the tasks that have ended: done and not done, waits, and busy time",
		Flags: ReportFilters, CSV: true, prepare: (*Session).prepareTimes, show: showReport,
	},
	verb("constraints", "Show which constraints are satisfied", "", showConstraints, from, until),
	verb("openings [EVENT]", "Show when days and windows allow a start", "eventName", showOpenings, from, until, limit),
	verb("state", "Show the state, inputs and counters that conditions see", "", showIndented),
	verb("evaluate FIELD EXPRESSION", "Try an expression on the live state, as if it stood in a field such as startWhen",
		"field expression", showValue, event, payload),

	verb("options TASK", "List the slots that a task could move to", "taskId", showOptions, from, until),
	verb("move TASK START|now", "Move a task, and its successors as needed", "taskId start", showEdit, dryRun),
	verb("resize TASK start|end TIME", "Move one edge of a task", "taskId edge to", showEdit, dryRun),
	verb("reschedule TASK", "Move a task to the best of its options", "taskId", showEdit, from, until, dryRun),
	verb("prioritize TASK", "Put a task first, or give it a priority; one that was moved returns to the order", "taskId", showPriority,
		Flag{"priority", "priority", "its new priority; by default one above all that wait", nil}, dryRun),
	verb("undo TASK", "Take back the latest move, resize, reschedule or prioritize", "taskId", showEdit, dryRun),
	verb("cancel TASK", "End a task, and all that depend on it", "taskId", line("Cancelled: %s", "cancelled"), dryRun),
	verb("lock TASK true|false|start|end|duration|position", "Lock or unlock a task", "taskId locked",
		line("The lock of %s is now %s.", "taskId", "locked")),

	Retry, Pause, Unpause,
	verb("stop", "Switch every output off, and hold all starts", "", showStop),
	verb("resume [STOP-ID]", "Lift a stop, whose id status shows and only --http can do without; or end a site's wait for its robots",
		"stopId", showResume),
	{
		Use: "set-time [TIME|now]", Short: "Set the robot's clock, and trust it; without a time, ask for one",
		Arguments: []string{"time"}, Flags: []Flag{force}, prepare: (*Session).prepareTime, show: showTime,
	},

	verb("set-counter NAME VALUE", "Give a counter a value, in hours or tasks", "name value",
		line("%s is now %s.", "name", "value"), dryRun),

	ruleEdit("set-rules FILE", "Replace this robot's rules", "rules"),
	ruleEdit("put-setting SETTING", "Add or replace one setting, given as JSON or a file", "setting"),
	ruleEdit("remove-setting EVENT [ROBOT]", "Remove one setting", "eventName robotId", selects),
	ruleEdit("add-block DAYS BLOCK", "Add a block to the week, given as JSON or a file", "day block", replace),
	ruleEdit("remove-block ID [DAYS]", "Remove a block, by default from all days", "blockId day"),
	ruleEdit("set-day-blocks WEEK", "Replace all blocks by a map from days to blocks, given as JSON or a file", "dayBlocks"),
	ruleEdit("copy-day DAY DAYS", "Copy one day's blocks to other days, with new ids", "day to"),
	ruleEdit("restore VERSION", "Make an earlier version the newest again", "version"),

	verb("history [VERSION]", "List the versions of the rules, or show one", "version", showHistory),
	verb("export VERSION", "Print one version of the rules, ready for set-rules or fleet push", "version", showRules).sending("history"),
	verb("diff OLD NEW", "Show what changed between two versions", "against version", showDiff).sending("history"),
	verb("pin VERSION [LABEL]", "Name a version and keep it for good", "version label", line("Version %s is updated.", "version"), unpin),
	verb("generations [NUMBER]", "List the generations of the routines, or show one", "generation", showGenerations),
	verb("rollback GENERATION", "Drop the later generations, and generate from now", "generation",
		line("Generation %s is now the newest.", "generation"), dryRun),
}
