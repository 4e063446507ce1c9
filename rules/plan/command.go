package plan

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// command is one entry of the table that every way in shares.
type command struct {
	run       func(*Engine, *request) (any, *CommandError)
	arguments []string
	traits    traits
}

type traits uint8

const (
	readsOnly  traits = 1 << iota
	needsClock        // refused while the clock is untrusted
	rehearses         // takes dryRun
)

var commands map[string]command

// A dry run calls back into the table, which a plain initializer cannot express.
func init() {
	commands = map[string]command{
		"move":           {(*Engine).moveCommand, []string{"taskId", "start"}, needsClock | rehearses},
		"resize":         {(*Engine).resizeCommand, []string{"taskId", "edge", "to"}, needsClock | rehearses},
		"options":        {(*Engine).optionsCommand, []string{"taskId", "from", "until"}, needsClock | readsOnly},
		"reschedule":     {(*Engine).rescheduleCommand, []string{"taskId", "from", "until"}, needsClock | rehearses},
		"cancel":         {(*Engine).cancelCommand, []string{"taskId"}, rehearses},
		"lock":           {(*Engine).lockCommand, []string{"taskId", "locked"}, rehearses},
		"plan":           {(*Engine).planCommand, []string{"from", "until", "limit"}, readsOnly},
		"constraints":    {(*Engine).constraintsCommand, []string{"from", "until"}, readsOnly},
		"openings":       {(*Engine).openingsCommand, []string{"eventName", "setting", "from", "until", "limit"}, readsOnly},
		"state":          {(*Engine).stateCommand, nil, readsOnly},
		"stop":           {(*Engine).stopCommand, nil, 0},
		"resume":         {(*Engine).resumeCommand, []string{"stopId"}, 0},
		"set-time":       {(*Engine).setTimeCommand, []string{"time", "force"}, 0},
		"set-rules":      {(*Engine).setRulesCommand, []string{"rules"}, rehearses},
		"put-setting":    {(*Engine).putSettingCommand, []string{"setting"}, rehearses},
		"remove-setting": {(*Engine).removeSettingCommand, []string{"eventName", "robotId"}, rehearses},
		"add-block":      {(*Engine).addBlockCommand, []string{"day", "block", "replace"}, rehearses},
		"remove-block":   {(*Engine).removeBlockCommand, []string{"blockId", "day"}, rehearses},
		"copy-day":       {(*Engine).copyDayCommand, []string{"day", "to"}, rehearses},
		"history":        {(*Engine).historyCommand, []string{"version", "against"}, readsOnly},
		"pin":            {(*Engine).pinCommand, []string{"version", "label", "pinned"}, 0},
		"restore":        {(*Engine).restoreCommand, []string{"version"}, rehearses},
		"generations":    {(*Engine).generationsCommand, []string{"generation"}, readsOnly},
		"rollback":       {(*Engine).rollbackCommand, []string{"generation"}, needsClock | rehearses},
	}
}

var commonArguments = []string{"command", "expiresAt", "dryRun", "baseVersion", "author"}

// commandLimits leave room for a whole rule set as quoted text.
var commandLimits = loose.Limits{Bytes: 2 * rules.MaxSize, Depth: 66}

// request is a command being read.
type request struct {
	loose.Value
	reader  *loose.Reader
	name    string
	author  string
	origin  Origin
	setTime time.Time
}

// fault returns the errors in the arguments read so far, or nil.
func (r *request) fault() *CommandError {
	if !r.reader.Failed() {
		return nil
	}
	err := refuse(codeInvalid, "%v", r.reader.Err())
	for _, f := range r.reader.Faults {
		err.Errors = append(err.Errors, rules.Problem{Field: f.Field, Message: f.Message})
	}
	return err
}

func refuse(code, format string, args ...any) *CommandError {
	return &CommandError{Reason: because(code, fmt.Sprintf(format, args...))}
}

// IsStop reports whether data is a stop command. It is safe on any goroutine,
// so that outputs can go off before the engine has its turn.
func IsStop(data []byte) bool {
	root, err := loose.ParseJSON(data, live.Limits)
	name := root.Get("command")
	return err == nil && name != nil && commandName(name.Text) == "stop"
}

func commandName(text string) string {
	text = strings.TrimSpace(text)
	for name := range commands {
		if loose.SameKey(name, text) {
			return name
		}
	}
	return text
}

// Command carries out one command, given as JSON. A refused command changes
// nothing. The reply holds only once the Records are stored; it is not among the
// Messages, because only the caller knows who asked.
func (e *Engine) Command(now time.Time, data []byte, origin Origin) Reply {
	e.setNow(now)
	reply := e.command(data, origin)
	if reply.ID == "" {
		e.autoIDs++
		reply.ID = "auto-" + strconv.FormatInt(e.reading, 36) + "-" + strconv.FormatInt(e.autoIDs, 36)
	}
	e.finish()
	return reply
}

func (e *Engine) command(data []byte, origin Origin) Reply {
	root, err := loose.ParseJSON(data, commandLimits)
	if err != nil {
		return Reply{ID: salvage(data, "id"), Error: refuse(codeInvalid, "%v", err)}
	}
	r := &request{reader: &loose.Reader{}, origin: origin}
	r.Value = r.reader.Read(&root)
	r.Is(loose.Map)
	id := r.Field("id").Name()
	r.name, r.author = commandName(r.Field("command").Required().Str()), r.Field("author").Name()

	first, repeated := e.replies.recall(id)
	switch {
	case origin.Retained:
		return Reply{ID: id, Error: refuse(codeRetained, "the broker replayed this command as retained; publish commands without the retain flag")}
	case r.name == "stop":
		result, _ := e.stopCommand(r)
		return Reply{ID: id, Command: r.name, OK: true, Result: loose.Encode(result)}
	case origin.Refusal != nil && (!origin.MayRead || commands[r.name].traits&readsOnly == 0):
		return Reply{ID: id, Error: &CommandError{Reason: *origin.Refusal}}
	case repeated:
		return first
	}
	if e.hasDue() {
		e.advance()
	}
	reply := Reply{ID: id}
	if _, known := commands[r.name]; known {
		reply.Command = r.name
	}
	result, failure := e.dispatch(r)
	if reply.Error = failure; failure == nil {
		reply.OK, reply.Result = true, loose.Encode(result)
	}
	if id != "" && e.storageFault == "" && origin.Refusal == nil {
		e.replies.remember(reply, e.store)
	}
	reply.SetTime = r.setTime
	return reply
}

func (e *Engine) dispatch(r *request) (any, *CommandError) {
	if err := r.fault(); err != nil {
		return nil, err
	}
	c, known := commands[r.name]
	if !known {
		return nil, refuse(codeUnknownCommand, "there is no command %s; %s", loose.Quote(r.name), loose.Hint(r.name, slices.Sorted(maps.Keys(commands))))
	}
	r.refuseMisspelt(slices.Concat(c.arguments, commonArguments))
	expires := readInstant(r.Field("expiresAt"), e.set.Zone, never)
	base, dryRun := r.Field("baseVersion"), r.Field("dryRun").Bool(false)
	baseVersion := base.Int(0, math.MaxInt)
	// A clock far in the future would take every set-time for expired.
	forced := r.name == "set-time" && r.Field("force").Bool(false)
	switch err := r.fault(); {
	case err != nil:
		return nil, err
	case e.now > expires && !forced:
		return nil, refuse(codeExpired, "the command expired on %s, and the robot's time is %s", formatTime(expires, e.set.Zone), formatTime(e.now, e.set.Zone))
	case r.name == "set-time" && r.origin.Waited && expires != never:
		return nil, refuse(codeExpired, "this set-time waited at the broker, so its time is no longer the present; send it again")
	case base.Given() && baseVersion != e.rulesVersion():
		return nil, refuse(codeStaleVersion, "this edit was made on rules version %d, but version %d is in force; load that and edit again", baseVersion, e.rulesVersion())
	case e.untrusted && c.traits&needsClock != 0:
		return nil, &CommandError{Reason: clockReason}
	case c.traits&readsOnly != 0:
		return c.run(e, r)
	case dryRun && c.traits&rehearses == 0:
		return nil, refuse(codeInvalid, "dryRun: %s cannot be rehearsed", r.name)
	case dryRun:
		return e.rehearse(c, r)
	case e.storageFault != "":
		return nil, &CommandError{Reason: e.storageReason()}
	default:
		return c.run(e, r)
	}
}

// refuseMisspelt lets a sender add keys of its own, but not a near miss of one
// that matters: a misspelt dryRun must not run for real.
func (r *request) refuseMisspelt(known []string) {
	const shortest = 5
	for _, entry := range r.Entries() {
		if len(entry.Key) < shortest || slices.ContainsFunc(known, func(k string) bool { return loose.SameKey(k, entry.Key) }) {
			continue
		}
		if meant := loose.Closest(entry.Key, known); meant != "" {
			entry.Errorf("unknown key %s; did you mean %q?", loose.Quote(entry.Key), meant)
		}
	}
}
