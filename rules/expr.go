package rules

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// Expr is a compiled expression. It is safe for concurrent use.
type Expr struct {
	field, source string
	program       *guard.Program
	role          *role
	set           *Set
	rule          *Rule      // nil in a script, a source or a watch
	named         []string   // the named expressions that it uses
	paths         [][]string // each field it reads, such as payload.level
	hedges        bool       // it may say what a missing value means, or not read it
	steered       bool       // a sender's data is part of the topic that it gives
	period        time.Duration
	place         Problem
}

// Facts are what an expression sees. Each field of a rule set reads only some of them.
// In Inputs, a pin is a bool, and an analog input is a number or, while it cannot be read, absent.
type Facts struct {
	Now time.Time
	// Day is the service day. If it is 0, it is worked out from Now.
	Day                    Date
	RobotID, EventName     string
	Payload, State, Inputs map[string]any
	Labels                 map[string]string
	// Vars is the data of the robot file, and Counters has a number for each counter.
	Vars, Counters map[string]any
	// Online is true while the broker is there.
	Online bool

	// TaskID, Attempt and Run are for a script's steps.
	TaskID  string
	Attempt int
	Run     int64

	// Topic and Message are for a source.
	Topic   string
	Message any
}

// root returns what a name that holds data stands for. It reports false for the other names, such as those of the day.
func (f *Facts) root(name string) (any, bool) {
	switch name {
	case "payload":
		return f.Payload, true
	case "state":
		return f.State, true
	case "inputs":
		return f.Inputs, true
	case "vars":
		return f.Vars, true
	case "counters":
		return f.Counters, true
	case "online":
		return f.Online, true
	default:
		return nil, false
	}
}

// At returns the value at one of the paths that Expr.Reads gives, or nil if it is missing.
func (f *Facts) At(path []string) any {
	value, _ := f.root(path[0])
	for _, key := range path[1:] {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

// String returns the field and its source, such as when `payload.level < 20`.
func (x *Expr) String() string { return x.field + " `" + shorten(x.source) + "`" }

// Source returns the expression as it was written.
func (x *Expr) Source() string { return x.source }

// Period is how often the passing of time alone can change the result: every
// minute, every hour or every day. It is 0 if the expression reads no time.
func (x *Expr) Period() time.Duration { return x.period }

// ReadsPayload reports whether the result can differ between two tasks of one event.
func (x *Expr) ReadsPayload() bool { return x.reads("payload") }

func (x *Expr) reads(name string) bool {
	return x != nil && slices.ContainsFunc(x.paths, func(path []string) bool { return path[0] == name })
}

// Reads returns the paths under payload, state, inputs, vars, counters and online that the
// expression may read, such as [state agv battery]. A path ends where an index or a let
// stands, and takes in all that lies below it, so nothing that is read is left out.
func (x *Expr) Reads() (paths [][]string) {
	for _, path := range x.paths {
		if _, holdsData := new(Facts).root(path[0]); holdsData {
			paths = append(paths, slices.Clone(path))
		}
	}
	return paths
}

// Missing returns the first of Reads that f lacks, as far as it is known, such as
// "state.agv". It may explain why a condition is false, and is empty if none is missing.
func (x *Expr) Missing(f *Facts) string {
	for _, path := range x.Reads() {
		for i := range path {
			if f.At(path[:i+1]) == nil {
				return strings.Join(path[:i+1], ".")
			}
		}
	}
	return ""
}

// The budgets of one evaluation, in nanoseconds of work.
const (
	taskBudget = 4_000_000
	dayBudget  = 50_000 // a search for a slot may evaluate ten years of days
)

func (x *Expr) run(f *Facts) (any, error) {
	budget := taskBudget
	if x.role.view == ofTheDay {
		budget = dayBudget
	}
	result, err := x.program.Run(f, budget)
	if err != nil {
		return nil, x.failure(err.Error())
	}
	return result, nil
}

func (x *Expr) failure(cause string) error {
	return fmt.Errorf("%s cannot be evaluated: %s", x, shorten(cause))
}

func (x *Expr) wrongType(result any, want string) error {
	return x.failure("it gives " + guard.Describe(result) + ", not " + want)
}

// Holds evaluates a condition. One whose truth would rest on a missing value is an error.
func (x *Expr) Holds(f *Facts) (bool, error) {
	result, err := x.run(f)
	holds, ok := result.(bool)
	if err == nil && !ok {
		err = x.wrongType(result, "true or false")
	}
	return holds, err
}

// Key evaluates a mergeBy. Equal values give equal keys; no value gives "".
func (x *Expr) Key(f *Facts) (string, error) {
	result, err := x.run(f)
	if err != nil || result == nil {
		return "", err
	}
	key, err := json.Marshal(result)
	if err != nil {
		return "", x.failure(err.Error())
	}
	return string(key), nil
}

// Int evaluates a priority or a maxPerDay.
func (x *Expr) Int(f *Facts) (int, error) {
	result, err := x.run(f)
	if err != nil {
		return 0, err
	}
	n, ok := guard.Whole(result)
	if !ok {
		return 0, x.wrongType(result, givesNumber.gives)
	}
	return min(max(n, -largestLimit), largestLimit), nil
}

// JSON evaluates an expression of any field, and returns what that field would make of it.
func (x *Expr) JSON(f *Facts) (json.RawMessage, error) {
	var result any
	var err error
	switch x.role.gives {
	case givesNumber.gives:
		result, err = x.Int(f)
	case givesObject.gives:
		return x.Object(f)
	case givesTopic.gives:
		result, err = x.text(f)
	case givesID.gives:
		result, err = x.id(f)
	case givesInstant.gives:
		result, err = x.instant(f)
	case givesDuration.gives:
		result, err = x.duration(f)
	case givesWindows.gives:
		if _, err = x.windows(f); err != nil {
			break
		}
		fallthrough
	default:
		result, err = x.run(f)
	}
	return x.encode(result, err)
}

func (x *Expr) encode(result any, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	if object, ok := result.(map[string]any); ok && object == nil {
		result = struct{}{}
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(result); err != nil {
		return nil, x.failure(err.Error())
	}
	return bytes.TrimSpace(out.Bytes()), nil
}

// Object evaluates the payloadExpr of a source or a watch. No part of it may be missing.
func (x *Expr) Object(f *Facts) (json.RawMessage, error) {
	result, err := x.run(f)
	if _, ok := result.(map[string]any); err == nil && !ok {
		err = x.wrongType(result, givesObject.gives)
	}
	return x.encode(result, err)
}

// message returns text bare, and anything else as JSON.
func (x *Expr) message(f *Facts) ([]byte, error) {
	result, err := x.run(f)
	if text, ok := result.(string); ok {
		return []byte(text), nil
	}
	if err == nil && result == nil {
		err = x.wrongType(result, "a message")
	}
	return x.encode(result, err)
}

func (x *Expr) text(f *Facts) (string, error) {
	result, err := x.run(f)
	text, ok := result.(string)
	if err == nil && !ok {
		err = x.wrongType(result, "text")
	}
	return text, err
}

func (x *Expr) id(f *Facts) (string, error) {
	result, err := x.run(f)
	if err != nil {
		return "", err
	}
	if text, ok := result.(string); ok && strings.TrimSpace(text) != "" && len(text) <= loose.LongestName {
		return text, nil
	}
	// A fraction, such as a time in seconds, is an id too. A float64 that is larger may have lost digits.
	number, _ := result.(float64)
	if digits, ok := guard.Digits(result); ok && math.Abs(number) < 1<<53 && len(digits) <= loose.LongestName {
		return digits, nil
	}
	return "", x.wrongType(result, "an id")
}

// list takes a result that is not a list for a list of one.
func (x *Expr) list(f *Facts) ([]any, error) {
	result, err := x.run(f)
	if err != nil {
		return nil, err
	}
	if items, isList := result.([]any); isList {
		return items, nil
	}
	return []any{result}, nil
}

func (x *Expr) windows(f *Facts) ([]Window, error) {
	items, err := x.list(f)
	if err != nil {
		return nil, err
	}
	const mostWindows = 96
	if len(items) > mostWindows {
		return nil, x.failure(fmt.Sprintf("it gives more than %d windows", mostWindows))
	}
	windows := make([]Window, len(items))
	for i, item := range items {
		text, ok := item.(string)
		if !ok {
			return nil, x.wrongType(item, `a window such as "08:00-20:00"`)
		}
		if windows[i], err = parseWindow(text); err != nil {
			return nil, x.failure(err.Error())
		}
	}
	return joinWindows(windows), nil
}

func shorten(text string) string {
	const longest = 200
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strings.ReplaceAll(strings.TrimSpace(text), "\n", " ")
}
