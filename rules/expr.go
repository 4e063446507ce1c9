package rules

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// Expr is a compiled expression. It is safe for concurrent use.
type Expr struct {
	field, source string
	program       *guard.Program
	role          *role
	rule          *Rule
	paths         [][]string // each field it reads, such as payload.level
	period        time.Duration
	place         Problem
}

// Facts are what when, startWhen and mergeBy see.
type Facts struct {
	Now                    time.Time
	Day                    Date // the service day
	RobotID, EventName     string
	Payload, State, Inputs map[string]any
}

// String returns the field and its source, such as when `payload.level < 20`.
func (x *Expr) String() string { return x.field + " `" + shorten(x.source) + "`" }

// Source returns the expression as it was written.
func (x *Expr) Source() string { return x.source }

// Period is how often the passing of time alone can change the result: every
// minute, every hour or every day. It is 0 if the expression reads no time.
func (x *Expr) Period() time.Duration { return x.period }

// ReadsPayload reports whether the result can differ between two tasks of one event.
func (x *Expr) ReadsPayload() bool {
	for _, path := range x.paths {
		if path[0] == "payload" {
			return true
		}
	}
	return false
}

// The budgets of one evaluation, in nanoseconds of work.
const (
	taskBudget = 4_000_000
	dayBudget  = 50_000 // a search for a slot may evaluate ten years of days
)

func (x *Expr) run(f *Facts) (any, error) {
	budget := taskBudget
	if x.role.sees == dayRole.sees {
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
	if result == nil {
		return x.failure("it gives nothing, not " + want)
	}
	return x.failure(fmt.Sprintf("it gives a value of type %T, not %s", result, want))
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

func (x *Expr) count(f *Facts) (int, error) {
	result, err := x.run(f)
	if err != nil {
		return 0, err
	}
	if number, ok := result.(float64); ok && number == float64(int(number)) {
		result = int(number)
	}
	n, ok := result.(int)
	if !ok {
		return 0, x.wrongType(result, "a whole number")
	}
	return min(max(n, 0), largestLimit), nil
}

func (x *Expr) windows(f *Facts) ([]Window, error) {
	result, err := x.run(f)
	if err != nil {
		return nil, err
	}
	items, isList := result.([]any)
	if !isList {
		items = []any{result}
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
