package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Expr is a compiled expression. It is safe for concurrent use.
type Expr struct {
	field, source string
	program       *vm.Program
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

// dayEnv is what a day expression sees.
type dayEnv struct {
	Date          string `expr:"date"`
	Year          int    `expr:"year"`
	Month         int    `expr:"month"`
	Day           int    `expr:"day"`
	Weekday       string `expr:"weekday"`
	ISOWeek       int    `expr:"isoWeek"`
	DaysInMonth   int    `expr:"daysInMonth"`
	IsHoliday     bool   `expr:"isHoliday"`
	IsBusinessDay bool   `expr:"isBusinessDay"`
	RobotID       string `expr:"robotId"`
	Meter         *meter `expr:"$meter"`
}

// taskEnv is what when, startWhen and mergeBy see.
type taskEnv struct {
	dayEnv
	Time      string         `expr:"time"`
	Hour      int            `expr:"hour"`
	Minute    int            `expr:"minute"`
	EventName string         `expr:"eventName"`
	Payload   map[string]any `expr:"payload"`
	State     map[string]any `expr:"state"`
	Inputs    map[string]any `expr:"inputs"`
}

func newDayEnv(d Date, days *days, robotID string) dayEnv {
	year, month, day := d.midnight().Date()
	_, week := d.midnight().ISOWeek()
	return dayEnv{
		Date: d.String(), Year: year, Month: int(month), Day: day, Weekday: shortDay(d.Weekday()), ISOWeek: week,
		DaysInMonth: d.daysInMonth(), IsHoliday: days.holidays.has(d), IsBusinessDay: days.isBusinessDay(d), RobotID: robotID,
	}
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

// machine is the reusable scratch space of one evaluation.
type machine struct {
	vm    vm.VM
	env   taskEnv
	meter meter
}

var machines = sync.Pool{New: func() any { return new(machine) }}

func (x *Expr) runOnDay(env *dayEnv) (any, error) {
	m := machines.Get().(*machine)
	defer machines.Put(m)
	m.meter, env.Meter = dayBudget, &m.meter
	result, err := m.vm.Run(x.program, env)
	if err != nil {
		return nil, x.failure(firstLine(err))
	}
	return result, nil
}

func (x *Expr) run(f *Facts) (any, error) {
	m := machines.Get().(*machine)
	defer machines.Put(m)
	m.env = taskEnv{EventName: f.EventName, Payload: f.Payload, State: f.State, Inputs: f.Inputs}
	if x.period != 0 {
		local := f.Now.In(x.rule.Zone)
		m.env.dayEnv = newDayEnv(f.Day, &x.rule.days, f.RobotID)
		m.env.Time, m.env.Hour, m.env.Minute = local.Format("15:04"), local.Hour(), local.Minute()
	}
	m.meter, m.env.Meter, m.env.RobotID = taskBudget, &m.meter, f.RobotID
	result, err := m.vm.Run(x.program, &m.env)
	if err == nil {
		return result, nil
	}
	if path := x.missing(f); path != "" && m.meter >= 0 && strings.Contains(err.Error(), "nil") {
		return nil, x.failure(path + " is missing")
	}
	return nil, x.failure(firstLine(err))
}

// missing returns the first field that x reads and f lacks.
func (x *Expr) missing(f *Facts) string {
	roots := map[string]any{"payload": f.Payload, "state": f.State, "inputs": f.Inputs}
	for _, path := range x.paths {
		var value any = roots
		for _, key := range path {
			object, _ := value.(map[string]any)
			value = object[key]
		}
		if _, known := roots[path[0]]; known && value == nil {
			return strings.Join(path, ".")
		}
	}
	return ""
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

func (x *Expr) asBool(result any, err error) (bool, error) {
	holds, ok := result.(bool)
	if err == nil && !ok {
		err = x.wrongType(result, "true or false")
	}
	return holds, err
}

// Holds evaluates a when or a startWhen.
func (x *Expr) Holds(f *Facts) (bool, error) { return x.asBool(x.run(f)) }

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

func (x *Expr) allowsDay(env *dayEnv) (bool, error) { return x.asBool(x.runOnDay(env)) }

func (x *Expr) count(env *dayEnv) (int, error) {
	result, err := x.runOnDay(env)
	if err != nil {
		return 0, err
	}
	if f, ok := result.(float64); ok && f == float64(int(f)) {
		result = int(f)
	}
	n, ok := result.(int)
	if !ok {
		return 0, x.wrongType(result, "a whole number")
	}
	return min(max(n, 0), largestLimit), nil
}

func (x *Expr) windows(env *dayEnv) ([]Window, error) {
	result, err := x.runOnDay(env)
	if err != nil {
		return nil, err
	}
	var items []any
	switch list := result.(type) {
	case []any:
		items = list
	case []string:
		for _, text := range list {
			items = append(items, text)
		}
	default:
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

// firstLine drops the source excerpt that expr adds to its errors.
func firstLine(err error) string {
	if located, ok := errors.AsType[*file.Error](err); ok {
		return located.Message
	}
	return err.Error()
}

func shorten(text string) string {
	const longest = 200
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strings.ReplaceAll(strings.TrimSpace(text), "\n", " ")
}

var periods = map[string]time.Duration{
	"time": time.Minute, "minute": time.Minute, "hour": time.Hour,
	"date": loose.Day, "year": loose.Day, "month": loose.Day, "day": loose.Day, "weekday": loose.Day,
	"isoWeek": loose.Day, "daysInMonth": loose.Day, "isHoliday": loose.Day, "isBusinessDay": loose.Day,
}
