// Package command is the engine's JSON: it reads triggers and commands into typed
// values, and writes views of the other parts. It changes none of them.
//
// Every command exists once, in the table here. One that only looks is answered
// at once; any other is read into a type that the engine carries out.
package command

import (
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/routine"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// Scope is what a command may look at.
type Scope struct {
	Now   millis
	Robot slot.Robot
	// Log is nil if the caller keeps none.
	Log       work.Log
	Queue     *queue.Queue
	Ended     *history.Ended
	Retryable *history.Retryable
	Pauses    *gate.Pauses
	Rules     *history.Rules
	Routines  *routine.Routines
	Facts     *facts.Facts
	// Explain says why a task waits, or why one that has started is not simply running.
	Explain func(*task.Task) why.Reason
	Gate    *gate.Gate
}

// Traits say how a command is treated.
type Traits uint8

// The traits.
const (
	ReadsOnly  Traits = 1 << iota // Read returns its result
	NeedsClock                    // refused while the clock is untrusted
	Rehearses                     // takes dryRun
)

type kind struct {
	read      func(*Request, Scope) (any, *Error)
	arguments []string
	traits    Traits
}

var table = map[string]kind{
	"move":           {readMove, []string{"taskId", "start"}, NeedsClock | Rehearses},
	"resize":         {readResize, []string{"taskId", "edge", "to"}, NeedsClock | Rehearses},
	"options":        {showOptions, []string{"taskId", "from", "until"}, NeedsClock | ReadsOnly},
	"reschedule":     {readReschedule, []string{"taskId", "from", "until"}, NeedsClock | Rehearses},
	"cancel":         {readCancel, []string{"taskId"}, Rehearses},
	"undo":           {readUndo, []string{"taskId"}, NeedsClock | Rehearses},
	"lock":           {readLock, []string{"taskId", "locked"}, Rehearses},
	"prioritize":     {readPrioritize, []string{"taskId", "priority"}, Rehearses},
	"retry":          {readRetry, []string{"taskId", "taskIds", "state", "from", "until", "eventName"}, Rehearses},
	"pause":          {readPause, []string{"eventName", "until"}, Rehearses},
	"unpause":        {readUnpause, []string{"eventName"}, Rehearses},
	"plan":           {showPlan, []string{"from", "until", "taskId", "state", "limit", "cursor"}, ReadsOnly},
	"log":            {showLog, logArguments, ReadsOnly},
	"report":         {readReport, []string{"from", "until", "eventName", "pooled"}, ReadsOnly},
	"evaluate":       {showValue, []string{"field", "expression", "eventName", "payload", "rules", "message", "topic"}, ReadsOnly},
	"constraints":    {showConstraints, []string{"from", "until"}, ReadsOnly},
	"openings":       {showOpenings, []string{"eventName", "setting", "rules", "from", "until", "limit"}, ReadsOnly},
	"state":          {showState, nil, ReadsOnly},
	"stop":           {readStop, []string{"scope"}, 0},
	"resume":         {readResume, []string{"stopId", "scope"}, Rehearses},
	"set-time":       {readSetTime, []string{"time", "force"}, 0},
	"set-counter":    {readSetCounter, []string{"name", "value"}, Rehearses},
	"set-rules":      {readSetRules, []string{"rules", "summary", "renamedRoutines"}, Rehearses},
	"put-setting":    {readPutSetting, []string{"setting"}, Rehearses},
	"remove-setting": {readRemoveSetting, []string{"eventName", "robotId", "select"}, Rehearses},
	"add-block":      {readAddBlock, []string{"day", "block", "replace"}, Rehearses},
	"remove-block":   {readRemoveBlock, []string{"blockId", "day"}, Rehearses},
	"copy-day":       {readCopyDay, []string{"day", "to"}, Rehearses},
	"set-day-blocks": {readSetDayBlocks, []string{"dayBlocks"}, Rehearses},
	"history":        {showHistory, []string{"version", "against"}, ReadsOnly},
	"pin":            {readPin, []string{"version", "label", "pinned"}, 0},
	"restore":        {readRestore, []string{"version"}, Rehearses},
	"site":           {readSite, nil, ReadsOnly},
	"reassign":       {readReassign, []string{"taskId"}, NeedsClock},
	"release":        {readRelease, []string{"resource", "robotId"}, 0},
	"generations":    {showGenerations, []string{"generation"}, ReadsOnly},
	"rollback":       {readRollback, []string{"generation"}, NeedsClock | Rehearses},
}

var logArguments = []string{"from", "until", "eventName", "state", "reason", "search", "taskId", "limit", "cursor"}

var commonArguments = []string{"command", "expiresAt", "dryRun", "showRules", "baseVersion", "author"}

// limits leave room for a whole rule set as quoted text.
var limits = loose.Limits{Bytes: 2 * rules.MaxSize, Depth: 66}

// Names returns the name of every command, sorted.
func Names() []string { return slices.Sorted(maps.Keys(table)) }

func nameOf(text string) string {
	text = strings.TrimSpace(text)
	for name := range table {
		if loose.SameKey(name, text) {
			return name
		}
	}
	return text
}

// Error says why a command was refused.
type Error struct {
	why.Reason
	// Errors lists the faults of a rule set or of the command's arguments.
	Errors rules.Problems `json:"errors,omitempty"`
}

// Refusal returns the Error of a reason, or nil if there is none.
func Refusal(reason why.Reason) *Error {
	if reason.Code == "" {
		return nil
	}
	return &Error{Reason: reason}
}

func refuse(code, format string, args ...any) *Error {
	return Refusal(why.Becausef(code, format, args...))
}
