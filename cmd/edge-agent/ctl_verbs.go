package main

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// verb maps a subcommand of ctl to one of the engine's commands. The engine checks the arguments.
type verb struct {
	use, short string
	// fields names each argument in use; those in brackets there are optional.
	fields []string
	flags  []string
	show   func(result []byte)
	// command is set where it differs from the first word of use.
	command string
}

var verbs = []verb{
	{use: "plan", short: "List the tasks, and why each waits", flags: []string{"from", "until", "limit"}, show: showPlan},
	{use: "constraints", short: "Show which constraints are satisfied", flags: []string{"from", "until"}, show: showConstraints},
	{use: "openings [EVENT]", short: "Show when days and windows allow a start", fields: []string{"eventName"}, flags: []string{"from", "until", "limit"}, show: showOpenings},
	{use: "state", short: "Show the state and inputs that conditions see", show: showIndented},
	{use: "options TASK", short: "List the slots that a task could move to", fields: []string{"taskId"}, flags: []string{"from", "until"}, show: showOptions},
	{use: "move TASK START", short: "Move a task, and its successors as needed", fields: []string{"taskId", "start"}, flags: []string{"dry-run"}, show: showEdit},
	{use: "resize TASK start|end TIME", short: "Move one edge of a task", fields: []string{"taskId", "edge", "to"}, flags: []string{"dry-run"}, show: showEdit},
	{use: "reschedule TASK", short: "Move a task to the best of its options", fields: []string{"taskId"}, flags: []string{"from", "until", "dry-run"}, show: showEdit},
	{use: "cancel TASK", short: "End a task, and all that depend on it", fields: []string{"taskId"}, flags: []string{"dry-run"}, show: showLine("Cancelled: %s", "cancelled")},
	{use: "lock TASK true|false|start|end|duration|position", short: "Lock or unlock a task", fields: []string{"taskId", "locked"}, show: showLine("The lock of %s is now %s.", "taskId", "locked")},
	{use: "stop", short: "Switch every output off, and hold all starts", show: showLine("Stopped. To go on: ctl resume %s", "stopId")},
	{use: "resume STOP-ID", short: "Lift a stop; status shows its id", fields: []string{"stopId"}, show: showLine("Resumed from %s.", "stopId")},
	{use: "set-time TIME|now", short: "Set the robot's clock, and trust it", fields: []string{"time"}, flags: []string{"force"}, show: showLine("The robot's time is %s.", "time")},
	{use: "set-rules FILE", short: "Replace this robot's rules", fields: []string{"rules"}, flags: editFlags, show: showVersion},
	{use: "put-setting SETTING", short: "Add or replace one setting, given as JSON or a file", fields: []string{"setting"}, flags: editFlags, show: showVersion},
	{use: "remove-setting EVENT [ROBOT]", short: "Remove one setting", fields: []string{"eventName", "robotId"}, flags: editFlags, show: showVersion},
	{use: "add-block DAYS BLOCK", short: "Add a block to the week, given as JSON or a file", fields: []string{"day", "block"}, flags: append([]string{"replace"}, editFlags...), show: showVersion},
	{use: "remove-block ID [DAYS]", short: "Remove a block, by default from all days", fields: []string{"blockId", "day"}, flags: editFlags, show: showVersion},
	{use: "copy-day DAY DAYS", short: "Copy one day's blocks to other days, with new ids", fields: []string{"day", "to"}, flags: editFlags, show: showVersion},
	{use: "history [VERSION]", short: "List the versions of the rules, or show one", fields: []string{"version"}, show: showHistory},
	{use: "export VERSION", short: "Print one version of the rules, ready for set-rules or fleet push", fields: []string{"version"}, command: "history", show: showRules},
	{use: "diff OLD NEW", short: "Show what changed between two versions", fields: []string{"against", "version"}, command: "history", show: showDiff},
	{use: "pin VERSION [LABEL]", short: "Name a version and keep it for good", fields: []string{"version", "label"}, flags: []string{"unpin"}, show: showLine("Version %s is updated.", "version")},
	{use: "restore VERSION", short: "Make an earlier version the newest again", fields: []string{"version"}, flags: editFlags, show: showVersion},
	{use: "generations [NUMBER]", short: "List the generations of the routines, or show one", fields: []string{"generation"}, show: showGenerations},
	{use: "rollback GENERATION", short: "Drop the later generations, and generate from now", fields: []string{"generation"}, flags: []string{"dry-run"}, show: showLine("Generation %s is now the newest.", "generation")},
}

var editFlags = []string{"dry-run", "base-version"}

// verbFlag sets a field; one with a value of its own is a switch.
type verbFlag struct {
	field, usage string
	value        any
}

var verbFlags = map[string]verbFlag{
	"from":         {"from", "the start of the span", nil},
	"until":        {"until", "the end of the span", nil},
	"limit":        {"limit", "the most entries to list", nil},
	"base-version": {"baseVersion", "refuse unless this version of the rules is in force", nil},
	"dry-run":      {"dryRun", "say what would happen to the tasks, and change nothing", true},
	"force":        {"force", "act even if the command looks expired, as it does to a clock that is far ahead", true},
	"replace":      {"replace", "take the place of the block with the same id", true},
	"unpin":        {"pinned", "release the version instead", false},
}

func (f *ctl) verbCommand(v verb) *cobra.Command {
	words := strings.Fields(v.use)
	c := &cobra.Command{Use: v.use, Short: v.short, Args: cobra.RangeArgs(len(v.fields)-strings.Count(v.use, "["), len(v.fields))}
	for _, name := range v.flags {
		if flag := verbFlags[name]; flag.value == nil {
			c.Flags().String(name, "", flag.usage)
		} else {
			c.Flags().Bool(name, false, flag.usage)
		}
	}
	c.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) < len(v.fields) && slices.Contains([]string{"rules", "setting", "block"}, v.fields[len(args)]) {
			return nil, cobra.ShellCompDirectiveDefault
		}
		choices := strings.Split(words[min(len(args)+1, len(words)-1)], "|")
		return slices.DeleteFunc(choices, func(s string) bool { return s != strings.ToLower(s) || len(args) >= len(v.fields) }), cobra.ShellCompDirectiveNoFileComp
	}
	c.RunE = func(c *cobra.Command, args []string) error {
		fields := map[string]any{"command": words[0]}
		if v.command != "" {
			fields["command"] = v.command
		}
		for i, argument := range args {
			var err error
			if fields[v.fields[i]], err = fieldValue(v.fields[i], argument); err != nil {
				return err
			}
		}
		for _, name := range v.flags {
			given, flag := c.Flags().Lookup(name).Value.String(), verbFlags[name]
			if flag.value == nil && given != "" {
				fields[flag.field] = given
			} else if flag.value != nil && given == "true" {
				fields[flag.field] = flag.value
			}
		}
		return f.command(fields, v.show)
	}
	return c
}

func fieldValue(field, argument string) (any, error) {
	switch {
	case field == "rules":
		file, err := loadRules(argument, &robotfile.File{}, time.Now())
		if err != nil {
			return nil, inFile(argument, err)
		}
		return loose.Decode(file.text)
	case field == "setting" || field == "block":
		document, err := readDocument(argument)
		return json.RawMessage(document.JSON()), err
	case field == "time" && argument == "now":
		return time.Now().Format(time.RFC3339Nano), nil
	default:
		return argument, nil
	}
}
